#pragma once

// What all the transforms and stages of one solve share.

#include <saddle/certify/certifier.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/result.hpp>
#include <saddle/stages/restart_rule.hpp>
#include <saddle/sweep/threads.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The one budget of a run. It also holds Eigen to the run's threads.
struct Budget {
  Index max_iterations;
  Deadline deadline;
  int threads;
  EigenThreads eigen_threads;
  /// On every problem so far, reduced ones too.
  Index iterations = 0;
  Index restarts = 0;
};

template <class Scalar>
struct Run {
  /// Borrows the first two, and checks the options for x and y of these sizes. The clock may have
  /// started earlier.
  Run(const UserProblem<Scalar>& user, const BasicOptions<Scalar>& given, Index x_size,
      Index y_size, AnyRestartRule restart_rule = AdaptiveRestart{}, Stopwatch stopwatch = {})
      : options(given),
        rule(std::move(restart_rule)),
        budget{given.max_iterations,
               {given.time_limit, given.interrupt, stopwatch},
               most_threads(given.threads),
               {given.threads, user.ranks().distributed()}},
        certifier(user, y_size, x_size, given, budget.threads),
        point{given.x0, given.y0},
        has_y0_(user.ranks().any(given.y0.size() > 0)) {
    check_options(given, x_size, y_size);
  }

  const BasicOptions<Scalar>& options;
  AnyRestartRule rule;
  Budget budget;
  Certifier<Scalar> certifier;
  /// Where the next search starts: as the options say, and then where the last one ended.
  Start<Scalar> point;
  /// Of the last search.
  Ending ending = Ending::iteration_limit;
  /// The method, stages and history so far.
  BasicResult<Scalar> result;
  /// Whether the method that is asked for has been found to suit the problem.
  bool method_checked = false;

  /// Takes each half of the start that the options leave out from an earlier run.
  void resume(Start<Scalar> earlier) {
    if (point.x.size() == 0) point.x = std::move(earlier.x);
    if (!has_y0_) point.y = std::move(earlier.y);
  }

  /// Whether the last search gave up, and another may use what is left of the budget.
  bool unfinished() const {
    return (ending == Ending::stalled || ending == Ending::iteration_limit) &&
           budget.iterations < budget.max_iterations;
  }

  /// Tells the history and the callback about a point in the user's units. Returns whether to go
  /// on.
  bool publish(const Certificate& certificate, const Start<Scalar>& shown) {
    const Record now{certificate, budget.iterations, budget.restarts,
                     budget.deadline.stopwatch.seconds()};
    if (options.keep_history) result.history.push_back(now);
    return !options.callback || options.callback({now, shown.x, shown.y});
  }

  /// The limit that any rank has reached, if one has. A search may be out of `own_iterations`.
  std::optional<Ending> limit(bool asked_to_stop, const Ranks& ranks = one_rank(),
                              bool own_iterations = false) const {
    if (ranks.any(asked_to_stop || budget.deadline.interrupted())) return Ending::interrupted;
    if (own_iterations || budget.iterations >= budget.max_iterations)
      return Ending::iteration_limit;
    if (ranks.any(budget.deadline.out_of_time())) return Ending::time_limit;
    return {};
  }

  /// Runs a plan for at most so many iterations.
  void take_turn(Index iterations, const auto& plan) {
    const Index most = budget.max_iterations;
    budget.max_iterations = std::min(most, budget.iterations + iterations);
    plan();
    budget.max_iterations = most;
  }

  /// The best answer, with the status that its verdict gives it. Afterwards `point` suits a later
  /// run.
  BasicResult<Scalar> finish() {
    const bool found_ray = certifier.has_ray();
    std::move(certifier).finish(ending, result);
    const Status status = result.status;
    // An estimate of the same point may differ from the result in its last digits.
    for (Record& record : result.history) {
      const double below = result.objective - record.objective;
      if (status != Status::optimal && below > 0 &&
          below <= 64 * rounding_tolerance<Scalar> * std::abs(record.objective)) {
        record.objective = result.objective;
      }
    }
    // Iterates that have run off along a ray are no start for the next problem.
    if (found_ray) point = {};
    if (status == Status::optimal || status == Status::numerical_error) {
      point = {result.x, result.y};
    }
    result.iterations = budget.iterations;
    result.restarts = budget.restarts;
    result.seconds = budget.deadline.stopwatch.seconds();
    return std::move(result);
  }

 private:
  bool has_y0_;
};

/// Does one turn of a stage, and puts its work in the result.
template <class Scalar>
void as_stage(Run<Scalar>& run, const char* name, const auto& turn) {
  const Stopwatch stopwatch;
  const Index before = run.budget.iterations;
  turn();
  add_work(run.result.stages, {name, run.budget.iterations - before, stopwatch.seconds()});
}

SADDLE_INSTANCE(struct Run<double>);

}  // namespace saddle::detail
