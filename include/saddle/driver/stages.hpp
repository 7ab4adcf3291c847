#pragma once

// The order in which the stages take turns on one problem.

#include <saddle/core/options.hpp>
#include <saddle/driver/forecast.hpp>
#include <saddle/driver/search.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/stages/automatic_method.hpp>
#include <saddle/stages/crossover.hpp>
#include <saddle/stages/diagonal_steps.hpp>
#include <saddle/stages/first_order.hpp>
#include <saddle/stages/work_budget.hpp>
#include <saddle/stages/working_set.hpp>

#include <algorithm>
#include <utility>

namespace saddle::detail {

/// The first-order stage with the method that is asked for, or else the one that suits. If that
/// choice is Halpern's iteration and the problem suits them, it borrows and adapts the `steps`.
template <class Scalar>
FirstOrder<Scalar> first_order_for(Search<Scalar>& search, Method asked, AnyRestartRule rule,
                                   DiagonalSteps<Scalar>* steps = nullptr) {
  const Method method = choose_method(search.problem, asked, search.iterate.weight);
  const bool first = !std::exchange(search.run.method_checked, true);
  require(!first || asked == Method::automatic || method == asked, "algorithm2",
          "the strong convexity of f", search.problem.f.strong_convexity(),
          "be positive: f must be strongly convex (algorithm1 takes any f)");
  search.method = to_string(method);
  if (steps != nullptr && asked == Method::automatic && method == Method::halpern &&
      DiagonalSteps<Scalar>::suits(search.problem)) {
    return {search.problem, [steps] { return make_method(steps->problem(), Method::halpern); },
            std::move(rule), steps};
  }
  return {search.problem, [&search, method] { return make_method(search.problem, method); },
          std::move(rule)};
}

/// First-order steps, working sets and crossover, for a problem that has an ActiveSet.
template <class ActiveSet>
class Stages {
  using Real = typename ActiveSet::Scalar;
  using Problem = typename ActiveSet::Problem;

 public:
  /// Borrows the first two. `credit` is what crossover may cost before any iteration.
  Stages(const Problem& problem, Search<Real>& search, AnyRestartRule rule, double credit = 0)
      : search_(search),
        work_{problem.K.pass_cost(), credit},
        first_order_(first_order_for(search, search.run.options.method, std::move(rule))),
        working_set_(problem, work_),
        crossover_(problem, work_) {}

  void run_to_end() {
    while (search_.evaluate()) {
      cross_over();
      if (search_.ended()) return;
      advance();
    }
  }

  /// Offers the search a vertex, if the budget allows one or the answer is about to be taken.
  void cross_over() {
    const auto attempt = [&](double work) {
      if (work <= 0) return;
      const Point<Real>* vertex = nullptr;
      as_stage(search_.run, "crossover",
               [&] { vertex = crossover_.attempt(search_.iterate, work); });
      if (vertex != nullptr && !search_.offer(*vertex)) crossover_.doubt();
    };
    const double work = search_.nearly_solved()
                            ? 0
                            : crossover_.allowance(search_.iterations(), false, remaining());
    // A reduced problem gets nearer for less, and has its own crossover.
    if (work > 0 && !(reduces() && working_set_.repays(search_.iterate))) attempt(work);
    if (search_.nearly_solved() && ++last_attempts_ <= tuning::last_crossovers &&
        !reduced_exactly_) {
      attempt(crossover_.allowance(search_.iterations(), true));
    }
  }

  /// Iterates until the next check: on a reduced problem if that pays, or else on the whole.
  void advance() {
    Run<Real>& run = search_.run;
    reduced_exactly_ = false;
    const auto reduced =
        reduces() ? working_set_.reduce(search_.iterate, run.budget.threads) : nullptr;
    if (!reduced) return search_.advance(first_order_);

    Goal goal = search_.monitor.goal;
    goal.tolerance *= tuning::reduced_tolerance;
    goal.absolute_tolerance *= tuning::reduced_tolerance;
    goal.iterations = std::min(working_set_.iterations(), search_.iterations_left());
    Search<Real> inner(reduced->problem().erased, run, reduced->enter(search_.iterate), goal);
    inner.iterate.age = work_.reduced_iterations;
    Stages stages(reduced->problem(), inner, AdaptiveRestart{}, work_.credit);
    stages.run_to_end();

    working_set_.expand(*reduced, inner.iterate, inner.ending == Ending::done, search_.iterate);
    reduced_exactly_ = stages.crossover_.done() || stages.reduced_exactly_;
    work_.credit = stages.work_.credit_after(inner.iterations());
    // One that crossover alone has solved counts as an iteration, so that any limit is reached.
    if (inner.iterations() == 0) as_stage(run, "crossover", [&] { ++run.budget.iterations; });
    work_.reduced_iterations += inner.iterations();
    work_.reduced_cost += stages.spent() * stages.work_.pass_cost;
  }

  /// The work so far, in iterations on the whole problem.
  double spent() const { return work_.spent(search_.iterations()); }

 private:
  /// A forecast of the iterations to come, or 0 while there have been too few for one.
  double remaining() {
    forecast_.note(spent(), search_.monitor.gap() / search_.monitor.allowed_gap());
    const Index age = search_.iterate.age + search_.iterations();
    return age >= tuning::least_forecast ? forecast_.remaining(1) : 0;
  }

  /// Checks at even intervals rule out working sets.
  bool reduces() const { return search_.run.options.check_interval == 0; }

  Search<Real>& search_;
  WorkBudget work_;
  FirstOrder<Real> first_order_;
  WorkingSet<ActiveSet> working_set_;
  Crossover<ActiveSet> crossover_;
  Forecast forecast_;
  int last_attempts_ = 0;
  /// Whether the last reduced problem ended at its optimal vertex.
  bool reduced_exactly_ = false;
};

}  // namespace saddle::detail
