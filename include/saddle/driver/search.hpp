#pragma once

#include <saddle/core/result.hpp>
#include <saddle/driver/monitor.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/stages/first_order.hpp>
#include <saddle/stages/primal_weight.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string_view>
#include <utility>

namespace saddle::detail {

/// The work on one problem, seen from between two stages: where it stands, and whether to go on.
/// This base serves a reduced problem, whose answer is only a candidate, so that an estimate ends
/// it.
template <class Scalar>
class Search {
 public:
  /// Borrows the first two.
  Search(const AnyProblem<Scalar>& iterated, Run<Scalar>& whole_run, Iterate<Scalar> start,
         Goal goal)
      : problem(iterated),
        run(whole_run),
        iterate(std::move(start)),
        monitor(iterated, goal),
        began_(whole_run.budget.iterations) {
    problem.K.set_deadline(run.budget.deadline);
    if (iterate.weight == 0) iterate.weight = initial_primal_weight(problem);
  }
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;
  virtual ~Search() = default;

  const AnyProblem<Scalar>& problem;
  Run<Scalar>& run;
  Iterate<Scalar> iterate;
  Monitor<Scalar> monitor;
  /// The name of the method that iterates.
  std::string_view method;
  /// Set once it has ended.
  std::optional<Ending> ending;

  /// Those on this problem and on its reduced ones.
  Index iterations() const { return run.budget.iterations - began_; }
  Index iterations_left() const {
    return std::min(run.budget.max_iterations - run.budget.iterations,
                    monitor.goal.iterations - iterations());
  }

  /// The estimates for the iterate, from the last check.
  double error() const { return estimate_.error; }
  double objective() const { return estimate_.objective; }

  /// Fills in the iterate's products and estimates its error. It ends the search, and returns
  /// false, if the iterate is not finite.
  bool evaluate() {
    if (!std::isfinite(iterate.x.squaredNorm() + problem.K.dual_norm(iterate.y))) {
      end(Ending::not_finite);
      return false;
    }
    problem.evaluate(iterate, true);
    estimate_ = monitor.estimate(iterate, iterations(), std::exchange(iterate.promising, false));
    return true;
  }

  /// Keeps a candidate's x or y if it is the best so far. The candidate has its products. Returns
  /// whether the gap now seems closed.
  bool offer(const Point<Scalar>& candidate) {
    monitor.estimate(candidate, iterations(), true);
    return monitor.nearly_converged();
  }

  void offer(Vector<Scalar> x, Vector<Scalar> y) {
    Point<Scalar> candidate{std::move(x), std::move(y), {}, {}};
    problem.evaluate(candidate);
    offer(candidate);
  }

  /// Runs the first-order stage until the next check. A check costs about five iterations, and
  /// early ones come sooner, to find the primal weight.
  void advance(FirstOrder<Scalar>& stage) {
    Index count = run.options.check_interval;
    if (count == 0) count = std::clamp<Index>((iterate.age + iterations()) / 4, 10, 64);
    as_stage(run, "first-order", [&] {
      const auto work = stage.advance(iterate, iterations(), std::min(count, iterations_left()));
      run.budget.iterations += work.iterations;
      run.budget.restarts += work.restarts;
    });
  }

  /// Whether the best points are about to be taken for the answer.
  virtual bool nearly_solved() const { return monitor.nearly_converged(); }

  /// Ends the search if it has reached its goal or a limit.
  virtual bool ended() {
    if (const auto reason = nearly_solved() ? Ending::done : limit()) end(*reason);
    return ending.has_value();
  }

 protected:
  std::optional<Ending> limit(bool asked_to_stop = false) const {
    return run.limit(asked_to_stop, problem.K.ranks(), iterations() >= monitor.goal.iterations);
  }

  /// A search that was cut short is best resumed from its last iterate, and any other from its
  /// best.
  virtual void end(Ending reason) {
    if (reason == Ending::iteration_limit && offer(iterate)) reason = Ending::done;
    ending = reason;
    if (reason != Ending::done && reason != Ending::not_finite) return;
    iterate.x =
        monitor.best_x().size() > 0 ? monitor.best_x() : Vector<Scalar>::Zero(iterate.x.size());
    iterate.y = monitor.best_y();
  }

  /// Of the iterate.
  Certificate estimate_;

 private:
  Index began_;
};

}  // namespace saddle::detail
