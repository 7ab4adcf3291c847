#pragma once

#include <saddle/certify/certifier.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/driver/monitor.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/transforms/candidates.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace saddle::detail {

/// Decides which points go to `verify` and when, and whether a run ends on one that has passed.
template <class Scalar>
class Termination {
 public:
  /// Borrows all three.
  Termination(const Transform<Scalar>& transform, Monitor<Scalar>& monitor,
              Certifier<Scalar>& certifier)
      : problem_(transform.problem()),
        approximate_(transform.approximate()),
        monitor_(monitor),
        goal_(monitor.goal),
        certifier_(certifier),
        candidates_(transform, certifier) {}

  const Finding& verdict() const { return certifier_.best(); }

  /// Whether the monitor's best pair is worth verifying now. After a refusal the gap must first
  /// fall, or some iterations pass.
  bool best_pair_due(Index iterations) const {
    if (!monitor_.nearly_converged()) return false;
    const Index wait = last_pair_ / (monitor_.converged() ? 16 : 4);
    return monitor_.gap() < refused_gap_ / 4 || iterations > last_pair_ + wait;
  }

  void verify_best_pair(Index iterations) {
    last_pair_ = iterations;
    for (Effort had = monitor_.effort();;) {
      const Verdict verdict = offer_best_pair();
      if (approximate_ || (verdict && verdict.rounding == 0)) return;
      if (!monitor_.correct(verdict, iterations, had)) return;
    }
  }

  /// For a point without a finite gap: keeps it if it is the nearest so far, and verifies it if its
  /// estimate is small or unknown. Returns the verdict, if there is one.
  std::optional<Finding> verify_iterate(const Point<Scalar>& point, const Certificate& estimate,
                                        Index iterations) {
    if (!(estimate.error > nearest_error_)) {
      nearest_error_ = std::isnan(estimate.error) ? infinity : estimate.error;
      nearest_x_ = point.x;
      nearest_y_ = point.y;
    }
    if (estimate.error > goal_.tolerance + rounding_tolerance<Scalar> || iterations < next_iterate_)
      return {};
    next_iterate_ = iterations + iterations / 32;

    Recycled<Scalar> x = point.x;
    Finding verdict = candidates_.offer_snapped(x, point.y, false);
    if (std::isnan(verdict.gap) && !verdict) candidates_.offer(x, zeros<Scalar>(point.y.size()));
    if (verdict.dual_feasible && verdict) return verdict;
    const bool rows_near = !(verdict.primal_residual > 1e3 * goal_.tolerance) || x != point.x;
    if (rows_near && monitor_.may_project(iterations) && monitor_.project(point, iterations)) {
      candidates_.offer_snapped(x, monitor_.projected_y(), true);
    }
    if (monitor_.nearly_closed(std::abs(estimate.objective - monitor_.lower_bound()),
                               estimate.objective)) {
      candidates_.offer_snapped(x, monitor_.best_y(), true);
      if (!this->verdict()) try_origin();
    }
    if (!this->verdict() && verdict.primal_residual > goal_.tolerance && x == point.x)
      try_balancing(point, estimate.error, iterations);
    return verdict;
  }

  /// Snapping and dual projection are dear, so a point that is not `promising` gets them only if
  /// its gap turns out small.
  void verify_candidate(const Point<Scalar>& point, bool promising) {
    Recycled<Scalar> x = point.x;
    if (!promising) {
      const Verdict plain = candidates_.offer(x, point.y);
      promising = !plain && plain.gap <= 10 * goal_.tolerance * std::abs(plain.objective);
    }
    if (promising) candidates_.offer_snapped(x, point.y, true);
  }

  /// For an iterate that has come to rest, whatever its estimate. A dual entry that is only noise
  /// can spoil that, if a huge bound multiplies it.
  void verify_at_rest(const Point<Scalar>& point, Index iterations) {
    if (verdict() || iterations < next_rest_) return;
    next_rest_ = iterations + iterations / 2;
    Recycled<Scalar> x = point.x;
    candidates_.offer_snapped(x, point.y, false, true);
    if (!verdict() && !problem_.finite_gap) candidates_.offer(x, zeros<Scalar>(point.y.size()));
    if (!verdict()) candidates_.offer_snapped(x.setZero(), point.y, false, true);
  }

  /// Whether the run should go on from y = 0, because that proves a nearly exact fit. The part of y
  /// that K^T does not see would never shrink, and its rounding would keep x from its last digits.
  bool refinement_due(Index iterations) {
    if (verdict() || last_pair_ < 0 || iterations < next_refinement_) return false;
    if (!nearly_exact_fit()) return false;
    next_refinement_ = 2 * iterations + 1;
    return true;
  }

  /// Whether the run should end now on the certifier's best point.
  ///
  /// An answer that passed with a violation, without a bound, or thanks to the allowance for
  /// rounding, waits a little: a better one, or a proof of infeasibility, often follows at once.
  bool done(Index iterations, bool warm) {
    const Finding& best = verdict();
    if (!best) return certifier_.answered() || best.status == Status::numerical_error;
    const bool exact_fit = problem_.finite_gap && std::abs(best.objective) <= best.rounding &&
                           !refutes_zero(monitor_.lower_bound(), best.objective);
    if (warm || exact_fit || (best.test == OptimalityTest::gap && !best.provisional())) return true;
    if (!deadline_ || (best.provisional() && best.gap < passed_gap_ / 2)) {
      deadline_ =
          iterations + std::max(tuning::least_wait, iterations / (best.provisional() ? 2 : 16));
      passed_gap_ = best.gap;
    }
    return iterations >= *deadline_;
  }

  /// The same for Newton steps, of which such an answer waits two after its gap last halved.
  bool done_after_newton_step() {
    const Finding& best = verdict();
    if (!best) return certifier_.answered();
    if (newton_steps_ == 0 || (best.provisional() && best.gap < newton_gap_ / 2)) {
      newton_steps_ = 0;
      newton_gap_ = best.gap;
    }
    return (++newton_steps_ > 2 && !best.coarse) || (best.dual_feasible && !best.provisional());
  }

  /// For a search that wants only a feasible point. Returns whether this is one.
  bool verify_rows(const Point<Scalar>& point, const Certificate& estimate, Index iterations) {
    // The estimate makes too much of round-off in the bounds.
    const bool overdue = iterations >= next_rest_;
    if (overdue) next_rest_ = 2 * iterations + 1;
    if (!overdue && estimate.primal_residual > goal_.tolerance + rounding_tolerance<Scalar>)
      return false;
    return candidates_.offer_rows(point.x);
  }

  /// Whether the iterated problem is solved, though its solution is none of the user's.
  bool exhausted() const { return exhausted_; }

  /// Gives the certifier the best points of a search that stops here, for whatever reason. One that
  /// is out of time makes do with a pair that it has just verified.
  void conclude(Index iterations) {
    if (verdict().status == Status::inaccurate &&
        (last_pair_ < iterations || !problem_.K.expired())) {
      Recycled<Scalar> x = monitor_.best_x();
      if (x.size() > 0) candidates_.offer_snapped(x, monitor_.best_y(), true);
      if (x.size() > 0 && verdict().error == infinity) {
        candidates_.offer(x, zeros<Scalar>(problem_.K.rows()));
      }
      if (x.size() > 0 && !verdict() && nearly_exact_fit()) try_further_out(x);
      if (nearest_x_.size() > 0) {
        candidates_.offer_snapped(nearest_x_, nearest_y_, false);
        candidates_.offer_snapped(nearest_x_, monitor_.best_y(), true);
      }
      if (certifier_.empty())
        candidates_.offer(zeros<Scalar>(problem_.K.cols()), monitor_.best_y());
    }
  }

 private:
  Verdict offer_best_pair() {
    refused_gap_ = std::max(monitor_.gap(), 0.0);
    Recycled<Scalar> x = monitor_.best_x();
    Verdict verdict = candidates_.offer_snapped(x, monitor_.best_y(), true);
    if (!verdict) try_origin();
    if (!this->verdict() && nearly_exact_fit() && problem_.K.dual_norm(monitor_.best_y()) > 0) {
      candidates_.offer_snapped(x, zeros<Scalar>(problem_.K.rows()), true);
    }
    // A point that solves an approximation to many digits has all that it can give.
    if (approximate_ && monitor_.converged(1e-3)) exhausted_ = !this->verdict();
    // The scale of a game depends on the strategies.
    if (!verdict && goal_.gap_scale > 0 && std::isnormal(verdict.gap / verdict.error)) {
      goal_.gap_scale = std::min(goal_.gap_scale, verdict.gap / verdict.error);
    }
    return verdict;
  }

  /// Whether y = 0 may be all the proof that is needed.
  bool nearly_exact_fit() const {
    const double rise = monitor_.objective() - monitor_.origin_bound();
    return monitor_.nearly_closed(rise, 0) && rise <= 2 * monitor_.gap();
  }

  /// For rows that snapping has not mended, each time the error in norm has gained two digits. With
  /// a matrix that takes about a tenth of the work so far.
  void try_balancing(const Point<Scalar>& point, double error, Index iterations) {
    const Index steps = std::min<Index>(iterations / 64, 100);
    if (!problem_.separable || steps < 10 || !(100 * error < balanced_at_)) return;
    balanced_at_ = error;
    candidates_.offer_balanced(point.x, point.y, steps);
  }

  /// An infimum of 0 may lie at infinity. An exponential tail that has fallen to rounding
  /// underflows this much further out.
  void try_further_out(Recycled<Scalar> x) {
    candidates_.offer(x *= 32, zeros<Scalar>(problem_.K.rows()));
  }

  /// Iterates that tend to 0 never get there.
  void try_origin() {
    if (!monitor_.nearly_closed(monitor_.origin_objective() - monitor_.lower_bound(), 0)) return;
    candidates_.offer(zeros<Scalar>(problem_.K.cols()), monitor_.best_y());
  }

  const AnyProblem<Scalar>& problem_;
  bool approximate_;
  Monitor<Scalar>& monitor_;
  Goal& goal_;
  Certifier<Scalar>& certifier_;
  Candidates<Scalar> candidates_;

  /// The iteration at which the best pair was last verified, and its estimated gap then.
  Index last_pair_ = -1;
  double refused_gap_ = infinity;
  bool exhausted_ = false;

  Index next_iterate_ = 0;
  Index next_rest_ = 0;
  Index next_refinement_ = 1;
  /// The error at which rows were last balanced.
  double balanced_at_ = goal_.tolerance;
  /// The iterate with the least estimated residuals.
  double nearest_error_ = infinity;
  Recycled<Scalar> nearest_x_, nearest_y_;

  /// When an answer that has passed stops waiting, and its gap.
  std::optional<Index> deadline_;
  double passed_gap_ = infinity;
  /// The Newton steps that it has waited, and its gap before them.
  int newton_steps_ = 0;
  double newton_gap_ = infinity;
};

}  // namespace saddle::detail
