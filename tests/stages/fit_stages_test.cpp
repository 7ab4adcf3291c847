#include <saddle/models/linear/linear_model.hpp>
#include <saddle/stages/automatic_method.hpp>
#include <saddle/stages/crossover.hpp>
#include <saddle/stages/dual_bound.hpp>
#include <saddle/stages/fit_active_set.hpp>
#include <saddle/stages/margins.hpp>
#include <saddle/stages/sampling.hpp>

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
  detail::FirstOrder<double> stage(
      problem, [&] { return detail::make_method(problem, method); }, AdaptiveRestart{});
  Index restarts = 0;
  problem.evaluate(z, true);
  for (Index done = 0; done < iterations; done += 20) {
    restarts += stage.advance(z, done, 20).restarts;
    problem.evaluate(z, true);
  }
  return restarts;
}

/// The objective at the optimal vertex, whose dual proves it.
double optimum_of(const WhitenedLad& lad) {
  Iterate z = lad.whitened->enter({});
  lad.problem().erased.evaluate(z);
  detail::WorkBudget work{lad.problem().K.pass_cost()};
  detail::Crossover<ActiveSet> crossover(lad.problem(), work);
  auto vertex = *crossover.attempt(z, 1e9);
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

}  // namespace

TEST_CASE("crossover reaches a vertex, with a residual of 0 for each unknown, and pays for it") {
  const WhitenedLad lad;
  Iterate z = lad.whitened->enter({});
  lad.problem().erased.evaluate(z);
  detail::WorkBudget work{lad.problem().K.pass_cost()};
  detail::Crossover<ActiveSet> crossover(lad.problem(), work);
  CHECK(crossover.attempt(z, 10) == nullptr);
  CHECK(work.credit == 0);

  const detail::Point<double>* vertex = crossover.attempt(z, 1e9);
  REQUIRE(vertex != nullptr);
  CHECK(((vertex->Kx - lad.problem().loss.breakpoint).array().abs() < 1e-10).count() == 4);
  CHECK(vertex->Kty.norm() < 1e-10);
  CHECK(work.credit < 0);
  CHECK(crossover.allowance(100, true) == 0);
}

TEST_CASE("a curved loss has no crossover") {
  const WhitenedLad huber(60, 0, {.lower = -1, .upper = 1, .smoothing = 1});
  detail::WorkBudget work{huber.problem().K.pass_cost()};
  CHECK(detail::Crossover<ActiveSet>(huber.problem(), work).allowance(100, true) == 0);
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
  detail::FirstOrder<double> stage(
      problem, [&] { return detail::make_method(problem, Method::halpern); }, {});
  Iterate z = lad.whitened->enter({});
  CHECK(stage.advance(z, 0, 100).iterations == 1);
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
  const detail::Sampling<double> sampling(problem);
  REQUIRE(sampling.repays());
  Iterate z = detail::iterate_at<double>(Vec::Zero(4), Vec::Zero(60'000), 0.01);
  const auto sample = sampling.reduce(1);
  CHECK(sample.rows.size() < 6000);
  Iterate part = sampling.enter(sample, z);
  iterate_on(sample.problem().erased, part, 200);
  sampling.expand(sample, part, z);
  problem.erased.evaluate(z);
  // The noise is standard normal, so a residual is sqrt(2 / pi) on average.
  const double sampled = problem.merit(z);
  CHECK(sampled / 60'000 == Approx(0.798).epsilon(0.01));

  detail::WorkBudget work{problem.K.pass_cost()};
  detail::WorkingSet<ActiveSet> working_set(problem, work);
  z.weight = 1;
  const auto reduced = working_set.reduce(z, 1);
  REQUIRE(reduced != nullptr);
  CHECK(reduced->rows.size() < 6000);
  part = reduced->enter(z);
  iterate_on(reduced->problem().erased, part, 200);
  working_set.expand(*reduced, part, false, z);
  problem.erased.evaluate(z);
  CHECK(problem.merit(z) < sampled);
  CHECK(z.Kty.norm() < 1e-2);
  CHECK(z.jumped);
}

TEST_CASE("a run that its working set has led far astray is undone, and later sets are wider") {
  const WhitenedLad lad(60'000);
  const auto& problem = lad.problem();
  Iterate z = lad.whitened->enter({});
  iterate_on(problem.erased, z, 40);
  const Vec before = z.x;
  detail::WorkBudget work{problem.K.pass_cost()};
  detail::WorkingSet<ActiveSet> working_set(problem, work);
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
  detail::WorkBudget work{lad.problem().K.pass_cost()};
  CHECK_FALSE(detail::Sampling<double>(lad.problem()).repays());
  CHECK(detail::WorkingSet<ActiveSet>(lad.problem(), work).reduce(z, 1) == nullptr);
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
  auto candidate = *margins.candidate(z, 0);
  svm.whitened->x_to_user(candidate.x);
  svm.whitened->y_to_user(candidate.y);
  CHECK(svm.objective(candidate.x) == 0);
  CHECK(std::abs(candidate.y.sum()) < 1e-12);
  CHECK(margins.largest_dual == Approx(candidate.x.head(3).squaredNorm()));
}

}  // namespace saddle::test
