#pragma once

#include <saddle/core/linkage.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/search.hpp>
#include <saddle/driver/stall.hpp>
#include <saddle/driver/termination.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/stages/ray_search.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <optional>
#include <utility>

namespace saddle::detail {

/// The search on the user's whole problem, through a transform. Only the certifier, a limit or a
/// stall ends it. It then leaves its ending and its last point in the run.
template <class Scalar>
class VerifiedSearch final : public Search<Scalar> {
  using Base = Search<Scalar>;

 public:
  using Base::iterate, Base::iterations, Base::monitor, Base::problem, Base::run;

  /// Borrows the first two. It makes at most `most` iterations.
  VerifiedSearch(const Transform<Scalar>& transform, Run<Scalar>& whole_run, Iterate<Scalar> start,
                 Index most = unlimited)
      : Base(transform.problem(), whole_run, std::move(start),
             {whole_run.options.tolerance, whole_run.options.absolute_tolerance,
              transform.problem().gap_scale, most}),
        transform_(transform),
        termination_(transform, monitor, run.certifier),
        rays_(transform, run.certifier),
        first_weight_(iterate.weight) {}

  const Transform<Scalar>& transform() const { return transform_; }

  bool nearly_solved() const override { return termination_.best_pair_due(iterations()); }

  bool ended() override {
    if (ended(false)) return true;
    const bool stuck = stuck_ || termination_.exhausted() || stalled() || pause_due();
    if (stuck && (!waits_when_stuck || std::exchange(stuck_, true))) end(Ending::stalled);
    return this->ending.has_value();
  }

  /// Whether first-order steps can get no further.
  bool stuck() const { return stuck_; }
  /// Whether it then goes on for one more check, in place of ending as `inaccurate`.
  bool waits_when_stuck = false;

  /// Whether to pause, as if it had stalled, once x has long met its rows beside its own size but
  /// not in the certifier's eyes. Costs that drive x to a distant bound can hide a contradiction
  /// so.
  bool may_pause = false;
  bool paused() const { return paused_; }

  // For the factorisation stage, whose few points each deserve every test.

  /// Verifies a candidate that may be a solution.
  void confirm(Point<Scalar>& candidate) {
    problem.evaluate(candidate);
    const Certificate estimate = monitor.estimate(candidate, iterations(), false);
    termination_.verify_candidate(candidate, !(estimate.error > 10 * run.options.tolerance));
  }

  /// Like `ended`. An answer that has passed waits for a better one only if it is provisional or
  /// lacks a bound, and not after the `last` step.
  bool ended_after_factorisation(bool last) {
    next_ray_search_ = 0;
    stuck_ = false;
    const Finding& best = run.certifier.best();
    if (best)
      passed_steps_ = best.provisional() && best.gap < passed_gap_ / 2 ? 1 : passed_steps_ + 1;
    if (passed_steps_ == 1) passed_gap_ = best.gap;
    const bool sound = best && best.dual_feasible && !best.provisional();
    return ended(last || sound || (passed_steps_ > tuning::interior_wait && !best.coarse));
  }

  bool may_be_infeasible() const {
    return !this->ending && !problem.finite_gap && monitor.objective() == infinity &&
           !run.certifier.best().coarse;
  }
  bool may_be_unbounded() const {
    return !this->ending && !problem.finite_gap && seeks_primal_ray() &&
           !run.certifier.best().coarse;
  }

  /// Ends the search if a direction of x or of y is a ray, or at a limit.
  bool ended_by_ray(const Vector<Scalar>& direction, bool of_x) {
    const bool ray =
        of_x ? rays_.proves_dual_infeasible(direction) : rays_.proves_infeasible(direction);
    if (const auto reason = ray ? Ending::done : this->limit()) end(*reason);
    return this->ending.has_value();
  }

  /// A plan may call this too, to give up on the transform.
  void end(Ending reason) override {
    if (problem.K.expired()) problem.K.set_deadline({tuning::seconds_to_conclude});
    this->ending = run.ending = reason;
    if (!transform_.keeps_objective()) return;
    const bool cut_short = reason != Ending::done && reason != Ending::not_finite;
    if (cut_short) this->offer(iterate);
    if (cut_short && monitor.gap() < infinity) termination_.verify_best_pair(iterations());
    termination_.conclude();
    keep_bound();
    run.result.method = this->method;
    if (!cut_short) return;
    run.point = {iterate.x, iterate.y};
    transform_.x_to_user(run.point.x);
    transform_.y_to_user(run.point.y);
  }

 private:
  using Base::estimate_;

  /// By an answer, a ray or a limit. With `at_once`, an answer that has passed waits for no other.
  bool ended(bool at_once) {
    const bool solved = verify(at_once);
    const bool go_on = publish();
    const bool ray = !solved && find_ray();
    // A ray may leave feasibility open, so it does not overrule a callback.
    const bool done = solved || (ray && !problem.K.any(!go_on));
    if (const auto reason = done ? Ending::done : this->limit(!go_on)) end(*reason);
    return this->ending.has_value();
  }

  bool verify(bool at_once) {
    if (!transform_.keeps_objective() || run.certifier.has_primal_ray()) {
      return termination_.verify_rows(iterate, estimate_, iterations());
    }
    if (at_once && run.certifier.best()) return true;
    if (nearly_solved()) termination_.verify_best_pair(iterations());
    if (estimate_.test == OptimalityTest::residuals) {
      const auto verdict = termination_.verify_iterate(iterate, estimate_, iterations());
      if (verdict && std::isnan(estimate_.error)) estimate_ = *verdict;
    }
    const bool warm = iterations() == 0 && problem.K.dual_norm(iterate.y) > 0;
    return termination_.done(iterations(), warm || at_once);
  }

  /// Gives the certifier a bound that a watcher has seen, unless the answer has its own. One for a
  /// cone program, whose y lies on the edge of its domain, is worth a last projection.
  void keep_bound() {
    const Finding& best = run.certifier.best();
    if (best && best.dual_feasible) return;
    if (best && !problem.g_star.separable()) peek(100 + iterations() / 16);
    if (peek_.x.size() > 0) run.certifier.offer_bound(peek_.x, peek_.y);
  }

  /// Projects the iterate's y, and keeps it if its bound is the best.
  void peek(Index passes) {
    const double bound = monitor.peek_bound(iterate, passes);
    if (!(bound > shown_bound_)) return;
    shown_bound_ = bound;
    if (problem.finite_gap) return;
    transform_.x_to_user(peek_.x = iterate.x);
    transform_.y_to_user(peek_.y = monitor.projected_y());
  }

  /// Tells the history and the callback, which have no part in the run. Returns whether to go on.
  bool publish() {
    const BasicOptions<Scalar>& options = run.options;
    const bool watched = options.keep_history || options.callback;
    if (!transform_.keeps_objective() || !problem.K.any(watched)) return true;
    // A watcher gets a fresh bound each time the count of iterations doubles.
    if (iterations() >= 2 * peeked_) {
      peeked_ = iterations();
      peek(150 + 3 * iterations() / 2);
    }
    shown_bound_ = std::max(shown_bound_, monitor.lower_bound());
    Certificate now = estimate_;
    now.lower_bound =
        transform_.approximate() ? -infinity : std::min(shown_bound_, monitor.objective());
    if (now.test == OptimalityTest::gap) {
      now.gap = std::max(now.objective - now.lower_bound, 0.0);
      now.error = monitor.relative(now.gap, now.objective);
    }

    if (options.callback) {
      transform_.x_to_user(shown_.x = iterate.x);
      transform_.y_to_user(shown_.y = iterate.y);
    }
    return run.publish(now, shown_);
  }

  /// Without a solution the iterates run off along a ray, which both their latest move and their
  /// direction from the origin tend to.
  bool find_ray() {
    if (problem.finite_gap || iterations() < next_ray_search_) return false;
    next_ray_search_ = iterations() + iterations() / tuning::ray_search_spacing;
    Point<Scalar>& before = iterate.previous;
    for (const double since : {1.0, 0.0}) {
      if (monitor.objective() == infinity) {
        combine(1, iterate.y, -since, before.y, before.Kx);
        if (rays_.proves_infeasible(before.Kx)) return true;
      }
      if (seeks_primal_ray()) {
        combine(1, iterate.x, -since, before.x, before.Kty);
        if (rays_.proves_dual_infeasible(before.Kty)) return true;
      }
    }
    return false;
  }

  bool seeks_primal_ray() const {
    return monitor.lower_bound() == -infinity && !run.certifier.has_primal_ray();
  }

  bool pause_due() {
    paused_ = may_pause && iterations() > tuning::stall_patience &&
              !run.certifier.has_feasible_point() &&
              estimate_.primal_residual <= tuning::hidden_violation &&
              !termination_.verify_rows(iterate, estimate_, iterations());
    return paused_;
  }

  bool stalled() {
    const Motion motion = motion_of(problem, iterate);
    // Round-off in a bound keeps y drifting for ever.
    const bool x_rests = iterations() > tuning::least_wait &&
                         motion.x <= rounding_tolerance<Scalar> * iterate.x.norm();
    if (motion.at_rounding || x_rests) termination_.verify_at_rest(iterate, iterations());
    const bool stall =
        stall_(motion, monitor, {estimate_.error, run.certifier.best().error}, iterations());
    if (problem.finite_gap) return stall;
    if (retry_end_ > 0 && (stall || iterations() >= retry_end_)) return true;
    if (stall && stall_.vanished()) return true;
    if (stall) {
      // Where the duals are unbounded, the weight and y can drive each other up until the bound has
      // no digits left. So x gets one more try, with the weight held near its first value.
      stall_ = {};
      retry_end_ = tuning::retry_length * iterations();
      iterate.weight = first_weight_;
      iterate.weight_drift = tuning::retry_weight_drift;
    }
    if (stall || (motion.at_rounding && termination_.refinement_due(iterations()))) {
      iterate.y.setZero();
      problem.evaluate(iterate, true);
      iterate.jumped = true;
    }
    return false;
  }

  const Transform<Scalar>& transform_;
  Termination<Scalar> termination_;
  RaySearch<Scalar> rays_;
  Index next_ray_search_ = 1;
  Stall stall_;
  bool stuck_ = false;
  bool paused_ = false;
  /// The interior-point steps since an answer passed, or halved a provisional gap.
  int passed_steps_ = 0;
  double passed_gap_ = infinity;
  double first_weight_;
  /// The iteration at which the second try after a stall ends, or 0 before it.
  Index retry_end_ = 0;
  // What watchers see.
  Start<Scalar> shown_, peek_;
  double shown_bound_ = -infinity;
  Index peeked_ = 0;
};

SADDLE_INSTANCE(class VerifiedSearch<double>);

}  // namespace saddle::detail
