// `solve` on problems whose status is easy to get wrong: far from 0, at an optimum of 0, or with no
// solution. The factorisation stage is on and off in turn.

#include <saddle/driver/smooth_run.hpp>
#include <saddle/operators/finite_differences.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "driver/small.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

template <class F, class G>
Result solve_described(const F& f, const G& g, const Mat& K, const Options& options = {}) {
  return solve(composite_problem(ErasedDescribed{erased(f)}, ErasedDescribed{erased(g)}, K),
               options);
}

void check_status(const Result& result, Status status) {
  CAPTURE(result.iterations, result.objective, result.gap, result.hint);
  CHECK(to_string(result.status) == to_string(status));
  CHECK(result.hint.empty() == (status == Status::optimal));
}

void check_zero(const Result& result) {
  check_status(result, Status::optimal);
  CHECK(std::abs(result.objective) < 1e-9);
  CHECK(result.lower_bound < 1e-12);
}

}  // namespace

TEST_CASE("rows that contradict each other stay infeasible while x runs off") {
  const Mat K{{0, 1, -2}, {-3, -1, 2}, {-1, -1, 1}, {3, 0, 0}};
  const Vec b{{1, 0, 0, 0}};
  const Options options{.factorise = GENERATE(true, false)};
  check_status(solve_described(Linear(Vec{{2, 1, 3}}), shifted(NonNegative(), b), K, options),
               Status::infeasible);
  const Eigen::MatrixXf single = K.cast<float>();
  CHECK(
      solve(composite_problem(Linear(Vec{{2, 1, 3}}), shifted(NonNegative(), b), single)).status ==
      Status::infeasible);
}

TEST_CASE("x - y >= 1 and x - y <= 0 are infeasible in a box of any width") {
  const double width = GENERATE(10.0, 1e7, 1e12, 1e17, 1e30);
  CAPTURE(width);
  const Result result = solve_described(
      tilted(Box(0, width), Vec{{-1, 0}}), Box(Vec{{1, -infinity}}, Vec{{infinity, 0}}),
      Mat{{1, -1}, {1, -1}}, {.factorise = GENERATE(true, false)});
  check_status(result, Status::infeasible);
  CHECK_THAT(result.hint, ContainsSubstring("row 0 and row 1 conflict"));
}

TEST_CASE("events in epoch seconds keep their distance") {
  // Three are wanted at one time, but must be a second apart.
  const double now = 1.7e9;
  const Result result =
      solve_described(shifted(SquaredL2Norm(), now), Box(1, infinity), Mat{{-1, 1, 0}, {0, -1, 1}},
                      {.factorise = GENERATE(true, false)});
  check_status(result, Status::optimal);
  CHECK(distance(result.x.array() - now, Vec{{-1, 0, 1}}) < 1e-5);
}

TEST_CASE("the largest t with (t, e, e) in the exponential cone is 0") {
  constexpr double e = std::numbers::e;
  check_zero(solve_erased(erased(Linear(-1.0)),
                          erased(shifted(ExponentialCone(), Vec{{0, -e, -e}})),
                          Mat{{1.0}, {0.0}, {0.0}}, {}));
}

TEST_CASE("a consistent LeastSquares has the optimum 0") {
  Random random(GENERATE(1, 2, 3));
  const Mat A = random.normal(GENERATE(3, 6, 12), 6);
  const Vec x = random.normal(6, 1).cwiseAbs();
  const LeastSquares f(A, times(A, x));
  check_zero(solve_described(f, NonNegative(), Mat::Identity(6, 6)));
  check_zero(solve_described(NonNegative(), f, Mat::Identity(6, 6)));
}

TEST_CASE("a portfolio that can be hedged has a variance of 0, as a cone") {
  // min t with |F x|^2 <= t, as (t + 1, 1 - t, 2 F x) in the cone. The variables are x, then t.
  Mat F = Random(GENERATE(1, 2, 3, 4)).normal(2, 6);
  F.col(5) = -F.leftCols(5).rowwise().sum();
  Mat K = Mat::Zero(4, 7);
  K.bottomLeftCorner(2, 6) = 2 * F;
  K.col(6).head(2) = Vec{{1, -1}};
  check_zero(solve_described(separable_sum(block(Simplex(), 6), block(Linear(1.0), 1)),
                             shifted(SecondOrderCone(), Vec{{-1, -1, 0, 0}}), K));
}

TEST_CASE("x^2 <= t with a large x is not infeasible") {
  const Box large(Vec{{-infinity, GENERATE(1e5, 1e6)}}, infinity);
  const Result result =
      solve_described(tilted(large, Vec{{1, 0}}), shifted(SecondOrderCone(), Vec{{-1, 1, 0}}),
                      Mat{{1, 0}, {1, 0}, {0, 2}}, {.max_iterations = 2000});
  CHECK(result.status != Status::infeasible);
}

TEST_CASE("a slope along the flat direction of a quadratic is unbounded") {
  const Result result = solve_described(Quadratic(Mat::Ones(2, 2), Vec{{1, 0}}), L1Norm(),
                                        Mat::Ones(1, 2), {.factorise = GENERATE(true, false)});
  check_status(result, Status::unbounded);
  CHECK(distance(result.ray, Vec{{-1, 1}}) < 1e-9);
  CHECK(result.x.norm() < 1e6);
}

TEST_CASE("tiny integer programs get a status, and the same with the factorisation or without",
          "[long]") {
  Random random(1);
  const auto integers = [&](Index rows, Index cols) -> Mat {
    return (1.5 * random.normal(rows, cols)).array().round();
  };
  for (int k = 0; k < 300; ++k) {
    CAPTURE(k);
    const Mat K = integers(4, 3);
    const Linear f(integers(3, 1).col(0));
    const auto g = shifted(NonNegative(), integers(4, 1).col(0));
    const Result with = solve_described(f, g, K);
    CHECK((with.status == Status::optimal || with.status == Status::infeasible ||
           with.status == Status::unbounded));
    check_status(solve_described(f, g, K, {.factorise = false}), with.status);
  }
}

TEST_CASE("the result keeps the bound that a callback has seen", "[long]") {
  // Inpainting: a third of the pixels are fixed, and the others free.
  constexpr Index width = 64;
  Random random(1);
  Vec lower = Vec::Constant(width * width, -infinity);
  Vec upper = -lower;
  for (Index k = 0; k < lower.size(); ++k) {
    const bool disc = std::hypot(k / width - 30, k % width - 25) < 15;
    if (random.uniform() < 0.3)
      lower[k] = upper[k] = disc ? 1 : static_cast<double>(k % width) / 200;
  }
  const auto problem = composite_problem(Box(lower, upper), GroupNorm(Groups::strided(2)),
                                         FiniteDifferences{width, width});
  double seen = -infinity;
  const auto watch = [&](const Progress& now) {
    seen = std::max(seen, now.lower_bound);
    return true;
  };
  const Result result = solve(
      problem, {.max_iterations = GENERATE(300, 1500), .callback = watch, .factorise = false});
  CHECK(seen > 0.9 * result.objective);
  CHECK(result.lower_bound >= seen * (1 - 1e-9));
  CHECK(result.lower_bound <= result.objective);
}

TEST_CASE("with no rows, solve minimises f") {
  const Mat none(0, 2);
  const Result result = solve_described(shifted(L1Norm(), Vec{{1, 2}}), L1Norm(), none);
  check_status(result, Status::optimal);
  CHECK(distance(result.x, Vec{{1, 2}}) < 1e-9);
  CHECK(result.y.size() == 0);
  check_status(solve_described(Linear(1.0), NonNegative(), none), Status::unbounded);
  check_status(solve(composite_problem(L1Norm(), L1Norm(), none)), Status::optimal);

  const Result smooth = solve(
      composite_problem(NonNegative(), shifted(SquaredL2Norm(), Vec{{-1, 2}}), L1Norm(), none));
  check_status(smooth, Status::optimal);
  CHECK(distance(smooth.x, Vec{{0, 2}}) < 1e-5);
}

TEST_CASE("with no columns, solve evaluates g at 0") {
  const Index rows = GENERATE(1, 3, 200);
  const Mat none(rows, 0);
  const Result result = solve(composite_problem(Zero(), shifted(L1Norm(), 2.0), none));
  check_status(result, Status::optimal);
  CHECK(result.objective == 2 * rows);
  CHECK(result.x.size() == 0);
  check_status(solve_described(Zero(), Box(1, 2), none), Status::infeasible);
  check_status(solve_described(Zero(), Box(-1, 2), none), Status::optimal);
  check_status(solve_described(Zero(), Zero(), Mat(0, 0)), Status::optimal);
}

}  // namespace saddle::test
