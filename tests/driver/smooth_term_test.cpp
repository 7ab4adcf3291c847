// min f(x) + h(x) + g(K x) in the automatic solve.

#include <saddle/driver/smooth_run.hpp>
#include <saddle/functions/all.hpp>

#include <cmath>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

/// h(x) = sum log(1 + exp(-x_j)), which declares no more than it must.
struct OpaqueLoss {
  static void gradient(In x, Out out) { out = -1 / (1 + x.array().exp()); }
  static double smoothness() { return 0.25; }
};

/// A subgradient of the 1-norm at v.
Vec signs_of(const Vec& v) {
  return v.unaryExpr([](double entry) { return entry == 0 ? 0.3 : std::copysign(1.0, entry); });
}

}  // namespace

TEST_CASE("a 1-norm, a logistic loss and a 1-norm of K x - b reach their planted optimum") {
  Random random(GENERATE(1, 2));
  const double spread = GENERATE(1, 1e4);
  const Method method = GENERATE(Method::automatic, Method::algorithm1);
  CAPTURE(spread, method);
  Vec units = Vec::Ones(8);
  units.head(2) << spread, 1 / spread;
  const Mat A = random.normal(30, 8) * units.asDiagonal();
  const Mat K = random.normal(6, 8) * units.asDiagonal();
  const Vec x = random.normal(8, 1).cwiseMax(0).cwiseQuotient(units);
  const Vec residual = random.normal(6, 1).cwiseMax(0);
  const Vec y = signs_of(residual);
  const Vec margins = times(A, x);
  const Vec gradient = transposed_times(A, -1 / (1 + margins.array().exp()));
  const Vec tilt = -signs_of(x).cwiseProduct(units) - gradient - transposed_times(K, y);
  const double optimum =
      units.dot(x) + tilt.dot(x) + (-margins.array()).exp().log1p().sum() + residual.sum();

  const auto problem = composite_problem(tilted(L1Norm{units}, tilt), smooth_term(Logistic{}, A),
                                         shifted(L1Norm{}, Vec(times(K, x) - residual)), K);
  const Result result = solve(problem, {.max_iterations = 20'000, .method = method});
  REQUIRE(result.status == Status::optimal);
  CHECK(result.objective == Approx(optimum).epsilon(1e-6));
  CHECK(result.lower_bound <= optimum + 1e-12 * std::abs(optimum));
  CHECK(verify(problem, result.x, result.y));
  CHECK_FALSE(verify(problem, Vec(1.01 * x), y));
  CHECK(solve(problem, {.x0 = x, .y0 = y}).iterations == 0);
}

TEST_CASE("a Solver takes a new smooth term and a new K, and refuses other sizes") {
  Random random(4);
  const auto g = shifted(L1Norm{}, Vec(random.normal(6, 1)));
  const Mat A = random.normal(30, 8);
  const Mat K = random.normal(6, 8);
  const Mat new_A = random.normal(30, 8);
  const Mat new_K = 100 * random.normal(6, 8);
  Solver solver(composite_problem(L1Norm{0.1}, smooth_term(Logistic{}, A), g, K));
  const auto check_against_cold = [&](const Mat& of_loss, const Mat& of_g) {
    const auto problem = composite_problem(L1Norm{0.1}, smooth_term(Logistic{}, of_loss), g, of_g);
    const Result warm = solver.solve();
    CHECK(warm.status == Status::optimal);
    CHECK(verify(problem, warm.x, warm.y));
    CHECK(warm.objective == Approx(solve(problem).objective).epsilon(2e-6));
  };
  check_against_cold(A, K);
  solver.set_smooth_term(smooth_term(Logistic{}, new_A));
  check_against_cold(new_A, K);
  solver.set_K(new_K);
  check_against_cold(new_A, new_K);

  CHECK_THROWS_AS(solver.set_K(A), InvalidArgument);
  const Mat narrow = random.normal(30, 7);
  CHECK_THROWS_AS(solver.set_smooth_term(smooth_term(Logistic{}, narrow)), InvalidArgument);
  check_against_cold(new_A, new_K);
}

TEST_CASE("with groups in f, a smooth term gives what the same term in g gives") {
  Random random(3);
  Mat A = random.normal(20, 6);
  A.col(0) *= 30;
  Mat K = random.normal(4, 6);
  K.rightCols(3) *= 100;
  const auto loss = shifted(SquaredL2Norm{}, Vec(5 * random.normal(20, 1)));
  const GroupNorm f{Groups::consecutive(3), 2.0};
  Mat both(24, 6);
  both << A, K;
  const Result stacked =
      solve(composite_problem(f, separable_sum(block(loss, 20), block(L2Norm{0.01}, 4)), both));
  const Result smooth = solve(composite_problem(f, smooth_term(loss, A), L2Norm{0.01}, K));
  REQUIRE(stacked.status == Status::optimal);
  REQUIRE(smooth.status == Status::optimal);
  CHECK(smooth.objective == Approx(stacked.objective).epsilon(2e-6));
}

TEST_CASE("a loss that flattens out is unbounded under a tilt, if it declares its slopes") {
  const Mat K{{1, -1}};
  const Mat A = Mat::Identity(2, 2);
  const auto under = [&](double tilt, const auto& h) {
    return solve(composite_problem(Linear{tilt}, h, L1Norm{}, K), {.max_iterations = 3000});
  };
  const Result falling = under(-0.1, smooth_term(Logistic{}, A));
  REQUIRE(falling.status == Status::unbounded);
  CHECK(falling.ray.minCoeff() > 0);
  // Towards -infinity the loss rises with slope 1.
  CHECK(under(1.1, smooth_term(Logistic{}, A)).status == Status::unbounded);
  const Result held = under(0.9, smooth_term(Logistic{}, A));
  REQUIRE(held.status == Status::optimal);
  CHECK(held.x[0] == Approx(-std::log(9)).epsilon(1e-4));

  CHECK(under(-0.1, OpaqueLoss{}).ray.size() == 0);
  const Result opaque = under(0.9, OpaqueLoss{});
  REQUIRE(opaque.status == Status::optimal);
  CHECK(opaque.x[0] == Approx(-std::log(9)).epsilon(1e-4));
}

TEST_CASE("(x - 2 y)^2 / 2 - x falls for ever along (2, 1), unless g stops it") {
  const Quadratic h(Mat{{1, -2}, {-2, 4}}, Eigen::Vector2d(-1, 0));
  const auto up_to = [&](double most) {
    return solve(composite_problem(Zero{}, h, Box{0.0, most}, Mat{{0, 1}}));
  };
  const Result falling = up_to(infinity);
  REQUIRE(falling.status == Status::unbounded);
  CHECK(distance(falling.ray, Eigen::Vector2d(1, 0.5)) < 1e-8);
  CHECK(distance(up_to(3).x, Eigen::Vector2d(7, 3)) < 1e-5);
}

TEST_CASE("a smooth term works in single precision") {
  const Eigen::MatrixXf A = Eigen::MatrixXf::Identity(2, 2);
  const Eigen::MatrixXf K = Eigen::MatrixXf::Ones(1, 2);
  const auto h = smooth_term(shifted(SquaredL2Norm{}, Eigen::Vector2d(3, 1)), A);
  const auto result =
      solve(composite_problem(NonNegative{}, h, L1Norm{0.5}, K), {.tolerance = 1e-3});
  REQUIRE(result.status == Status::optimal);
  CHECK(distance(result.x.cast<double>(), Eigen::Vector2d(2.5, 0.5)) < 1e-2);
}

TEST_CASE("the rounding of a Quadratic's axes does not pass for a ray") {
  // (a'x + 3e6)^2 / 2 + x_0, less its constant, is flat along (0, 2, -3).
  const Vec a{{-1, 3, 2}};
  const Quadratic h(Mat(a * a.transpose()), Vec(3e6 * a + Vec::Unit(3, 0)));
  const Box bounds(Vec{{0, -1e6, -infinity}}, infinity);
  for (const Result& result : {solve(composite_problem(bounds, h, Zero(), Mat(0, 3))),
                               solve(composite_problem(h, bounds, Mat(Mat::Identity(3, 3))))}) {
    CHECK(result.status == Status::optimal);
    CHECK(result.objective == Approx(-4.5e12));
  }
}

TEST_CASE("a large x hides no slope of a smooth term that has no value") {
  // (x_0 - x_1)^2 / 2 - x_0 / 100 falls for ever along (1, 1).
  struct Valley {
    static void gradient(const In& x, Out out) { out << x[0] - x[1] - 0.01, x[1] - x[0]; }
    static double smoothness() { return 2; }
  };
  const auto problem = composite_problem(Zero(), Valley(), Zero(), Mat(0, 2));
  for (const double place : {1e3, 1e6, 1e9})
    CHECK(!verify(problem, Vec::Constant(2, place), Vec()));
}

}  // namespace saddle::test
