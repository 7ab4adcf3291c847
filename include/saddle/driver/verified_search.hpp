#pragma once

#include <saddle/core/linkage.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/estimated_search.hpp>
#include <saddle/driver/stall.hpp>
#include <saddle/driver/termination.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/transforms/ray_candidates.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <utility>

namespace saddle::detail {

/// The search on the user's whole problem, through a transform. Only the certifier calls it solved.
/// At the end it leaves its ending and its last point in the run.
template <class Scalar>
class VerifiedSearch final : public EstimatedSearch<Scalar> {
  using Base = EstimatedSearch<Scalar>;
  using Base::estimate_, Base::monitor_;

 public:
  using Base::iterate, Base::now, Base::problem, Base::run;

  /// Borrows the first two. It makes at most `most` iterations.
  VerifiedSearch(const Transform<Scalar>& transform, Run<Scalar>& whole_run, Iterate<Scalar> start,
                 Index most = unlimited)
      : Base(transform.problem(), whole_run, std::move(start),
             {whole_run.options.tolerance, whole_run.options.absolute_tolerance,
              transform.problem().gap_scale, most}),
        transform_(transform),
        termination_(transform, monitor_, run.certifier),
        rays_(transform, run.certifier) {}

  /// Whether to pause, as if it were stuck, once x has long met its rows beside its own size but
  /// not in the certifier's eyes. Costs that drive x to a distant bound can hide a contradiction
  /// so.
  bool may_pause = false;
  bool paused() const { return paused_; }

  bool evaluate(Move move) override {
    after_newton_step_ = move == Move::newton_step;
    return Base::evaluate(move);
  }

  /// The few candidates of Newton steps go straight to the certifier.
  void offer(const Point<Scalar>& candidate) override {
    if (!after_newton_step_) return Base::offer(candidate);
    const Certificate estimate = monitor_.estimate(candidate, now.iterations, false);
    termination_.verify_candidate(candidate, !(estimate.error > 10 * run.options.tolerance));
    note_best();
  }

  bool solved() override {
    if (!transform_.keeps_objective() || run.certifier.has_primal_ray()) {
      return termination_.verify_rows(iterate, estimate_, now.iterations);
    }
    if (after_newton_step_ && termination_.done_after_newton_step()) return true;
    if (now.finishing) termination_.verify_best_pair(now.iterations);
    if (estimate_.test == OptimalityTest::residuals) {
      const auto verdict = termination_.verify_iterate(iterate, estimate_, now.iterations);
      if (verdict && std::isnan(estimate_.error)) estimate_ = *verdict;
      now.error = estimate_.error;
    }
    note_best();
    const bool warm = now.iterations == 0 && problem.K.dual_norm(iterate.y) > 0;
    return termination_.done(now.iterations, warm);
  }

  /// Watchers have no part in the run.
  void publish() override {
    if (!transform_.keeps_objective() || !problem.K.any(run.watched())) return;
    // They get a fresh bound each time the count of iterations doubles.
    if (now.iterations >= 2 * projected_at_) {
      projected_at_ = now.iterations;
      project_aside(150 + 3 * now.iterations / 2);
    }
    shown_bound_ = std::max(shown_bound_, monitor_.lower_bound());
    Certificate shown = estimate_;
    shown.lower_bound =
        transform_.approximate() ? -infinity : std::min(shown_bound_, monitor_.objective());
    if (shown.test == OptimalityTest::gap) {
      shown.gap = std::max(shown.objective - shown.lower_bound, 0.0);
      shown.error = monitor_.relative(shown.gap, shown.objective);
    }
    if (run.options.callback) to_user(iterate.x, iterate.y, shown_);
    run.publish(shown, shown_.x, shown_.y);
  }

  /// Without a solution the iterates run off along a ray, which both their latest move and their
  /// direction from the origin tend to.
  bool finds_ray(const Outcome<Scalar>& outcome) override {
    if (outcome.move == Move::dual_ray) return rays_.proves_infeasible(outcome.point->y);
    if (outcome.move == Move::primal_ray) return rays_.proves_dual_infeasible(outcome.point->x);
    if (problem.finite_gap || outcome.move > Move::newton_step || outcome.bounded) return false;
    if (now.iterations < next_ray_search_ && !after_newton_step_) return false;
    next_ray_search_ =
        now.iterations + std::max(now.iterations / tuning::ray_search_spacing, least_ray_spacing_);
    Point<Scalar>& before = iterate.previous;
    for (const double since : {1.0, 0.0}) {
      if (monitor_.objective() == infinity) {
        combine(1, iterate.y, -since, before.y, before.Kx);
        if (rays_.proves_infeasible(before.Kx)) return true;
      }
      if (monitor_.lower_bound() == -infinity && !run.certifier.has_primal_ray()) {
        combine(1, iterate.x, -since, before.x, before.Kty);
        if (rays_.proves_dual_infeasible(before.Kty)) return true;
      }
    }
    return false;
  }

  Trouble diagnose() override {
    now.forecast.note(now.work, now.error);
    if (termination_.exhausted()) return Trouble::stuck;
    const Motion motion = motion_of(problem, iterate, now.jumped);
    // Round-off in a bound keeps y drifting for ever.
    const bool x_rests = now.iterations > tuning::least_wait &&
                         motion.x <= rounding_tolerance<Scalar> * iterate.x.norm();
    if (motion.at_rounding || x_rests) termination_.verify_at_rest(iterate, now.iterations);
    const bool stall =
        stall_(motion, monitor_, {now.error, run.certifier.best().error}, now.iterations);
    if (problem.finite_gap) return stall ? Trouble::stuck : Trouble::none;
    if (retry_end_ > 0 && (stall || now.iterations >= retry_end_)) return Trouble::stuck;
    if (stall && stall_.vanished()) return Trouble::stuck;

    paused_ = may_pause && now.iterations > tuning::stall_patience &&
              !run.certifier.has_feasible_point() &&
              estimate_.primal_residual <= tuning::hidden_violation &&
              !termination_.verify_rows(iterate, estimate_, now.iterations);
    if (paused_) return Trouble::stuck;
    if (stall) {
      stall_ = {};
      retry_end_ = tuning::retry_length * now.iterations;
      return Trouble::stalled;
    }
    const bool noisy = motion.at_rounding && termination_.refinement_due(now.iterations);
    return noisy ? Trouble::noisy_duals : Trouble::none;
  }

  void end(Ending reason) override {
    if (problem.K.expired()) problem.K.set_deadline({tuning::seconds_to_conclude});
    run.ending = reason;
    if (!transform_.keeps_objective()) return;
    const bool cut_short = reason != Ending::done && reason != Ending::not_finite;
    if (cut_short) Base::offer(iterate);
    if (cut_short && monitor_.gap() < infinity) termination_.verify_best_pair(now.iterations);
    termination_.conclude(now.iterations);
    keep_bound();
    if (cut_short) to_user(iterate.x, iterate.y, run.point);
  }

 private:
  void note_best() override {
    Base::note_best();
    now.finishing = termination_.best_pair_due(now.iterations);
  }

  Index least_ray_spacing() const {
    if (!problem.separable) return tuning::dear_ray_spacing;
    const auto rows = static_cast<Index>(problem.K.sum(static_cast<double>(problem.K.rows())));
    return std::clamp<Index>((rows + problem.K.cols()) / 500, 1, tuning::dear_ray_spacing);
  }

  void to_user(const Vector<Scalar>& x, const Vector<Scalar>& y, Start<Scalar>& out) const {
    transform_.x_to_user(out.x = x);
    transform_.y_to_user(out.y = y);
  }

  /// Gives the certifier a bound that a watcher has seen, unless the answer has its own. One for a
  /// cone program, whose y lies on the edge of its domain, is worth a last projection.
  void keep_bound() {
    const Finding& best = run.certifier.best();
    if (best && best.dual_feasible) return;
    if (best && !problem.g_star.separable()) project_aside(100 + now.iterations / 16);
    if (aside_.x.size() > 0) run.certifier.offer_bound(aside_.x, aside_.y);
  }

  /// Projects the iterate's y, with no effect on the run, and keeps it if its bound is the best.
  void project_aside(Index passes) {
    const double bound = monitor_.bound_aside(iterate, passes);
    if (!(bound > shown_bound_)) return;
    shown_bound_ = bound;
    if (!problem.finite_gap) to_user(iterate.x, monitor_.projected_y(), aside_);
  }

  const Transform<Scalar>& transform_;
  Termination<Scalar> termination_;
  RayCandidates<Scalar> rays_;
  bool after_newton_step_ = false;
  Index least_ray_spacing_ = least_ray_spacing();
  Index next_ray_search_ = least_ray_spacing_;
  Stall stall_;
  bool paused_ = false;
  /// The iteration at which the second try after a stall ends, or 0 before it.
  Index retry_end_ = 0;
  // What watchers see.
  Start<Scalar> shown_, aside_;
  double shown_bound_ = -infinity;
  Index projected_at_ = 0;
};

SADDLE_INSTANCE(class VerifiedSearch<double>);

}  // namespace saddle::detail
