#pragma once

#include <saddle/certify/pair_values.hpp>
#include <saddle/certify/repairs/dual_repair.hpp>
#include <saddle/certify/verify.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/driver/loop.hpp>
#include <saddle/driver/repair_schedule.hpp>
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
  InPlaceSearch(const AnyProblem<Scalar>& problem, const BlockLayout<Scalar>& blocks,
                InPlaceMethod<Scalar>& method, const PdhgSteps& steps, Run<Scalar>& whole_run,
                Vec guess)
      : Search<Scalar>(whole_run,
                       iterate_at(std::move(whole_run.point.x), std::move(whole_run.point.y)),
                       {whole_run.options.tolerance}),
        problem_(problem),
        blocks_(blocks),
        method_(method),
        steps_(steps) {
    if (iterate.x.size() == 0) iterate.x.setZero(problem.K.cols());
    if (iterate.y.size() == 0) iterate.y.setZero(problem.K.rows());
    if (guess.size() > 0 && improves_objective(method.values(guess, iterate.y)))
      best_.x = std::move(guess);
  }

  bool evaluate(Move /*move*/) override {
    values_ = method_.values(iterate.x, iterate.y);
    if (improves_objective(values_)) best_.x = iterate.x;
    if (values_.y_feasible() && values_.dual() >= now.best_bound) {
      now.best_bound = values_.dual();
      best_.y = iterate.y;
    }
    now.error = has_gap() ? error_of(now.best_objective - now.best_bound, now.best_objective)
                          : estimate().error;
    if (now.iterations <= 20) first_terms_ = std::max(first_terms_, values_.coupling_terms());
    return std::isfinite(values_.coupling_terms());
  }

  bool solved() override {
    const bool needs_proof = run.options.stop == Stop::proof;
    if (needs_proof && !values_.y_feasible() && repairs_.due(now)) {
      if (!repair(repairs_.work(now.iterations)) && repairs_.try_harder())
        repair(repairs_.work(now.iterations));
      if (run.certifier.answered()) return true;
    }
    if (error_of(now.best_objective - now.best_bound, now.best_objective) <= now.goal.tolerance &&
        offer_best())
      return true;
    if (worth_offering(!needs_proof || now.iterations >= RepairSchedule::long_run) && may_offer()) {
      run.certifier.offer(iterate.x, iterate.y);
      if (best_.x.size() == 0 && best_.y.size() > 0) run.certifier.offer(iterate.x, best_.y);
    }
    if (repairs_.hopeless() && best_.x.size() > 0 && run.certifier.best().converged)
      run.certifier.accept_estimate();
    return run.certifier.answered();
  }

  void publish() override { run.publish(estimate(), iterate.x, iterate.y); }

  /// It is stuck if the certifier has refused a small gap, if the error has long not halved, or if
  /// equilibration looks better. A gap that may be only rounding gets less time.
  Trouble diagnose() override {
    const Index k = now.iterations;
    halving_.note(now.error, k);
    now.forecast.note(now.work, now.error);
    const double rounding =
        few_ulps<Scalar> / 2 * (values_.coupling_terms() + std::abs(values_.objective()));
    const bool at_rounding = k > 0 && rounding < infinity && estimate().gap <= rounding;
    const bool stuck = refused_ || runs_off() || suits_equilibration() ||
                       k > tuning::stall_patience + 8 * halving_.at ||
                       (at_rounding && k >= 2 * halving_.at);
    return stuck ? Trouble::stuck : Trouble::none;
  }

  /// At a limit the best points become the answer.
  void end(Ending reason) override {
    run.ending = reason == Ending::not_finite ? Ending::stalled : reason;
    if (reason == Ending::done || reason == Ending::not_finite) return;
    if (reason == Ending::stalled) {
      if (runs_off()) return;
      if (!has_gap()) run.certifier.offer(best_x(), best_y());
    } else {
      if (!values_.y_feasible() && !repairs_.done_at(now)) repair({});
      if (best_.x.size() == 0) best_.x = user().f().project(iterate.x);
      if (best_.y.size() == 0) best_.y = user().g().conjugate().project(iterate.y);
      run.certifier.offer_in_place(method_, best_.x, best_.y, true);
    }
    const bool from_best = reason == Ending::stalled && has_gap();
    run.point =
        from_best ? std::move(best_) : Start<Scalar>{std::move(iterate.x), std::move(iterate.y)};
  }

 private:
  const UserProblem<Scalar>& user() const { return run.certifier.problem(); }
  /// The iterate stands in for one that is missing.
  const Vec& best_x() const { return best_.x.size() > 0 ? best_.x : iterate.x; }
  const Vec& best_y() const { return best_.y.size() > 0 ? best_.y : iterate.y; }
  bool has_gap() const { return values_.x_feasible() && values_.y_feasible(); }
  double error_of(double gap, double objective) const {
    return gap_error(gap, std::abs(objective), run.options);
  }

  double distance() const {
    return std::abs(values_.objective() - values_.dual()) + values_.rows.priced;
  }
  /// The estimate that `converged` rests on.
  double rough_error() const {
    return std::max({error_of(distance(), values_.objective()), values_.primal_residual(),
                     values_.dual_residual()});
  }

  /// Of the iterate. Unless it is feasible, its gap has the price of the violations.
  Certificate estimate() const {
    const double objective = values_.objective();
    const double bound = std::min(now.best_bound, now.best_objective);
    if (has_gap()) {
      return {objective, bound,   OptimalityTest::gap, error_of(objective - bound, objective),
              unknown,   unknown, objective - bound};
    }
    const double gap = distance() + values_.columns.priced;
    return {objective,
            bound,
            OptimalityTest::residuals,
            std::max(error_of(gap, objective), rough_error()),
            values_.primal_residual(),
            values_.dual_residual(),
            gap,
            0,
            values_.rows.violation};
  }

  bool improves_objective(const PairValues<Scalar>& values) {
    const bool better = values.x_feasible() && values.objective() <= now.best_objective;
    if (better) now.best_objective = values.objective();
    return better;
  }

  /// Returns false if it has found a bound that the certifier refuses.
  bool repair(RepairWork work) {
    method_.make_room();
    Point<Scalar> point{std::move(iterate.x), iterate.y, {}, {}};
    double bound = repair_dual(problem_, {blocks_.row_steps(steps_), blocks_.column_steps(steps_)},
                               work, point);
    iterate.x = std::move(point.x);
    point.Kty = Vec();
    repairs_.note(now, (values_.objective() - bound) / std::abs(values_.objective()), work);
    if (!(bound > now.best_bound)) return true;
    if (method_.values(iterate.x, point.y).y_feasible()) {
      best_.y = std::move(point.y);
    } else {
      // Columns that hold only to rounding take the whole test.
      method_.make_room();
      bound = run.certifier.offer(best_x(), std::move(point.y)).lower_bound;
      if (bound > now.best_bound) best_.y = run.certifier.bound_y();
    }
    now.best_bound = std::max(now.best_bound, bound);
    return bound > -infinity;
  }

  /// The whole test costs some twenty iterations.
  bool may_offer() {
    if (now.iterations < next_offer_) return false;
    next_offer_ = now.iterations + now.iterations / 8 + 20;
    return true;
  }

  /// The certifier judges the iterate itself if its rows are violated, or for an estimate.
  bool worth_offering(bool for_estimate) const {
    if (for_estimate && !run.certifier.best().converged && 2 * rough_error() <= now.goal.tolerance)
      return true;
    return best_.x.size() == 0 && now.error <= now.goal.tolerance;
  }

  bool offer_best() {
    if (run.certifier.offer_in_place(method_, best_.x, best_.y, false)) return true;
    refused_ = has_gap();
    return !refused_ && may_offer() && run.certifier.offer(best_.x, best_.y);
  }

  /// A norm that is too low makes the iterates grow. Without a feasible x the dual objective runs
  /// up, and without a feasible y the primal one runs down.
  bool runs_off() const {
    const double objective = values_.objective();
    const double dual = values_.dual();
    const bool up =
        best_.x.size() == 0 && dual - values_.columns.priced > 1e3 * std::abs(objective);
    const bool down =
        best_.y.size() == 0 && objective + values_.rows.priced < -1e3 * std::abs(dual);
    const bool grown = few_ulps<Scalar> * values_.coupling_terms() > 1e5 * first_terms_;
    return now.iterations > 20 && (up || down || (grown && first_terms_ > 0));
  }

  /// It takes some products, so it is asked once, of a run that looks long.
  bool suits_equilibration() {
    if (now.iterations < 128 || std::exchange(probed_, true)) return false;
    return run.options.scale && now.forecast.remaining(now.goal.tolerance) > 100 &&
           has_uneven_columns(problem_.K, blocks_);
  }

  const AnyProblem<Scalar>& problem_;
  const BlockLayout<Scalar>& blocks_;
  InPlaceMethod<Scalar>& method_;
  const PdhgSteps& steps_;
  /// Of the iterate.
  PairValues<Scalar> values_;
  /// Either half is empty while there is none.
  Start<Scalar> best_;
  RepairSchedule repairs_;
  Halving halving_;
  Index next_offer_ = 0;
  double first_terms_ = 0;
  bool refused_ = false, probed_ = false;
};

}  // namespace saddle::detail
