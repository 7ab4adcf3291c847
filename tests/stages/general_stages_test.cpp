#include <saddle/functions/all.hpp>
#include <saddle/stages/active_set/crossover.hpp>
#include <saddle/stages/active_set/game_active_set.hpp>
#include <saddle/stages/first_order/primal_weight.hpp>
#include <saddle/transforms/ray_candidates.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

TEST_CASE("crossover solves rock, paper, scissors exactly, and leaves out a dominated move") {
  const Mat A{{0, -1, 1, 2}, {1, 0, -1, 2}, {-1, 1, 0, 2}};
  const detail::GameProblem<double> game{{as_operator(A), 1}, 0, 3, 1};
  auto z = detail::iterate_at<double>(Vec{{0.5, 0.2, 0.2, 0.1}}, Vec{{0.6, 0.3, 0.1}});
  game.erased.evaluate(z);
  detail::Crossover<detail::GameActiveSet<double>> crossover(game);
  const auto vertex = *crossover.attempt(z, 1e6, false);
  CHECK(crossover.done());
  CHECK(distance(3 * vertex.x, Vec{{1, 1, 1, 0}}) < 1e-14);
  CHECK(distance(3 * vertex.y, Vec::Ones(3)) < 1e-14);
}

TEST_CASE("a player's working set is the support, the better moves, and then the nearest") {
  const Vec strategy{{0.5, 0, 0.5, 0, 0}};
  const detail::Moves<double> moves(strategy, Vec{{1, 2, 1, -5, 0.9}}, 1);
  CHECK((moves.support() == 2 && moves.violators() == 1));
  CHECK(moves.choose(3) == detail::Selection(std::vector<Index>{0, 1, 2, 4}));
  CHECK(moves.violated_outside(detail::Selection(std::vector<Index>{0, 2})));
}

TEST_CASE("a direction of y proves that x >= 1 and x <= 0 contradict each other") {
  const auto problem =
      composite_problem(Zero(), Box(Vec{{1, -infinity}}, Vec{{infinity, 0}}), Mat::Ones(2, 1));
  const detail::ProblemView user(problem.f, problem.g_star, problem.K);
  const detail::Untransformed<double> plain(
      {user.erased().f().h, user.erased().g().h, detail::make_sweep(problem.K)}, user.erased());
  detail::Certifier<double> certifier(user.erased(), 2, 1, {}, 1);
  detail::RayCandidates<double> rays(plain, certifier);
  CHECK_FALSE(rays.proves_infeasible(Vec{{-1, 0.5}}));
  CHECK_FALSE(rays.proves_dual_infeasible(Vec::Ones(1)));
  REQUIRE(rays.proves_infeasible(Vec{{-3, 3}}));
  Result result;
  certifier.finish(detail::Ending::done, result);
  CHECK(result.ray == Vec{{-1, 1}});
}

TEST_CASE("the first primal weight follows the units of the data") {
  const auto weight = [](double unit) {
    const auto problem =
        composite_problem(Zero(), shifted(L1Norm(), unit * Vec{{1, 2, 9}}), Mat::Ones(3, 1));
    const detail::ProblemView user(problem.f, problem.g_star, problem.K);
    return detail::initial_primal_weight<double>(
        {user.erased().f().h, user.erased().g().h, detail::make_sweep(problem.K)});
  };
  CHECK(weight(1e6) == Approx(1e-6 * weight(1)));
}

TEST_CASE("the primal weight moves half way, then all the way, and stays within its drift") {
  detail::PrimalWeight weight(1, 10);
  weight.update({1, 0}, {4, 0}, 10);
  CHECK(weight.value() == Approx(2));
  weight.update({1, 0}, {4, 0}, 10);
  CHECK(weight.value() == Approx(4));
  weight.update({1, 0}, {1000, 0}, 10);
  CHECK(weight.value() == 10);
}

TEST_CASE("snapping sets fewer and fewer small entries to 0") {
  const Zero zero;
  const detail::FunctionView<double, Zero> h(zero);
  const Vec v{{1, 1e-5, 1e-12}};
  detail::Snapping<double> versions(v, {h, false, detail::one_rank()});
  Vec out;
  CHECK((versions.next(out) && out == Vec{{1, 0, 0}}));
  CHECK((versions.next(out) && out == Vec{{1, 1e-5, 0}}));
  CHECK_FALSE(versions.next(out));
}

}  // namespace saddle::test
