#include <saddle/models/svm.hpp>

#include "models/certificate.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// Two classes of different sizes that overlap.
template <class Matrix>
Vec noisy_labels(const Matrix& X) {
  Vec labels = noisy_target(X);
  for (double& label : labels) label = label > 3.3 ? 1 : -1;
  return labels;
}

}  // namespace

TEST_CASE("the widest margin between 1 and 3 has w = 1 and the intercept -2") {
  const Mat X{{0}, {1}, {3}, {6}};
  const LinearFit fit = fit_svm(X, Vec{{-1, -1, 1, 1}}, {}, {.tolerance = 1e-12});
  CHECK(fit.status == Status::optimal);
  CHECK(distance(fit.predict(X), Vec{{-2, -1, 1, 4}}) < 1e-5);
  CHECK(distance(fit.y, Vec{{0, 0.5, -0.5, 0}}) < 1e-5);
}

TEST_CASE("an SVM has a true certificate at any cost, with any method and at any stop") {
  const Mat X = Random(1).normal(120, 8);
  const Vec labels = noisy_labels(X);
  for (const double cost : {1e-3, 1.0, 1e3}) {
    for (const Method method :
         {Method::algorithm1, Method::algorithm2, Method::halpern, Method::chambolle_pock}) {
      CAPTURE(cost, to_string(method));
      const LinearFit fit = fit_svm(X, labels, {cost}, {.method = method});
      CHECK(fit.status == Status::optimal);
      check_svm(fit, X, labels, cost);
      check_svm(fit_svm(X, labels, {cost}, {.max_iterations = 5, .method = method}), X, labels,
                cost);
    }
  }
}

TEST_CASE("a tall and a sparse SVM are certified on all their rows") {
  const auto check = [](const auto& X) {
    const Vec labels = noisy_labels(X);
    const LinearFit fit = fit_svm(X, labels, {}, {.max_iterations = 50'000});
    CHECK(fit.status == Status::optimal);
    check_svm(fit, X, labels, 1);
  };
  check(Random(1).normal(60'000, 6));
  check(random_sparse(1000, 5000, 0.01));
}

TEST_CASE("labels that are all alike need no weights") {
  const Mat X = Random(1).normal(10, 2);
  const LinearFit fit = fit_svm(X, Vec::Ones(10));
  CHECK(fit.status == Status::optimal);
  CHECK(fit.coefficients.norm() < 1e-5);
  CHECK(fit.predict(X).minCoeff() > 1 - 1e-9);
}

TEST_CASE("an SVM names what is wrong with its arguments") {
  const Mat X{{0}, {1}};
  CHECK_THROWS_WITH(fit_svm(X, Vec{{1, 0}}), "fit_svm: labels[1] is 0, but must be +1 or -1");
  CHECK_THROWS_WITH(fit_svm(X, Vec{{1, -1, 1}}), ContainsSubstring("the size of labels is 3"));
  CHECK_THROWS_WITH(fit_svm(X, Vec{{1, -1}}, {.cost = 0}), ContainsSubstring("cost is 0"));
  CHECK_THROWS_WITH(fit_svm(Mat{{0}, {not_a_number}}, Vec{{1, -1}}),
                    ContainsSubstring("X(1, 0) is NaN"));
}

}  // namespace saddle::test
