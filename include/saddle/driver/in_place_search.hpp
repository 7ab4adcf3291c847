#pragma once

#include <saddle/certify/pair_values.hpp>
#include <saddle/certify/repairs/dual_repair.hpp>
#include <saddle/certify/verify.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/driver/loop.hpp>
#include <saddle/driver/stall.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/methods/in_place_method.hpp>
#include <saddle/transforms/scaling/blocks.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// The search on the user's problem as it stands, which holds only the iterate and the best
/// feasible x and y. Rays, the allowance for rounding, equilibration and the interior-point method
/// it leaves to the next attempt, as if it were stuck. Its constants were tuned on
/// benchmarks/imaging.
template <class Scalar>
class InPlaceSearch final : public Search<Scalar> {
  using Vec = Vector<Scalar>;
  using Search<Scalar>::iterate, Search<Scalar>::now, Search<Scalar>::run;

 public:
  /// Borrows all but the `guess`, which is empty or may be the answer, and takes the run's point.
  InPlaceSearch(const Sweep<Scalar>& K, const Blocks<Scalar>& blocks, InPlaceMethod<Scalar>& method,
                const PdhgSteps& steps, Run<Scalar>& whole_run, Vec guess)
      : Search<Scalar>(whole_run,
                       iterate_at(std::move(whole_run.point.x), std::move(whole_run.point.y)),
                       {whole_run.options.tolerance}),
        problem_{user().f().h, user().g().h, K},
        blocks_(blocks),
        method_(method),
        steps_(steps) {
    if (iterate.x.size() == 0) iterate.x.setZero(K.cols());
    if (iterate.y.size() == 0) iterate.y.setZero(K.rows());
    if (guess.size() > 0 && improves_objective(method.values(guess, iterate.y)))
      best_.x = std::move(guess);
  }

  /// It may change the last digits of y.
  bool evaluate(Move /*move*/) override {
    const PairValues<Scalar> e = method_.values(iterate.x, iterate.y);
    if (improves_objective(e)) best_.x = iterate.x;
    if (improves_bound(e)) best_.y = iterate.y;
    // A y that must shrink by more says next to nothing.
    const bool rescales = e.columns.overshoot < 0.999;
    if (!rescales || e.y_feasible()) {
      now.rescaling_loss = 0;
    } else if (e.dual() > now.best_bound) {
      now.rescaling_loss =
          (e.dual() - rescale_dual(e.columns.overshoot)) / std::abs(e.objective() - e.dual());
    }
    has_gap_ = e.x_feasible() && rescales && now.best_bound > -infinity;
    estimate(e);
    if (now.iterations <= 20) first_terms_ = std::max(first_terms_, e.coupling_terms());
    blown_up_ = first_terms_ > 0 && e.coupling_terms() > 1e20 * first_terms_;
    return std::isfinite(e.coupling_terms());
  }

  bool solved() override {
    const double tolerance = run.options.tolerance;
    if (!has_gap_ && repair_due()) repair();
    if (gap_error() <= tolerance && offer_best()) return true;
    // With violated rows, or for an estimate, the certifier judges the iterate itself.
    const bool estimates = run.options.stop == Stop::estimate || now.iterations >= long_run;
    const bool rows_hold = best_.x.size() > 0;
    const bool worth =
        rows_hold ? estimates && !run.certifier.best().converged && 2 * rough_error_ <= tolerance
                  : (estimates ? 2 * rough_error_ : now.error) <= tolerance;
    if (!worth || now.iterations < next_offer_) return false;
    next_offer_ = now.iterations + now.iterations / 8 + 20;
    run.certifier.offer(iterate.x, iterate.y);
    if (!rows_hold && best_.y.size() > 0) run.certifier.offer(iterate.x, best_.y);
    return run.certifier.answered();
  }

  void publish() override {
    estimate_.lower_bound = std::min(now.best_bound, now.best_objective);
    run.publish(estimate_, iterate.x, iterate.y);
  }

  /// It is stuck if the certifier has refused a small gap, if the error has long not halved, or if
  /// the next attempt looks better. A gap that may be only rounding gets less time.
  Trouble diagnose() override {
    const Index k = now.iterations;
    halving_.note(now.error, k);
    now.forecast.note(now.work, now.error);
    const bool uneven = k >= 128 && !std::exchange(probed_, true) && run.options.scale &&
                        now.forecast.remaining(run.options.tolerance) > 100 &&
                        has_uneven_columns(problem_.K, blocks_);
    const bool stuck = refused_ || blown_up_ || uneven ||
                       k > tuning::stall_patience + 8 * halving_.at ||
                       (at_rounding_ && k >= 2 * halving_.at) || factorisation_due();
    return stuck ? Trouble::stuck : Trouble::none;
  }

  /// At a limit the best points become the answer. The iterate stands in for one that is missing.
  void end(Ending reason) override {
    run.ending = reason == Ending::not_finite ? Ending::stalled : reason;
    if (reason == Ending::done || reason == Ending::not_finite || blown_up_) return;
    if (reason == Ending::stalled) {
      if (best_.y.size() > 0 && !has_gap_) run.certifier.offer_bound(iterate.x, best_.y);
    } else {
      if (reason == Ending::iteration_limit && !has_gap_ && now.iterations >= long_run) repair();
      if (best_.x.size() == 0) best_.x = user().f().project(iterate.x);
      if (best_.y.size() == 0) best_.y = user().g().conjugate().project(iterate.y);
      run.certifier.offer_in_place(method_, best_.x, best_.y, true);
    }
    const bool from_best = reason == Ending::stalled && has_gap_;
    run.point =
        from_best ? std::move(best_) : Start<Scalar>{std::move(iterate.x), std::move(iterate.y)};
  }

 private:
  /// From here on a run has a bound and notes an estimate, in case a limit ends it.
  static constexpr Index long_run = 1000;

  const UserProblem<Scalar>& user() const { return run.certifier.problem(); }

  /// Of the best points.
  double gap_error() const {
    return detail::gap_error(now.best_objective - now.best_bound, std::abs(now.best_objective),
                             run.options);
  }

  void estimate(const PairValues<Scalar>& e) {
    Certificate& c = estimate_;
    c = {.objective = e.objective(),
         .test = has_gap_ ? OptimalityTest::gap : OptimalityTest::residuals,
         .primal_residual = has_gap_ ? unknown : e.primal_residual(),
         .dual_residual = has_gap_ ? unknown : e.dual_residual(),
         .violation = e.rows.violation};
    const auto error = [&](double gap) {
      return detail::gap_error(gap, std::abs(c.objective), run.options);
    };
    const double distance = std::abs(c.objective - e.dual()) + e.rows.priced;
    c.gap = has_gap_ ? c.objective - std::min(now.best_bound, now.best_objective)
                     : distance + e.columns.priced;
    rough_error_ = std::max({error(distance), e.primal_residual(), e.dual_residual()});
    c.error = has_gap_ ? error(c.gap) : std::max(error(c.gap), rough_error_);
    now.error = has_gap_ ? gap_error() : c.error;
    const double terms = e.coupling_terms() + std::abs(c.objective);
    at_rounding_ =
        now.iterations > 0 && terms < infinity &&
        (has_gap_ ? now.best_objective - now.best_bound : c.gap) <= few_ulps<Scalar> / 2 * terms;
    y_feasible_ = e.y_feasible();
  }

  bool improves_objective(const PairValues<Scalar>& e) {
    const bool better = e.x_feasible() && e.objective() <= now.best_objective;
    if (better) now.best_objective = e.objective();
    return better;
  }
  bool improves_bound(const PairValues<Scalar>& e) {
    const bool better = e.y_feasible() && e.dual() >= now.best_bound;
    if (better) now.best_bound = e.dual();
    return better;
  }

  /// Dual rescaling: tries y shrunk just enough, and by the rounding of K^T y more. To save a
  /// vector it works in place. Returns the dual objective there.
  double rescale_dual(double overshoot) {
    const double factor = (1 - overshoot) * (1 - rounding_tolerance<Scalar>);
    rescale(factor, iterate.y, iterate.y);
    const PairValues<Scalar> e = method_.values(iterate.x, iterate.y);
    if (improves_bound(e)) best_.y = iterate.y;
    rescale(1 / factor, iterate.y, iterate.y);
    return e.dual();
  }

  /// A repair leaves a gap of about the estimated error, or of as many times that as the last did.
  /// Together they take no more passes than the iterations.
  bool repair_due() const {
    if (y_feasible_ || repair_passes_ > now.iterations) return false;
    if (run.options.stop == Stop::estimate) return false;
    return now.error * repair_loss_ <= run.options.tolerance ||
           now.iterations >= std::max(long_run, 4 * repaired_at_) ||
           (now.error <= run.options.tolerance && 2 * now.iterations >= 3 * repaired_at_);
  }

  void repair() {
    Metric<Scalar> metric{Vec(iterate.y.size()), Vec(iterate.x.size())};
    for (std::size_t b = 0; b < blocks_.rows.size(); ++b) {
      blocks_.rows[b].of(metric.rows).setConstant(static_cast<Scalar>(steps_.sigma[b]));
      if (blocks_.factors[b].size() > 0)
        blocks_.rows[b].of(metric.rows).array() *= blocks_.factors[b].array();
    }
    for (std::size_t c = 0; c < blocks_.cols.size(); ++c) {
      blocks_.cols[c].of(metric.cols).setConstant(static_cast<Scalar>(steps_.tau[c]));
    }
    const Index steps = std::min<Index>(5 + now.iterations / 12, 200);
    const Index allowed = 200 + now.iterations / 2;
    Index left = allowed;
    Point<Scalar> point{std::move(iterate.x), iterate.y, {}, {}};
    const double bound = repair_dual(problem_, metric, effort_, steps, left, point);
    iterate.x = std::move(point.x);
    repair_passes_ += steps + allowed - left;
    repaired_at_ = now.iterations;
    const double gap = (estimate_.objective - bound) / std::abs(estimate_.objective);
    repair_loss_ = clamp(1.5 * gap / now.error, 0.1, 100);
    if (std::getenv("DBG"))
      printf("repair k %td est %.2g gap %.2g passes %td+%td\n", now.iterations, now.error, gap,
             steps, allowed - left);
    if (!(bound > now.best_bound)) return;
    now.best_bound = bound;
    best_.y = std::move(point.y);
  }

  /// A repaired y may hold its columns only to rounding, which takes the whole test.
  bool offer_best() {
    if (best_.x.size() == 0 || best_.y.size() == 0) return false;
    if (run.certifier.offer_in_place(method_, best_.x, best_.y, false)) return true;
    refused_ = has_gap_;
    if (has_gap_ || now.iterations < next_offer_) return false;
    next_offer_ = now.iterations + now.iterations / 8 + 20;
    const Finding finding = run.certifier.offer(best_.x, best_.y);
    if (std::getenv("DBG"))
      printf("offer k %td err %.2g dual %.2g lb %.10g %.10g\n", now.iterations, finding.error,
             finding.dual_residual, finding.lower_bound, now.best_bound);
    now.best_bound = std::min(now.best_bound, finding.lower_bound);
    if (!finding.dual_feasible) effort_ = Effort::dithered;
    return run.certifier.answered();
  }

  /// A large problem waits as long as it would in the next attempt, and a small one until it looks
  /// slow.
  bool factorisation_due() const {
    const double bytes = 800 * static_cast<double>(iterate.x.size() + iterate.y.size());
    if (!run.options.factorise || bytes > run.options.memory_limit || !problem_.f.describable() ||
        !problem_.g_star.describable())
      return false;
    const double trial = 20'000;
    return now.work >= trial || (bytes < 32e6 && now.iterations >= long_run &&
                                 now.forecast.remaining(run.options.tolerance) > trial);
  }

  AnyProblem<Scalar> problem_;
  const Blocks<Scalar>& blocks_;
  InPlaceMethod<Scalar>& method_;
  const PdhgSteps& steps_;
  /// Either half is empty while there is none.
  Start<Scalar> best_;

  // From the last check.
  Certificate estimate_;
  /// The same error without the price of the columns' violations.
  double rough_error_ = infinity;
  /// Whether the iterate was feasible, after rescaling if need be. Then `now.error` is the relative
  /// gap of the best points.
  bool has_gap_ = false;
  bool y_feasible_ = false;
  /// Whether the gap may be only rounding.
  bool at_rounding_ = false;

  Halving halving_;
  double first_terms_ = 0;
  bool blown_up_ = false, refused_ = false, probed_ = false;
  Index next_offer_ = 0, repaired_at_ = 0, repair_passes_ = 0;
  /// The gap that the last repair left, over the estimated error.
  double repair_loss_ = 1;
  Effort effort_ = Effort::refined;
};

}  // namespace saddle::detail
