// Each plan, on a problem that is just large enough for threads. This is also what runs under the
// thread sanitizer and on ARM.

#include <saddle/saddle.hpp>

#include <algorithm>
#include <string_view>

#include "support/numbers.hpp"
#include "support/test_card.hpp"

namespace saddle::test {
namespace {

/// Returns the answer from three threads.
auto check_same_optimum(auto solve_with, double tolerance = 1e-6) {
  const auto one = solve_with(Options{.tolerance = tolerance, .threads = 1});
  auto three = solve_with(Options{.tolerance = tolerance, .threads = 3});
  CHECK(one.status == Status::optimal);
  CHECK(three.status == Status::optimal);
  CHECK(three.objective == Approx(one.objective).epsilon(2 * tolerance).margin(tolerance));
  return three;
}

bool ran(const Summary& summary, std::string_view stage) {
  return std::ranges::any_of(summary.stages,
                             [&](const StageWork& work) { return work.name == stage; });
}

struct Rows {
  Mat X;
  Vec b;

  Rows(Index rows, Index cols) : X(Random(1).normal(rows, cols)), b(Random(2).normal(rows, 1)) {
    b += 2 * X.col(0) - X.col(1);
  }
  [[nodiscard]] Vec signs() const { return b.cwiseSign(); }
  [[nodiscard]] Sparse thinned() const { return sparse_copy((X.array().abs() > 1).select(X, 0)); }
};

}  // namespace

TEST_CASE("threads do not change the optimum of a regression, dense, tall or sparse") {
  const Rows square(800, 150), tall(30'000, 5);
  const Sparse thin = tall.thinned();
  check_same_optimum(
      [&](const Options& o) { return fit_regression(square.X, square.b, {.l1 = 20}, o); });
  check_same_optimum(
      [&](const Options& o) { return fit_regression(tall.X, tall.b, {.quantile = 0.2}, o); });
  check_same_optimum([&](const Options& o) { return fit_regression(thin, tall.b, {}, o); });
}

TEST_CASE("threads do not change the optimum of an SVM, a lasso or a logistic regression") {
  const Rows data(4'000, 60);
  const Sparse thin = data.thinned();
  const Mat signed_rows = data.signs().asDiagonal() * data.X;
  check_same_optimum([&](const Options& o) { return fit_svm(thin, data.signs(), {}, o); });
  check_same_optimum([&](const Options& o) {
    return solve(composite_problem(L1Norm{50}, shifted(SquaredL2Norm{}, data.b), thin), o);
  });
  check_same_optimum([&](const Options& o) {
    return solve(composite_problem(L1Norm{20}, Logistic{}, signed_rows), o);
  });
}

TEST_CASE("threads do not change the optimum that a method's own solve finds") {
  const Rows data(800, 150);
  const auto problem = composite_problem(L1Norm{20}, shifted(SquaredL2Norm{}, data.b), data.X);
  check_same_optimum(
      [&](const Options& o) { return Algorithm1(problem).solve(o, AdaptiveRestart{}); }, 1e-3);
}

TEST_CASE("threads do not change the value of a game") {
  const Mat payoffs = Random(3).normal(200, 500);
  check_same_optimum([&](const Options& o) { return solve_matrix_game(payoffs, o); }, 1e-4);
}

TEST_CASE("threads do not change the optimum of a linear or a quadratic program") {
  const Index rows = 260, cols = 300;
  QuadraticProgram qp;
  // Columns that are nearly alike make first-order steps slow.
  qp.A = sparse_copy(1 + 0.01 * Random(4).normal(rows, cols).array());
  qp.c = Random(5).normal(cols, 1);
  qp.lower = Vec::Zero(cols);
  qp.upper = Vec::Ones(cols);
  qp.row_lower = qp.row_upper = qp.A * Vec::Constant(cols, 0.5);
  CHECK(ran(check_same_optimum([&](const Options& o) { return solve_linear_program(qp, o); }),
            "factorisation"));
  qp.P.resize(cols, cols);
  qp.P.setIdentity();
  check_same_optimum([&](const Options& o) { return solve_quadratic_program(qp, o); });
}

TEST_CASE("threads do not change a denoised picture") {
  const Mat picture = instances::noisy_test_card(128, 256);
  const auto smooth = [&](int threads) {
    return denoise(picture, {}, {.tolerance = 1e-2, .threads = threads});
  };
  const auto three = smooth(3);
  CHECK(three.status == Status::optimal);
  CHECK((three.image == smooth(1).image));
}

TEST_CASE("threads do not change a bootstrap, a cross-validation or a grid of quantiles") {
  const Rows data(200, 3);
  const LinearFit fit = fit_regression(data.X, data.b);
  const auto errors = [&](int threads) {
    return infer_regression(data.X, data.b, {}, fit,
                            {.kind = StandardErrors::boot, .resamples = 30}, {.threads = threads})
        .standard_errors;
  };
  CHECK(distance(errors(1), errors(3)) < 1e-9);
  const auto penalty = [&](int threads) {
    return cross_validate_l1(data.X, data.b, {}, {}, {.threads = threads}).l1;
  };
  CHECK(penalty(1) == Approx(penalty(3)));
  const auto grid = fit_quantiles(data.X, data.b, {0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}, {},
                                  {.threads = 3});
  CHECK(grid.status == Status::optimal);
  CHECK(grid.fits[4].objective == Approx(fit.objective).epsilon(2e-6));
}

}  // namespace saddle::test
