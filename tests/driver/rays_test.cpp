// Problems without a solution. Each ray is checked as the proof that it claims to be.

#include <cmath>

#include "driver/small.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

ErasedFunction in_box(const Vec& lower, const Vec& upper) { return erased(Box(lower, upper)); }

}  // namespace

TEST_CASE("equations that contradict each other are infeasible, in any units") {
  // The third row is the sum of the others, but its right side is not.
  for (const double unit : {1e-6, 1.0, 1e6}) {
    CAPTURE(unit);
    const Mat K{{1, 2}, {3, -1}, {4 * unit, unit}};
    const Vec b{{1, 1, 3 * unit}};
    const Result result = solve_erased(erased(L1Norm()), in_box(b, b), K);
    REQUIRE(result.status == Status::infeasible);
    CHECK(result.ray.dot(b) < 0);
    CHECK(transposed_times(K, result.ray).norm() <= 1e-6 * std::abs(result.ray.dot(b)));
  }
}

TEST_CASE("a ball that misses a half-space is infeasible, and one that just meets it is not") {
  const Mat K{{3, 4}};
  const auto ball = erased(L2Ball(1));
  const Result apart = solve_erased(ball, erased(Box(5.1, infinity)), K);
  REQUIRE(apart.status == Status::infeasible);
  CHECK(apart.ray[0] < 0);

  const Result meeting = solve_erased(ball, erased(Box(4.999, infinity)), K);
  CHECK(meeting.status == Status::optimal);
  CHECK(times(K, meeting.x)[0] >= 4.999 * (1 - 1e-5));
}

TEST_CASE("K = 0 is infeasible if g is infinite at 0") {
  CHECK(solve_erased(erased(L1Norm()), erased(Box(1, 2)), Mat::Zero(2, 3).eval()).status ==
        Status::infeasible);
}

TEST_CASE("a slope that outruns the loss is unbounded along the ray, for every method") {
  const Mat K{{1, -100}, {1, 100}, {2, 0}};
  const Vec slope{{-5, 0}};
  const auto g = erased(shifted(L1Norm(), Vec{{1, 2, 9}}));
  for (const Method method : {Method::algorithm1, Method::halpern, Method::chambolle_pock}) {
    CAPTURE(to_string(method));
    const Result result =
        solve_erased(erased(Linear(slope)), g, K, {.max_iterations = 20'000, .method = method});
    REQUIRE(result.status == Status::unbounded);
    CHECK(slope.dot(result.ray) + times(K, result.ray).lpNorm<1>() < 0);
    CHECK(result.lower_bound == -infinity);
  }
}

TEST_CASE("a problem that is infeasible and has a falling ray is never called unbounded") {
  // x1 - x2 >= 1 and x2 - x1 >= 1, while -x1 - x2 falls along (1, 1).
  const Status status =
      solve_erased(erased(Linear(-1.0)), erased(Box(1, infinity)), Mat{{1, -1}, {-1, 1}}).status;
  CHECK((status == Status::infeasible || status == Status::infeasible_or_unbounded));
}

TEST_CASE("a solution a million times further than the data is not taken for a ray") {
  // The two rows are nearly opposite, and first both hold at x2 = 1e6.
  const Result result = solve_erased(erased(Linear(Vec{{0, 1}})), erased(Box(1, infinity)),
                                     Mat{{1, 1e-6}, {-1, 1e-6}});
  check_solved(result, 1e6);
}

TEST_CASE("a Solver recovers from an infeasible problem when g is mended") {
  const Mat K{{1}, {1}};
  Solver solver(composite_problem(erased(L1Norm()), in_box(Vec{{1, 2}}, Vec{{1, 2}}), K));
  REQUIRE(solver.solve().status == Status::infeasible);
  solver.set_g(in_box(Vec{{1, 2}}, Vec{{3, 3}}));
  const Result result = solver.solve();
  check_solved(result, 2);
  CHECK(result.ray.size() == 0);
}

}  // namespace saddle::test
