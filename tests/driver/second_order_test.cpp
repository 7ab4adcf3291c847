// The methods that only fits get, judged by optimality conditions that are written out here.

#include <saddle/models/regression.hpp>
#include <saddle/models/svm.hpp>

#include <algorithm>
#include <string_view>

#include "driver/small.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

bool has_run(const Summary& summary, std::string_view stage) {
  return std::ranges::count(summary.stages, stage, &StageWork::name) == 1;
}

/// Each column has this correlation with the one before, and this share of its entries is kept.
Mat correlated_table(Index rows, Index cols, double correlation, double kept = 1) {
  Random random(rows + cols);
  Mat X = random.normal(rows, cols);
  for (Index j = 1; j < cols; ++j) X.col(j) += correlation * (X.col(j - 1) - X.col(j));
  for (Index e = 0; e < X.size(); ++e) X(e) *= random.uniform() < kept ? 1 : 0;
  return X;
}

Vec noisy_targets(const Mat& X) {
  return times(X, Random(1).sparse_normal(X.cols(), 5)) + Random(2).normal(X.rows(), 1);
}

/// The furthest that -K^T slopes - l2 x is from a subgradient of the L1 penalty at x.
double kkt_violation(const Mat& K, const Vec& slopes, const Vec& x, const Vec& l1, const Vec& l2) {
  const Vec pull = -transposed_times(K, slopes) - l2.cwiseProduct(x);
  double worst = 0;
  for (Index j = 0; j < x.size(); ++j) {
    worst = std::max(worst, x[j] == 0 ? std::abs(pull[j]) - l1[j]
                                      : std::abs(pull[j] - std::copysign(l1[j], x[j])));
  }
  return worst;
}

}  // namespace

TEST_CASE("a lasso on orthogonal columns is soft thresholding") {
  const Mat K = 2 * Mat::Identity(4, 4);
  const Vec b{{3, -0.25, -2, 0}};
  const Result result = solve(composite_problem(L1Norm(1), shifted(SquaredL2Norm(), b), K));
  CHECK(result.status == Status::optimal);
  CHECK(result.method == "proximal-newton");
  CHECK(distance(result.x, Vec{{1.25, 0, -0.75, 0}}) < 1e-9);
}

TEST_CASE("coordinate descent meets the KKT conditions, however the table is stored") {
  const auto [rows, cols, kept] =
      GENERATE(table<Index, Index, double>({{900, 130, 1}, {60, 700, 1}, {400, 500, 0.05}}));
  const bool logistic = GENERATE(false, true);
  const double ridge = GENERATE(0.0, 0.5);
  CAPTURE(rows, cols, logistic, ridge);
  Mat K = correlated_table(rows, cols, 0.5, kept);
  const Vec b = noisy_targets(K).array() + 1;
  const Vec labels = b.cwiseSign();
  K.col(3).array() += 100;
  K.col(7).setConstant(2);
  Vec l1 = Vec::Constant(cols, 2 * kept + 0.3);
  Vec l2 = Vec::Constant(cols, ridge);
  l1[7] = l2[7] = 0;

  const ErasedPiecewise f{{erased(ElasticNet(l1, l2))}};
  const ErasedPiecewise g{{logistic ? erased(scaled_argument(Logistic(), labels))
                                    : erased(shifted(SquaredL2Norm(), b))}};
  const auto check = [&](const auto& stored) {
    const Result result = solve(composite_problem(f, g, stored), {.tolerance = 1e-10});
    REQUIRE(result.status == Status::optimal);
    CHECK(result.method == "proximal-newton");
    const Vec fitted = times(K, result.x);
    const Vec slopes = logistic
                           ? Vec(-labels.array() / (1 + (labels.array() * fitted.array()).exp()))
                           : Vec(fitted - b);
    CHECK(kkt_violation(K, slopes, result.x, l1, l2) < 1e-3);
    CHECK((result.x.array() == 0).any());
  };
  check(K);
  check(RowMat(K));
  check(sparse_copy(K));
  check(Eigen::SparseMatrix<double, Eigen::RowMajor>(sparse_copy(K)));
}

TEST_CASE("coordinate descent heeds limits and watchers, and starts warm") {
  const Mat K = correlated_table(80, 600, 0.5);
  const auto problem = composite_problem(L1Norm(1), shifted(SquaredL2Norm(), noisy_targets(K)), K);
  const Result whole = solve(problem, {.keep_history = true});
  REQUIRE(whole.status == Status::optimal);
  REQUIRE(whole.history.size() > 2);
  CHECK(solve(problem).x == whole.x);
  for (const Record& record : whole.history) CHECK(record.lower_bound <= whole.objective);

  const Result limited = solve(problem, {.max_iterations = 1});
  CHECK(limited.status == Status::iteration_limit);
  CHECK(limited.iterations == 1);
  CHECK(limited.objective < whole.history.front().objective);
  CHECK(solve(problem, {.time_limit = 0}).status == Status::time_limit);
  CHECK(solve(problem, {.callback = [](const Progress&) { return false; }}).status ==
        Status::interrupted);
  CHECK(solve(problem, {.x0 = whole.x}).iterations == 0);
}

TEST_CASE("coordinate descent gives way to whitening on nearly parallel sparse columns") {
  Mat K = correlated_table(3000, 20, 0.999);
  K.row(0).setZero();
  const Vec b = times(K, 100 * Random(5).normal(20, 1)) + Random(6).normal(3000, 1);
  const Result result = solve(
      composite_problem(ErasedPiecewise{{erased(L1Norm(1e-3))}},
                        ErasedPiecewise{{erased(shifted(SquaredL2Norm(), b))}}, sparse_copy(K)));
  CHECK(result.status == Status::optimal);
  CHECK(has_run(result, "coordinate-descent"));
  CHECK(result.method != "proximal-newton");
}

TEST_CASE("a noisy median regression is finished by Frisch-Newton steps") {
  const double kept = GENERATE(1.0, 0.1);
  const double l2 = GENERATE(0.0, 0.1);
  // Crossover finishes a sparse linear program, unless its columns are nearly parallel.
  const Mat X = kept < 1 && l2 == 0 ? correlated_table(650, 300, 0.99, kept)
                                    : correlated_table(900, 300, 0.6, kept);
  const Vec b = noisy_targets(X);
  const RegressionSettings settings{.l1 = 0.05, .l2 = l2};
  const LinearFit fit = fit_regression(sparse_copy(X), b, settings);
  REQUIRE(fit.status == Status::optimal);
  CHECK(has_run(fit, "second-order"));

  // Weak duality, with the slopes that it returns.
  const Vec excess = (transposed_times(X, fit.y).cwiseAbs().array() - 0.05).max(0);
  CHECK(fit.y.cwiseAbs().maxCoeff() <= 1 + 1e-12);
  CHECK(std::abs(fit.y.sum()) < 1e-9);
  CHECK((l2 > 0 || excess.maxCoeff() < 1e-9));
  const double dual = -b.dot(fit.y) - (l2 > 0 ? excess.squaredNorm() / (2 * l2) : 0);
  const double primal =
      (b - fit.predict(X)).cwiseAbs().sum() + ElasticNet(0.05, l2).value(fit.coefficients);
  CHECK(primal == Approx(dual).epsilon(1.01e-6));

  CHECK(!has_run(fit_regression(X, b, settings, {.max_iterations = 3000, .memory_limit = 1e5}),
                 "second-order"));
}

TEST_CASE("an SVM on rare binary features is finished by the method of multipliers") {
  const Index cols = GENERATE(60, 250);
  const Mat X =
      correlated_table(4000, cols, 0, 8 / static_cast<double>(cols)).cwiseSign().cwiseAbs();
  const Vec labels =
      (4 * times(X, Random(3).normal(cols, 1)).array() - 12 + Random(4).normal(4000, 1).array())
          .sign();
  constexpr double cost = 10;
  const LinearFit fit = fit_svm(sparse_copy(X), labels, {.cost = cost});
  REQUIRE(fit.status == Status::optimal);
  CHECK(has_run(fit, "second-order"));

  const Vec alpha = -fit.y.cwiseProduct(labels);
  CHECK(alpha.minCoeff() >= 0);
  CHECK(alpha.maxCoeff() <= cost * (1 + 1e-12));
  CHECK(std::abs(fit.y.sum()) < 1e-9);
  const double hinges = (1 - labels.array() * fit.predict(X).array()).max(0).sum();
  CHECK(fit.coefficients.squaredNorm() / 2 + cost * hinges ==
        Approx(alpha.sum() - transposed_times(X, fit.y).squaredNorm() / 2).epsilon(1.01e-6));
}

}  // namespace saddle::test
