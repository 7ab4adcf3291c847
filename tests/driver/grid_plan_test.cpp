// Pictures that are large enough for grid_plan, against closed forms and the whole test of
// `verify`.

#include <saddle/driver/solver.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/operators/all.hpp>

#include <atomic>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

constexpr Index tall = 1024;
constexpr Index wide = 16;
constexpr Index area = tall * wide;

/// Six columns of one shade, and ten of another.
Vec two_shades(double left, double right) {
  Vec picture = Vec::Constant(area, right);
  picture.head(6 * tall).setConstant(left);
  return picture;
}

/// Runs grid_plan alone, which must finish, and has the whole test confirm its certificate.
template <class Problem, class Scalar = typename Problem::Scalar>
BasicResult<Scalar> solve_on_grid(const Problem& p, double tolerance) {
  const BasicOptions<Scalar> options{.tolerance = tolerance};
  const detail::ProblemView user(p.f, p.g_star, p.K);
  detail::Run<Scalar> run(user.erased(), options, p.K.cols(), p.K.rows());
  detail::grid_plan(detail::as_grid_problem(p.f, p.g_star, p.K).value(), run);
  REQUIRE(run.ending == detail::Ending::done);
  BasicResult<Scalar> result = run.finish();
  const Verdict whole = detail::verify(user.erased(), result.x, result.y, options);
  CHECK(whole.status == Status::optimal);
  CHECK(result.objective == Approx(whole.objective).epsilon(tolerance / 100));
  CHECK(result.lower_bound == Approx(whole.lower_bound).epsilon(tolerance / 100));
  return result;
}

/// 1/2 |x - (0, 1)|^2 on every other row, plus 0.03 times the total variation.
auto inpainting(const Box& range) {
  Vec keep(area);
  for (Index i = 0; i < area; ++i) keep[i] = static_cast<double>(i % 2);
  const MaskOperator mask{keep};
  Vec known(area / 2);
  mask.apply(two_shades(0, 1), known);
  return composite_problem(range,
                           separable_sum(block(shifted(SquaredL2Norm{}, known), area / 2),
                                         block(GroupNorm(Groups::strided(2), 0.03), 2 * area)),
                           vstack(mask, FiniteDifferences{tall, wide}));
}

}  // namespace

TEST_CASE("on a grid, the L1 loss keeps an edge, which takes a rescaled dual to prove", "[long]") {
  const auto loss = shifted(L1Norm{}, two_shades(0, 1));
  const FiniteDifferences K{tall, wide};
  const Result anisotropic = solve_on_grid(composite_problem(loss, L1Norm{2}, K), 1e-6);
  CHECK(anisotropic.method == "halpern");
  CHECK(anisotropic.objective == Approx(2 * tall).epsilon(1e-6));
  const GroupNorm variation(Groups::strided(2), 2);
  CHECK(solve_on_grid(composite_problem(loss, variation, K), 1e-6).objective ==
        Approx(2 * tall).epsilon(1e-6));
}

TEST_CASE("on a grid, a loss that has only the values of whole vectors works, and so does float",
          "[long]") {
  const auto loss = scaled_value(shifted(SquaredL2Norm{}, two_shades(0, 1)), 2);
  const auto result = solve_on_grid(composite_problem(loss, GroupNorm(Groups::strided(2), 0.6),
                                                      FiniteDifferences<float>{tall, wide}),
                                    1e-4);
  // Each side moves by 0.3 over its width.
  CHECK(result.objective == Approx(tall * (0.6 - 0.09 * (1.0 / 6 + 1.0 / 10))).epsilon(1e-4));
}

TEST_CASE("on a grid, a prox that returns NaN is a numerical error") {
  struct Broken : L1Norm {
    static double prox_at(Index /*i*/, double /*v*/, double /*step*/) { return not_a_number; }
  };
  const auto p = min_max_problem(shifted(Broken{}, 1.0), GroupBall(Groups::strided(2)),
                                 FiniteDifferences{tall, wide});
  const Options options;
  const detail::ProblemView user(p.f, p.g_star, p.K);
  detail::Run<double> run(user.erased(), options, area, 2 * area);
  detail::grid_plan(detail::as_grid_problem(p.f, p.g_star, p.K).value(), run);
  const Result result = run.finish();
  CHECK(result.status == Status::numerical_error);
  CHECK(result.x.allFinite());
}

TEST_CASE("groups that do not lie at the points of the grid are left to the general plan") {
  const FiniteDifferences K{tall, wide};
  CHECK(detail::as_grid_problem(Zero{}, GroupBall(Groups::strided(2)), K));
  CHECK(!detail::as_grid_problem(Zero{}, GroupBall(Groups::strided(4)), K));
  CHECK(!detail::as_grid_problem(Zero{}, GroupBall(Groups::consecutive(2)), K));
}

TEST_CASE("solve fills in a large picture, whether or not its duals are feasible", "[long]") {
  const double bound = GENERATE(1.0, infinity);
  const auto problem = inpainting(Box(-bound, bound));
  Solver solver(problem);
  const Result result = solver.solve({.tolerance = 1e-4, .keep_history = true});
  REQUIRE(result.status == Status::optimal);
  CHECK(result.history.back().iterations == result.iterations);
  // The flat sides that are best are feasible, and nearly optimal.
  const double flat = tall * (0.03 - 0.03 * 0.03 * (1.0 / 6 + 1.0 / 10));
  CHECK(result.lower_bound <= flat);
  CHECK(result.objective == Approx(flat).epsilon(0.02));
  const detail::ProblemView user(problem.f, problem.g_star, problem.K);
  CHECK(detail::verify(user.erased(), result.x, result.y, {.tolerance = 1e-4}));
  CHECK(verify(problem, result.x, result.y, {.tolerance = 1e-4}));
  CHECK(!verify(problem, two_shades(0, 1), result.y, {.tolerance = 1e-4}));
  CHECK(solver.solve({.tolerance = 1e-4}).iterations == 0);
}

TEST_CASE("a run on a grid stops at each limit, with its best point") {
  const auto problem = inpainting(Box(0.2, 0.9));
  for (const Index limit : {0, 1, 25}) {
    const Result result =
        solve(problem, {.max_iterations = limit, .check_interval = 3, .keep_history = true});
    CHECK(result.status == Status::iteration_limit);
    CHECK(result.iterations == limit);
    CHECK(result.objective == Approx(verify(problem, result.x, result.y).objective).epsilon(1e-12));
    for (const Record& record : result.history) CHECK(result.objective <= record.objective);
  }
  const std::atomic<bool> stop{true};
  CHECK(solve(problem, {.interrupt = &stop}).status == Status::interrupted);
  CHECK(solve(problem, {.time_limit = 0}).status == Status::time_limit);
  const Result watched = solve(problem, {.callback = [](const Progress& now) {
                                 return now.x.size() == area && now.iterations < 10;
                               }});
  CHECK(watched.status == Status::interrupted);
  CHECK(watched.iterations == 10);
}

}  // namespace saddle::test
