#pragma once

// What all the attempts of one solve share.

#include <saddle/certify/certifier.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/product_count.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/driver/progress_table.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/stages/restart_rule.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string_view>
#include <utility>

namespace saddle::detail {

/// The limits of a solve, and the account of its work. It also holds Eigen to its threads.
struct Budget {
  template <class Scalar>
  Budget(const BasicOptions<Scalar>& options, const Stopwatch& stopwatch, bool distributed)
      : max_iterations(options.max_iterations),
        deadline{options.time_limit, options.interrupt, stopwatch},
        threads(most_threads(options.threads)),
        eigen_threads(options.threads, distributed) {}

  Index max_iterations;
  Deadline deadline;
  int threads;
  EigenThreads eigen_threads;
  /// On every problem so far, reduced ones too.
  Index iterations = 0;
  Index restarts = 0;
  ProductCount products = {};
  /// Whether the callback has asked to stop.
  bool stopped = false;

  /// The method, stages and history so far, and the last of those stages.
  Summary summary = {};
  std::string_view stage = "start";
  std::optional<ProgressTable> table = {};

  void add_work(std::string_view name, Index steps, double seconds) {
    iterations += steps;
    detail::add_work(summary.stages, {std::string(stage = name), steps, seconds});
  }
  Record record(const Certificate& certificate) const {
    return {certificate, iterations, restarts, deadline.stopwatch.seconds(), products.total()};
  }
};

/// The work on one problem that has a certifier: the user's, or one that stands in for it.
template <class Scalar>
class Run {
  using Vec = Vector<Scalar>;
  /// Empty if the budget is another run's.
  std::optional<Budget> own_budget_;

 public:
  /// Borrows the first two, and checks the options for x and y of these sizes. The clock may have
  /// started earlier. With an `outer` budget, it is part of a run on another problem.
  Run(const UserProblem<Scalar>& user, const BasicOptions<Scalar>& given, Index x_size,
      Index y_size, AnyRestartRule restart_rule = AdaptiveRestart{}, Stopwatch stopwatch = {},
      Budget* outer = nullptr)
      : options(given),
        rule(std::move(restart_rule)),
        budget(outer != nullptr
                   ? *outer
                   : own_budget_.emplace(given, stopwatch, user.ranks().distributed())),
        certifier(user, y_size, x_size, given, budget.threads),
        point{given.x0, given.y0},
        has_y0_(user.ranks().any(given.y0.size() > 0)) {
    check_options(given, x_size, y_size);
    const auto rows = static_cast<Index>(user.ranks().sum(static_cast<double>(y_size)));
    large_ = rows + x_size >= tuning::least_slow_set_up;
    if (own_budget_ && given.verbose && user.ranks().rank() == 0)
      budget.table.emplace(rows, x_size);
  }

  const BasicOptions<Scalar>& options;
  AnyRestartRule rule;
  Budget& budget;
  Certifier<Scalar> certifier;
  /// Where the next search starts: as the options say, and then where the last one ended.
  Start<Scalar> point;
  /// Of the last search, if there was one.
  std::optional<Ending> ending;
  /// The iterations of a search in place, until the next search takes them over.
  Index work_in_place = 0;
  /// Takes a point to the variables that the callback expects, if they are others.
  std::function<void(Vec& x, Vec& y)> to_callback;

  /// Takes each half of the start that the options leave out from an earlier run.
  void resume(Start<Scalar> earlier) {
    if (point.x.size() == 0) point.x = std::move(earlier.x);
    if (!has_y0_) point.y = std::move(earlier.y);
  }

  /// Whether no search has ended the run, so that another may use what is left of the budget.
  bool unfinished() const {
    return !ending || ((ending == Ending::stalled || ending == Ending::iteration_limit) &&
                       budget.iterations < budget.max_iterations);
  }

  /// Ends a large run at its start if the deadline has passed, since even to begin a search would
  /// take many passes. Returns whether it has.
  bool ends_in_set_up() {
    const Ranks& ranks = certifier.problem().ranks();
    if (!large_ || !ranks.any(budget.deadline.passed())) return false;
    ending = ranks.any(budget.deadline.interrupted()) ? Ending::interrupted : Ending::time_limit;
    if (budget.summary.method.empty()) budget.summary.method = to_string(options.method);
    if (certifier.empty()) certifier.offer_start(point.x, point.y);
    return true;
  }

  /// Called at each check. Returns whether a point has had no proof for long after it converged.
  bool gives_up_proof() {
    if (!converged_at_ && certifier.best().converged) converged_at_ = budget.iterations;
    return proof_out_of_reach();
  }

  bool watched() const { return options.keep_history || options.callback || options.verbose; }

  /// Tells the history, the table and the callback about a point.
  void publish(const Certificate& certificate, const Vec& x, const Vec& y) {
    const Record now = budget.record(certificate);
    if (options.keep_history) budget.summary.history.push_back(now);
    if (budget.table) budget.table->show(now, budget.stage);
    if (!options.callback) return;
    Start<Scalar> shown;
    if (to_callback) to_callback(shown.x = x, shown.y = y);
    const ProductCount of_callback;
    if (!options.callback({now, to_callback ? shown.x : x, to_callback ? shown.y : y}))
      budget.stopped = true;
  }

  /// Takes the memory of an earlier summary.
  void reuse(Summary& earlier) {
    clear(earlier);
    std::swap(budget.summary, earlier);
  }

  /// Writes the best answer, with the status that the certifier gives it.
  void finish(BasicResult<Scalar>& result) {
    if (own_budget_) static_cast<Summary&>(result) = std::move(budget.summary);
    if (proof_out_of_reach()) certifier.accept_estimate();
    certifier.finish(ending.value_or(Ending::stalled), result);
    static_cast<Record&>(result) = budget.record(result);
    const Status status = result.status;
    // An estimate of the same point may differ from the result in its last digits.
    for (Record& record : result.history) {
      const double below = result.objective - record.objective;
      if (status != Status::optimal && below > 0 &&
          below <= 64 * rounding_tolerance<Scalar> * std::abs(record.objective)) {
        record.objective = result.objective;
      }
    }
    if (own_budget_ && budget.table) budget.table->close(result);
  }

  /// The same. Afterwards `point` suits a later run.
  BasicResult<Scalar> finish() {
    BasicResult<Scalar> result;
    finish(result);
    const Status status = result.status;
    // Iterates that have run off along a ray are no start for the next problem.
    if (certifier.has_ray()) point = {};
    if (status == Status::optimal || status == Status::converged ||
        status == Status::numerical_error) {
      point = {result.x, result.y};
    }
    return result;
  }

 private:
  bool proof_out_of_reach() const {
    return converged_at_ &&
           budget.iterations >= std::max(tuning::proof_patience * *converged_at_,
                                         *converged_at_ + tuning::least_proof_wait);
  }

  bool has_y0_;
  bool large_ = false;
  std::optional<Index> converged_at_;
};

SADDLE_INSTANCE(class Run<double>);

}  // namespace saddle::detail
