#pragma once

#include <saddle/certify/grid_evaluation.hpp>
#include <saddle/certify/verify.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/driver/loop.hpp>
#include <saddle/driver/stall.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/sweep/grid_problem.hpp>
#include <saddle/sweep/threads.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// The search on a grid. It holds the iterate and the best feasible x and y, and works on the
/// user's problem as it stands. What needs more vectors it leaves to the next attempt, as if it
/// were stuck: feasibility restoration, rays, the allowance for rounding, and the interior-point
/// method.
template <class Scalar>
class GridSearch final : public Search<Scalar> {
  using Vec = Vector<Scalar>;
  using Search<Scalar>::iterate, Search<Scalar>::now, Search<Scalar>::run;

 public:
  /// A grid has its own method and weights.
  static bool suits(const BasicOptions<Scalar>& options) {
    return options.method == Method::automatic && options.primal_weight == 0;
  }

  /// Borrows the first two, and takes the run's point. `guess` is empty, or may be the answer.
  GridSearch(const GridProblem<Scalar>& problem, Run<Scalar>& whole_run, Vec guess)
      : Search<Scalar>(whole_run,
                       iterate_at(std::move(whole_run.point.x), std::move(whole_run.point.y)),
                       {whole_run.options.tolerance}),
        problem_(problem) {
    if (iterate.x.size() == 0) iterate.x.setZero(problem.K.cols());
    if (iterate.y.size() == 0) iterate.y.setZero(problem.K.rows());
    if (guess.size() > 0 && improves_objective(evaluation(guess))) best_.x = std::move(guess);
  }

  /// It may change the last digits of y.
  bool evaluate(Move /*move*/) override {
    const GridEvaluation<Scalar> e = evaluation(iterate.x);
    if (improves_objective(e)) assign(best_.x, 1, iterate.x);
    if (improves_bound(e)) assign(best_.y, 1, iterate.y);
    const double overshoot = e.columns().overshoot;
    if (!(overshoot > 0 && overshoot < most_overshoot)) {
      now.rescaling_loss = 0;
    } else if (e.dual() > now.best_bound) {
      now.rescaling_loss =
          (e.dual() - rescale_dual(overshoot)) / std::abs(e.objective() - e.dual());
    }
    has_gap_ = e.x_feasible() && overshoot < most_overshoot && now.best_bound > -infinity;
    estimate_ = estimate(e);
    const double gap = now.best_objective - now.best_bound;
    const double size = std::abs(now.best_objective);
    now.error = has_gap_ ? gap_error(gap, size, run.options) : estimate_.error;
    at_rounding_ = has_gap_ && gap <= few_ulps<Scalar> / 2 * (e.coupling_terms() + size);
    return std::isfinite(e.coupling_terms());
  }

  bool solved() override { return now.error <= run.options.tolerance && offer_best(false); }
  bool publish() override { return run.publish(estimate_, iterate.x, iterate.y); }

  /// It is stuck if the certifier has refused a small error, if the error has long not halved, or
  /// if the interior-point method deserves a turn. A gap that may be only rounding gets less time.
  Trouble diagnose() override {
    halving_.note(now.error, now.iterations);
    const auto variables = static_cast<double>(problem_.K.rows() + problem_.K.cols());
    const bool may_factorise =
        run.options.factorise && least_factor_bytes * variables <= run.options.memory_limit;
    const bool stuck = now.error <= run.options.tolerance ||
                       now.iterations > tuning::stall_patience + stall * halving_.at ||
                       (at_rounding_ && now.iterations >= 2 * halving_.at) ||
                       (may_factorise && now.iterations >= trial);
    return stuck ? Trouble::stuck : Trouble::none;
  }

  /// At a limit the best points become the answer. The iterate stands in for one that is missing.
  void end(Ending reason) override {
    run.ending = reason;
    if (reason == Ending::done) return;
    if (reason == Ending::not_finite) {
      iterate.x.setZero();
      iterate.y.setZero();
    }
    if (reason != Ending::stalled) {
      const UserProblem<Scalar>& user = run.certifier.problem();
      if (best_.x.size() == 0) best_.x = user.f().project(iterate.x);
      if (best_.y.size() == 0) best_.y = user.g().conjugate().project(iterate.y);
      offer_best(true);
    }
    const bool from_best = reason == Ending::stalled && has_gap_;
    run.point =
        from_best ? std::move(best_) : Start<Scalar>{std::move(iterate.x), std::move(iterate.y)};
  }

 private:
  // Tuned on denoising, inpainting and deblurring.
  /// A run has stalled if its error does not halve while its iterations grow by this factor.
  static constexpr Index stall = 8;
  /// The least that the interior-point method makes a large problem wait, and the least memory that
  /// it takes for each row and column.
  static constexpr Index trial = 20'000;
  static constexpr double least_factor_bytes = 800;
  /// A y that must shrink by more than this share says next to nothing.
  static constexpr double most_overshoot = 0.999;

  GridEvaluation<Scalar> evaluation(const Vec& x) const {
    return {problem_, x, iterate.y, run.options.threads};
  }

  Certificate estimate(const GridEvaluation<Scalar>& e) const {
    Certificate c{.objective = e.objective(),
                  .lower_bound = std::min(now.best_bound, now.best_objective),
                  .test = has_gap_ ? OptimalityTest::gap : OptimalityTest::residuals,
                  .primal_residual = has_gap_ ? unknown : e.primal_residual(),
                  .dual_residual = has_gap_ ? unknown : e.dual_residual(),
                  .violation = e.rows().violation};
    c.gap = has_gap_ ? c.objective - c.lower_bound
                     : std::abs(e.objective() - e.dual()) + e.rows().priced + e.columns().priced;
    c.error = gap_error(c.gap, std::abs(c.objective), run.options);
    if (!has_gap_) c.error = std::max({c.error, c.primal_residual, c.dual_residual});
    return c;
  }

  bool improves_objective(const GridEvaluation<Scalar>& e) {
    const bool better = e.x_feasible() && e.objective() <= now.best_objective;
    if (better) now.best_objective = e.objective();
    return better;
  }
  bool improves_bound(const GridEvaluation<Scalar>& e) {
    const bool better = e.y_feasible() && e.dual() >= now.best_bound;
    if (better) now.best_bound = e.dual();
    return better;
  }

  /// Dual rescaling: tries y shrunk just enough, and by the rounding of K^T y more. To save a
  /// vector it works in place. Returns the dual objective there.
  double rescale_dual(double overshoot) {
    const double factor = (1 - overshoot) * (1 - rounding_tolerance<Scalar>);
    assign(iterate.y, factor, iterate.y);
    const GridEvaluation<Scalar> e = evaluation(iterate.x);
    if (improves_bound(e)) assign(best_.y, 1, iterate.y);
    assign(iterate.y, 1 / factor, iterate.y);
    return e.dual();
  }

  /// out = factor * v
  void assign(Vec& out, double factor, const Vec& v) const {
    out.resize(v.size());
    for_each_run(v.size(), v.size(), problem_.team(run.options.threads), [&](Rows part, int) {
      assign_blocks(out.data() + part.first, part.count,
                    [a = static_cast<Scalar>(factor), in = v.data() + part.first](Index i) {
                      return a * in[i];
                    });
    });
  }

  bool offer_best(bool last) {
    auto& [x, y] = best_;
    return x.size() > 0 && y.size() > 0 && run.certifier.offer_in_place(problem_, x, y, last);
  }

  const GridProblem<Scalar>& problem_;
  /// Either half is empty while there is none.
  Start<Scalar> best_;
  Halving halving_;
  // From the last check.
  Certificate estimate_;
  /// Whether the iterate was feasible, after rescaling if need be. Then `now.error` is the relative
  /// gap of the best points.
  bool has_gap_ = false;
  /// Whether the gap may be only rounding.
  bool at_rounding_ = false;
};

}  // namespace saddle::detail
