// Problems that are iterated in place, against closed forms and the whole test of `verify`.

#include <saddle/driver/solver.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/operators/all.hpp>

#include <atomic>
#include <optional>
#include <utility>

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

/// Runs in_place_plan alone, on the grid if there is one. It must finish, and has the whole test
/// confirm its certificate.
template <class Problem, class Scalar = typename Problem::Scalar>
BasicResult<Scalar> solve_in_place(const Problem& p, double tolerance,
                                   Method method = Method::automatic) {
  const BasicOptions<Scalar> options{.tolerance = tolerance, .method = method};
  const detail::ProblemView user(p.f, p.g_star, p.K);
  detail::Run<Scalar> run(user.erased(), options, p.K.cols(), p.K.rows());
  std::optional<detail::GridProblem<Scalar>> grid;
  if constexpr (detail::OnGrid<decltype(p.f), decltype(p.g_star), decltype(p.K)>)
    grid = detail::as_grid_problem(p.f, p.g_star, p.K);
  detail::in_place_plan<true, Scalar>({p.f, p.g_star, p.K, 0}, grid, run);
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

constexpr Index side = 32;
constexpr Index pixels = side * side;

/// A square of 1 on a ground of 0, in this unit.
Vec square(double unit) {
  Mat picture = Mat::Zero(side, side);
  picture.block(8, 8, 12, 16).setConstant(unit);
  return picture.reshaped();
}

/// Its means over 2 x 2 pixels, with total variation, and x free or at least 0.
auto zoom(double unit, double lower, double gain = 1) {
  const auto A = scaled_operator(Downsampling(side, side, 2), gain);
  Vec b(A.rows());
  A.apply(square(unit), b);
  return composite_problem(
      Box(lower, infinity),
      separable_sum(block(shifted(SquaredL2Norm(1 / (gain * gain)), b), b.size()),
                    block(GroupNorm(Groups::strided(2), 0.02 * unit), 2 * pixels)),
      vstack(A, FiniteDifferences{side, side}));
}

}  // namespace

TEST_CASE("free and one-sided variables get a bound, in any units of x and of each block") {
  const double lower = GENERATE(-infinity, 0.0);
  const Result exact = solve(zoom(1, lower), {.tolerance = 1e-8, .method = Method::interior_point});
  REQUIRE(exact.status == Status::optimal);
  for (const auto& [unit, gain] : {std::pair{1.0, 1.0}, {1e5, 1.0}, {1e-4, 1e4}}) {
    CAPTURE(lower, unit, gain);
    const Result result = solve_in_place(zoom(unit, lower, gain), 1e-4);
    CHECK(result.iterations < 1000);
    CHECK(result.objective / (unit * unit) == Approx(exact.objective).epsilon(1e-4));
    CHECK(result.lower_bound / (unit * unit) <= exact.objective * (1 + 1e-8));
    CHECK(result.lower_bound >= result.objective * (1 - 1e-4));
  }
}

TEST_CASE("the paper's methods get the same steps and bounds", "[long]") {
  const auto problem = zoom(100, 0, 1e3);
  const Result first = solve_in_place(problem, 1e-3, Method::algorithm1);
  CHECK((first.method == "algorithm1" && first.iterations < 2000));
  CHECK(first.objective == Approx(solve(problem).objective).epsilon(1e-3));

  const auto denoising =
      composite_problem(shifted(SquaredL2Norm(), square(1)), GroupNorm(Groups::strided(2), 0.2),
                        FiniteDifferences{side, side});
  const Result second = solve_in_place(denoising, 1e-3, Method::algorithm2);
  CHECK(second.method == "algorithm2");
  CHECK(second.objective == Approx(solve(denoising).objective).epsilon(1e-3));
  CHECK_THROWS_WITH(solve(problem, {.method = Method::algorithm2}),
                    ContainsSubstring("strongly convex"));
}

TEST_CASE("an estimate ends a run as converged, with less work and no claim of a proof") {
  const auto problem = zoom(1, -infinity);
  const Result proved = solve(problem, {.tolerance = 1e-4});
  const Result estimated = solve(problem, {.tolerance = 1e-4, .stop = Stop::estimate});
  CHECK(proved.status == Status::optimal);
  CHECK(estimated.status == Status::converged);
  CHECK(estimated.objective == Approx(proved.objective).epsilon(1e-3));
  CHECK(estimated.products < proved.products);
  CHECK_FALSE(verify(problem, estimated.x, estimated.y, {.tolerance = 1e-4}));
  CHECK_THAT(estimated.hint, ContainsSubstring("no bound proves it"));
  CHECK(solve(problem, {.max_iterations = 20, .stop = Stop::estimate}).status ==
        Status::iteration_limit);
}

TEST_CASE("a few short columns that are far from their solution keep a run from converging") {
  constexpr Index n = 1000;
  Vec lengths = Vec::Ones(n);
  lengths.head(50).setConstant(1e-6);
  Vec b(2 * n);
  b << Vec::Constant(n, 2), Vec::Zero(n);
  b.head(50).setConstant(11);
  b.segment(n, 50).setConstant(9);
  const auto problem =
      composite_problem(Zero(), shifted(SquaredL2Norm(), b),
                        vstack(DiagonalOperator(lengths), DiagonalOperator(lengths)));
  for (const Stop stop : {Stop::proof, Stop::estimate}) {
    CHECK(solve(problem, {.tolerance = 1e-4, .stop = stop}).objective == Approx(n).epsilon(1e-3));
  }
}

TEST_CASE("a run whose repairs give no bound ends converged, and does not spin", "[long]") {
  Vec a(2 * pixels);
  for (Index i = 0; i < a.size(); ++i) a[i] = detail::scrambled(i);
  const Vec b = a.head(pixels).cwiseProduct(square(1)) + a.tail(pixels).reverse() / 10;
  const auto problem =
      composite_problem(GroupResidual(Groups::strided(2), a, b), GroupNorm(Groups::strided(2), 0.3),
                        FiniteDifferences({side, side}, 2));
  const Result result = solve(problem, {.tolerance = 1e-3, .factorise = false});
  CHECK((result.status == Status::converged && result.iterations < 5000));
  CHECK(result.objective ==
        Approx(solve(problem, {.method = Method::interior_point}).objective).epsilon(1e-3));
}

TEST_CASE("what cannot be settled in place is left to the next attempt") {
  const FiniteDifferences K{side, side};
  const GroupNorm variation(Groups::strided(2), 0.1);
  const Result falling = solve(composite_problem(Linear(1e-3), variation, K));
  CHECK((falling.status == Status::unbounded && falling.iterations < 500));
  const auto out_of_range = composite_problem(
      Box(2, 3), separable_sum(block(Point(square(1)), pixels), block(variation, 2 * pixels)),
      vstack(IdentityOperator(pixels), K));
  const Result result = solve(out_of_range);
  CHECK((result.status == Status::infeasible && result.iterations < 200));
}

TEST_CASE("a supplied norm that is far off, or a block of zeros, does no harm in place") {
  const auto loss = shifted(SquaredL2Norm(), square(1));
  const GroupNorm variation(Groups::strided(2), 0.1);
  const FiniteDifferences K{side, side};
  const double optimum = solve(composite_problem(loss, variation, K)).objective;
  for (const double norm : {0.1, 1e3}) {
    CHECK(solve_in_place(composite_problem(loss, variation, with_norm(K, norm)), 1e-4).objective ==
          Approx(optimum).epsilon(1e-4));
  }
  const auto idle = composite_problem(
      separable_sum(block(loss, pixels), block(shifted(L1Norm(), 3.0), 2)),
      separable_sum(block(variation, 2 * pixels), block(L1Norm(), 1)),
      block_operator(block_row(K, zero_block), block_row(zero_block, ZeroOperator(1, 2))));
  CHECK(solve_in_place(idle, 1e-4).objective == Approx(optimum).epsilon(1e-4));
}

TEST_CASE("on a grid, the L1 loss keeps an edge, which takes a rescaled dual to prove", "[long]") {
  const auto loss = shifted(L1Norm{}, two_shades(0, 1));
  const FiniteDifferences K{tall, wide};
  const Result anisotropic = solve_in_place(composite_problem(loss, L1Norm{2}, K), 1e-6);
  CHECK(anisotropic.objective == Approx(2 * tall).epsilon(1e-6));
  const GroupNorm variation(Groups::strided(2), 2);
  CHECK(solve_in_place(composite_problem(loss, variation, K), 1e-6).objective ==
        Approx(2 * tall).epsilon(1e-6));
}

TEST_CASE("on a grid, a loss that has only the values of whole vectors works, and so does float",
          "[long]") {
  const auto loss = scaled_value(shifted(SquaredL2Norm{}, two_shades(0, 1)), 2);
  const auto result = solve_in_place(composite_problem(loss, GroupNorm(Groups::strided(2), 0.6),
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
  const Result result = solve(p);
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
