#include <saddle/certify/repairs/dual_bound.hpp>
#include <saddle/models/linear/linear_model.hpp>
#include <saddle/stages/active_set/crossover.hpp>
#include <saddle/stages/active_set/fit_active_set.hpp>
#include <saddle/stages/active_set/sampling.hpp>
#include <saddle/stages/first_order/automatic_method.hpp>
#include <saddle/stages/margins.hpp>

#include <atomic>
#include <cmath>

#include "support/catch.hpp"
#include "transforms/lad.hpp"

namespace saddle::test {
namespace {

using ActiveSet = detail::FitActiveSet<double>;
using Iterate = detail::Iterate<double>;

/// Runs the first-order stage, with a check every 20 iterations. Returns the restarts.
Index iterate_on(const detail::AnyProblem<double>& problem, Iterate& z, Index iterations,
                 Method method = Method::halpern) {
  const Options options{.check_interval = 20};
  const auto stage = detail::automatic_first_order(problem, 1, method, options, AdaptiveRestart{});
  Index restarts = 0;
  problem.evaluate(z, true);
  for (Index done = 0; done < iterations; done += 20) {
    restarts += stage->advance(z, {.iterations = done, .iterations_left = 20, .jumped = done == 0})
                    .restarts;
    problem.evaluate(z, true);
  }
  return restarts;
}

/// The objective at the optimal vertex, whose dual proves it.
double optimum_of(const WhitenedLad& lad) {
  Iterate z = lad.whitened->enter({});
  lad.problem().erased.evaluate(z);
  detail::Crossover<ActiveSet> crossover(lad.problem());
  auto vertex = *crossover.attempt(z, 1e9, false);
  REQUIRE(crossover.done());
  const ElasticNet f = detail::penalty_on<double>(3, true, lad.fit.l1[0], 0);
  const detail::PiecewiseConjugate<double> g_star(lad.fit.loss);
  Mat with_ones = Mat::Ones(lad.X.rows(), 4);
  with_ones.leftCols(3) = lad.X;
  const auto K = as_operator(with_ones);
  const detail::ProblemView user(f, g_star, K);
  detail::Certifier<double> certifier(user.erased(), K.rows(), 4, {.tolerance = 1e-10}, 1);
  const Verdict verdict = lad.whitened->offer(vertex.x, vertex.y, certifier);
  REQUIRE(verdict.status == Status::optimal);
  return verdict.objective;
}

/// The first iterate, and the iterations that it took.
std::pair<Iterate, Index> first_iterate(const WhitenedLad& lad) {
  const auto unused = composite_problem(Zero(), Zero(), Mat::Ones(1, 1));
  const detail::ProblemView user(unused.f, unused.g_star, unused.K);
  const Options options;
  detail::Run<double> run(user.erased(), options, 1, 1);
  Iterate z = detail::start_or_sample(*lad.whitened, {}, detail::context_of(run));
  return {std::move(z), run.budget.iterations};
}

}  // namespace

TEST_CASE("crossover reaches a vertex, with a residual of 0 for each unknown, and pays for it") {
  const WhitenedLad lad;
  Iterate z = lad.whitened->enter({});
  lad.problem().erased.evaluate(z);
  detail::Crossover<ActiveSet> crossover(lad.problem());
  CHECK(crossover.attempt(z, 10, false) == nullptr);
  CHECK(crossover.spent == 0);

  const detail::Point<double>* vertex = crossover.attempt(z, 1e9, false);
  REQUIRE(vertex != nullptr);
  CHECK(((vertex->Kx - lad.problem().loss.breakpoint).array().abs() < 1e-10).count() == 4);
  CHECK(vertex->Kty.norm() < 1e-10);
  CHECK(crossover.spent > 0);
  CHECK(crossover.allowance(100, true) == 0);
}

TEST_CASE("a curved loss has no crossover") {
  const WhitenedLad huber(60, 0, {.lower = -1, .upper = 1, .smoothing = 1});
  CHECK(detail::Crossover<ActiveSet>(huber.problem()).allowance(100, true) == 0);
}

TEST_CASE("the first-order stage converges with each method, and restarts") {
  const WhitenedLad lad;
  const double optimum = optimum_of(lad);
  for (const Method method : {Method::algorithm1, Method::halpern, Method::chambolle_pock}) {
    Iterate z = lad.whitened->enter({});
    CHECK(iterate_on(lad.problem().erased, z, 3000, method) > 3);
    CHECK(lad.problem().merit(z) == Approx(optimum).epsilon(1e-4));
  }
}

TEST_CASE("the first-order stage stops after one step once the deadline has passed") {
  const WhitenedLad lad;
  const auto& problem = lad.problem().erased;
  const std::atomic<bool> stop = true;
  problem.K.set_deadline({.interrupt = &stop});
  const Options options;
  const auto stage = detail::automatic_first_order(problem, 1, Method::halpern, options, {});
  Iterate z = lad.whitened->enter({});
  CHECK(stage->advance(z, {.iterations_left = 100}).iterations == 1);
}

TEST_CASE("feasibility restoration turns any dual point into a true bound") {
  const WhitenedLad lad;
  const double optimum = optimum_of(lad);
  Iterate z = lad.whitened->enter({});
  iterate_on(lad.problem().erased, z, 40);
  detail::DualBound<double> dual(lad.problem().erased);
  CHECK(dual.rescaled_bound(z) == -infinity);
  Index passes = 50;
  const double bound = dual.project(z, passes, detail::Effort::plain);
  CHECK((bound <= optimum && bound > 0.9 * optimum));
  CHECK(transposed_times(lad.X, dual.y()).norm() < 1e-9);
  CHECK(dual.y().cwiseAbs().maxCoeff() <= 1 + 1e-14);
}

TEST_CASE("a sample starts a tall fit near its optimum, and a working set takes it further") {
  const WhitenedLad lad(60'000);
  const auto& problem = lad.problem();
  CHECK(detail::sample_of(problem, 20, 1).rows.size() == 3000);
  auto [z, iterations] = first_iterate(lad);
  CHECK(iterations > 0);
  problem.erased.evaluate(z);
  // The noise is standard normal, so a residual is sqrt(2 / pi) on average.
  const double sampled = problem.merit(z);
  CHECK(sampled / 60'000 == Approx(0.798).epsilon(0.01));

  detail::WorkingSet<ActiveSet> working_set(problem);
  z.weight = 1;
  const auto reduced = working_set.reduce(z, 1);
  REQUIRE(reduced != nullptr);
  CHECK(reduced->rows.size() < 6000);
  Iterate part = reduced->enter(z);
  iterate_on(reduced->problem().erased, part, 200);
  working_set.expand(*reduced, part, false, z);
  problem.erased.evaluate(z);
  CHECK(problem.merit(z) < sampled);
  CHECK(z.Kty.norm() < 1e-2);
}

TEST_CASE("a run that its working set has led far astray is undone, and later sets are wider") {
  const WhitenedLad lad(60'000);
  const auto& problem = lad.problem();
  Iterate z = lad.whitened->enter({});
  iterate_on(problem.erased, z, 40);
  const Vec before = z.x;
  detail::WorkingSet<ActiveSet> working_set(problem);
  auto reduced = working_set.reduce(z, 1);
  REQUIRE(reduced != nullptr);

  for (int run = 0; run < 10 && reduced != nullptr; ++run) {
    Iterate astray = reduced->enter(z);
    astray.x[0] += 1000;
    reduced->problem().erased.evaluate(astray);
    working_set.expand(*reduced, astray, false, z);
    problem.erased.evaluate(z);
    REQUIRE(z.x != before);
    reduced = working_set.reduce(z, 1);
    CHECK(z.x == before);
  }
  // In the end they give way to the whole problem.
  CHECK(reduced == nullptr);
}

TEST_CASE("a small fit has neither a sample nor a working set") {
  const WhitenedLad lad;
  Iterate z = lad.whitened->enter({});
  lad.problem().erased.evaluate(z);
  CHECK(first_iterate(lad).second == 0);
  CHECK(detail::WorkingSet<ActiveSet>(lad.problem()).reduce(z, 1) == nullptr);
}

TEST_CASE("a fit that separates the classes is stretched to the margin, with balanced duals") {
  WhitenedLad svm;
  const Vec labels = (svm.X.col(0).array() - 1000).sign();
  svm.fit = {svm.fit.X,
             {60, [&](Index i) { return labels[i] > 0 ? Pieces{1, -1, 0} : Pieces{-1, 0, 1}; }},
             Vec::Zero(3),
             Vec::Ones(3)};
  svm.fit.intercept = 3;
  svm.prepare();
  Iterate z = svm.whitened->enter({Vec{{1, 0, 0, -1000}}, Vec(-0.5 * labels)});
  svm.problem().erased.evaluate(z);

  detail::Margins<double> margins(*svm.whitened);
  auto candidate = *margins.propose(z, {}, 0).point;
  svm.whitened->x_to_user(candidate.x);
  svm.whitened->y_to_user(candidate.y);
  CHECK(svm.objective(candidate.x) == 0);
  CHECK(std::abs(candidate.y.sum()) < 1e-12);
  // Its duals sum to at most |w|^2, so it gives up only on a table scaled for far larger ones.
  const double most = candidate.x.head(3).squaredNorm();
  CHECK(margins.due({}) == (100 * most < svm.whitened->scales.slope));
  CHECK(detail::Margins<double>::too_steep(svm.fit, svm.whitened->scales, 1e-3));
  CHECK_FALSE(detail::Margins<double>::too_steep(svm.fit, svm.whitened->scales, 0.1));
}

}  // namespace saddle::test
