#pragma once

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/driver/grid_monitor.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/stages/grid_first_order.hpp>
#include <saddle/sweep/grid_problem.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// The search on a grid. It holds two points, the iterate and the best, and works on the user's
/// problem as it stands. What needs more vectors it leaves to another plan, as if it had stalled:
/// feasibility restoration, rays, the allowance for rounding, and the factorisation stage.
template <class Scalar>
class GridSearch {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows both, and starts from the run's point.
  GridSearch(const GridProblem<Scalar>& problem, Run<Scalar>& run)
      : problem_(problem), run_(run), monitor_(problem, run.options) {
    if (run.point.x.size() == 0) run.point.x.setZero(problem.K.cols());
    if (run.point.y.size() == 0) run.point.y.setZero(problem.K.rows());
  }

  void offer(Vec x) { monitor_.offer(std::move(x), run_.point.y); }

  /// Evaluates the iterate, reports it, and ends the search if there is a reason.
  bool ended() {
    const BasicOptions<Scalar>& options = run_.options;
    auto& [x, y] = run_.point;
    const Certificate now = monitor_.estimate(x, y);
    if (!monitor_.finite()) {
      x.setZero();
      y.setZero();
      end(Ending::not_finite);
      return true;
    }
    const bool go_on = run_.publish(now, run_.point);

    const bool close = monitor_.error() <= options.tolerance;
    if (close && offer_best(false)) {
      run_.ending = Ending::done;
      run_.point = {};  // The run is about to copy the answer there.
    } else if (const auto reason = run_.limit(!go_on)) {
      end(*reason);
    } else if (close || slow()) {
      hand_over();
    } else {
      return false;
    }
    return true;
  }

  /// Runs the first-order stage until the next check, which costs about two iterations.
  void advance(GridFirstOrder<Scalar>& stage) {
    Budget& budget = run_.budget;
    Index count = run_.options.check_interval;
    if (count == 0) count = std::clamp<Index>(iterations_to_next_check(), 10, 64);
    as_stage(run_, "first-order", [&] {
      count = std::min(count, budget.max_iterations - budget.iterations);
      stage.advance(run_.point.x, run_.point.y, count, monitor_.rescaling_loss(), budget.deadline);
      budget.iterations = stage.iterations();
      budget.restarts = stage.restarts();
    });
  }

 private:
  // Tuned on denoising, inpainting and deblurring.
  /// The share of the iterations so far that may pass between checks.
  static constexpr double check_spacing = 0.6;
  /// A run has stalled if its error does not halve while its iterations grow by this factor.
  static constexpr Index stall = 8;
  /// The least that the factorisation stage makes a large problem wait, and the least memory that
  /// it takes for each row and column.
  static constexpr auto trial = static_cast<Index>(tuning::large_trial / 2);
  static constexpr double least_factor_bytes = 800;

  /// Checks come sooner when the error, falling like 1 / k^3, could be about to pass.
  Index iterations_to_next_check() const {
    const double growth = std::cbrt(monitor_.error() / run_.options.tolerance) - 1;
    const double share = growth < check_spacing ? growth : check_spacing;
    return static_cast<Index>(share * static_cast<double>(run_.budget.iterations));
  }

  bool offer_best(bool last) {
    auto& [x, y] = monitor_.best;
    return x.size() > 0 && y.size() > 0 && run_.certifier.offer_in_place(problem_, x, y, last);
  }

  /// Whether the error has long not halved, or the factorisation stage deserves a turn. A gap that
  /// may be only rounding gets less patience.
  bool slow() {
    const Index iterations = run_.budget.iterations;
    if (monitor_.error() < least_error_ / 2) {
      least_error_ = monitor_.error();
      last_progress_ = iterations;
    }
    const auto variables = static_cast<double>(problem_.K.rows() + problem_.K.cols());
    const bool may_factorise =
        run_.options.factorise && least_factor_bytes * variables <= run_.options.memory_limit;
    return iterations > tuning::stall_patience + stall * last_progress_ ||
           (monitor_.at_rounding() && iterations >= 2 * last_progress_) ||
           (may_factorise && iterations >= trial);
  }

  /// Makes the best points the answer. The iterate stands in for one that is missing.
  void end(Ending reason) {
    const UserProblem<Scalar>& user = run_.certifier.problem();
    auto& [x, y] = monitor_.best;
    if (x.size() == 0) x = user.f().project(run_.point.x);
    if (y.size() == 0) y = user.g().conjugate().project(run_.point.y);
    offer_best(true);
    run_.ending = reason;
  }

  /// Leaves the run a point for the next plan.
  void hand_over() {
    if (monitor_.has_gap()) run_.point = std::move(monitor_.best);
    run_.ending = Ending::stalled;
  }

  const GridProblem<Scalar>& problem_;
  Run<Scalar>& run_;
  GridMonitor<Scalar> monitor_;
  double least_error_ = infinity;
  Index last_progress_ = 0;
};

/// The plan for a large problem on a grid: iterate in place. `guess` is empty, or an x that may be
/// the answer. Afterwards the run may be `unfinished`.
template <class Scalar>
void grid_plan(const GridProblem<Scalar>& problem, Run<Scalar>& run, Vector<Scalar> guess = {}) {
  GridSearch<Scalar> search(problem, run);
  if (guess.size() > 0) search.offer(std::move(guess));
  GridFirstOrder<Scalar> first_order(problem, run.budget.threads);
  run.result.method = to_string(first_order.method());
  while (!search.ended()) search.advance(first_order);
}

SADDLE_INSTANCE(void grid_plan(const GridProblem<double>&, Run<double>&, Vector<double>));

}  // namespace saddle::detail
