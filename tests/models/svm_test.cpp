#include <saddle/models/multiclass.hpp>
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

TEST_CASE("an SVM has a true certificate at any cost, with any method and at any stop", "[long]") {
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

TEST_CASE("a tall and a sparse SVM are certified on all their rows", "[long]") {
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

TEST_CASE("a weight of 2 counts a row twice, and one of 0 not at all") {
  const Mat X{{0}, {1}, {2}, {3}, {1e6}};
  const Vec labels{{-1, 1, -1, 1, -1}};
  const LinearFit weighted = fit_weighted_svm(
      X, labels, {}, {.rows = Vec{{1, 1, 2, 1, 0}}, .classes = Vec{{1, 2}}}, {.tolerance = 1e-10});
  const LinearFit repeated = fit_svm(Mat{{0}, {1}, {1}, {2}, {2}, {3}, {3}},
                                     Vec{{-1, 1, 1, -1, -1, 1, 1}}, {}, {.tolerance = 1e-10});
  CHECK(weighted.status == Status::optimal);
  CHECK(weighted.objective == Approx(repeated.objective).epsilon(1e-9));
}

TEST_CASE("an infinite cost gives the widest margin in any units, or proves that there is none") {
  for (const double unit : {1e-6, 1.0, 1e6}) {
    CAPTURE(unit);
    // The classes are 2 units apart along the first axis, whatever the second.
    const Mat X = unit * Mat{{0, 9}, {1, 5}, {1, -5}, {3, 0}, {6, 2}};
    const Vec labels{{-1, -1, -1, 1, 1}};
    const LinearFit fit = fit_svm(X, labels, {.cost = infinity});
    CHECK(fit.status == Status::optimal);
    CHECK(fit.objective * unit * unit == Approx(0.5).epsilon(1e-6));
    CHECK(fit.lower_bound * unit * unit <= 0.5 + 1e-12);
    CHECK(fit.predict(X).cwiseProduct(labels).minCoeff() > 1 - 1e-12);

    const LinearFit mixed = fit_svm(X, Vec{{-1, 1, -1, 1, -1}}, {.cost = infinity});
    CHECK(mixed.status == Status::infeasible);
    CHECK(transposed_times(X, mixed.y).norm() + unit * std::abs(mixed.y.sum()) < 1e-10 * unit);
  }
}

TEST_CASE("each of several classes gets the machine that it would get alone") {
  Mat X = Random(1).normal(90, 3);
  Eigen::VectorXi labels(90);
  for (Index i = 0; i < 90; ++i) X(i, labels[i] = static_cast<int>(i % 3)) += 8;
  const MulticlassFit machines = fit_multiclass_svm(X, labels);
  CHECK(machines.status == Status::optimal);
  CHECK((machines.predict(X) == labels));
  for (int own = 0; own < 3; ++own) {
    const Vec signs = labels.unaryExpr([own](int k) { return k == own ? 1.0 : -1.0; });
    check_svm(machines.fits.at(own), X, signs, 1);
  }
  labels[0] = 4;
  CHECK_THROWS_WITH(fit_multiclass_svm(X, labels), ContainsSubstring("a label is 4"));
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
