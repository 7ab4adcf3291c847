#pragma once

#include <saddle/core/linkage.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/loop.hpp>
#include <saddle/driver/monitor.hpp>
#include <saddle/stages/first_order/primal_weight.hpp>
#include <saddle/transforms/transform.hpp>

#include <cmath>
#include <utility>

namespace saddle::detail {

/// The search on a problem whose answer is only a candidate, so that an estimate ends it.
template <class Scalar>
class EstimatedSearch : public Search<Scalar> {
 public:
  using Search<Scalar>::iterate, Search<Scalar>::now;

  /// Borrows the first two.
  EstimatedSearch(const AnyProblem<Scalar>& iterated, Run<Scalar>& whole_run, Iterate<Scalar> start,
                  const Goal& goal)
      : Search<Scalar>(whole_run, std::move(start), goal),
        problem(iterated),
        monitor_(iterated, now.goal) {
    problem.K.set_deadline(whole_run.budget.deadline);
    // The probes of a cone program are dear, and left to its first-order stage, if that has a turn.
    const bool later =
        !problem.finite_gap && !problem.separable && problem.f.strong_convexity() == 0;
    if (iterate.weight == 0 && !later) iterate.weight = initial_primal_weight(problem);
  }

  const AnyProblem<Scalar>& problem;

  bool evaluate(Move move) override {
    if (!std::isfinite(iterate.x.squaredNorm() + problem.K.dual_norm(iterate.y))) return false;
    problem.evaluate(iterate, true);
    estimate_ = monitor_.estimate(iterate, now.iterations, move == Move::solution);
    now.objective = estimate_.objective;
    now.error = estimate_.error;
    note_best();
    return true;
  }

  void offer(const Point<Scalar>& candidate) override {
    monitor_.estimate(candidate, now.iterations, true);
    note_best();
  }

  bool solved() override { return now.finishing; }

  /// A search that was cut short is best resumed from its last iterate, and any other from its
  /// best.
  void end(Ending reason) override {
    if (reason == Ending::iteration_limit) offer(iterate);
    if (!now.gap_closed && reason != Ending::not_finite) return;
    iterate.x =
        monitor_.best_x().size() > 0 ? monitor_.best_x() : Vector<Scalar>::Zero(iterate.x.size());
    iterate.y = monitor_.best_y();
  }

 protected:
  virtual void note_best() {
    now.best_objective = monitor_.objective();
    now.best_bound = monitor_.lower_bound();
    now.allowed_gap = monitor_.allowed_gap();
    now.finishing = now.gap_closed = monitor_.nearly_converged();
  }

  Monitor<Scalar> monitor_;
  /// Of the iterate.
  Certificate estimate_;
};

/// It borrows the run.
template <class Scalar>
Context<Scalar> context_of(Run<Scalar>& run) {
  const auto solve_reduced = [&run](const AnyProblem<Scalar>& problem, Iterate<Scalar>& iterate,
                                    const Goal& goal, Stages<Scalar> stages) {
    EstimatedSearch<Scalar> search(problem, run, std::move(iterate), goal);
    Loop<Scalar>(search, stages).run();
    iterate = std::move(search.iterate);
    // One that crossover alone has solved counts as an iteration, so that any limit is reached.
    if (search.now.iterations == 0 && search.now.gap_closed && search.now.iterations_left > 0) {
      run.budget.add_work("crossover", search.now.iterations = 1, 0);
    }
    return std::move(search.now);
  };
  return {run.options, run.certifier, run.budget.deadline, run.budget.threads, solve_reduced};
}

SADDLE_INSTANCE(class EstimatedSearch<double>);

}  // namespace saddle::detail
