#pragma once

#include <saddle/certify/verify.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/stages/proximal_newton.hpp>
#include <saddle/transforms/fit.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace saddle::detail {

/// Checks at even intervals, like a named method, ask for first-order steps.
template <class Real>
bool descent_suits(const Fit<Real>& fit, const BasicOptions<Real>& options) {
  return options.method == Method::automatic && options.check_interval == 0 &&
         !fit.X.ranks.distributed() && ProximalNewton<Real>::suits(fit);
}

/// The plan for a smooth loss with an L1 penalty: a pass for the gap and the working set, then
/// proximal Newton steps on that. Returns whether it has ended the run. If it is slow it gives up,
/// and leaves its point for first-order steps.
template <class Real>
bool descent_plan(const Fit<Real>& fit, double other_work, Run<Real>& run) {
  const BasicOptions<Real>& options = run.options;
  Budget& budget = run.budget;
  ProximalNewton<Real> newton(fit, run.point.x, other_work, budget.threads, budget.deadline);
  double least_gap = infinity;
  for (int idle_passes = 0;; ++idle_passes) {
    Certificate now{newton.objective(), newton.find_bound(), OptimalityTest::gap};
    if (!std::isfinite(now.objective + newton.y.sum())) return false;
    now.lower_bound = std::min(now.lower_bound, now.objective);
    now.gap = now.objective - now.lower_bound;
    now.error = relative_gap(now.gap, std::abs(now.objective));
    now.primal_residual = now.dual_residual = unknown;
    if (now.gap < least_gap / 2) {
      least_gap = now.gap;
      idle_passes = 0;
    }

    run.point = {newton.x(), fit.on_rows(newton.y)};
    std::optional<Ending> reason = run.limit(!run.publish(now, run.point));
    const double enough = options.tolerance * std::abs(now.objective) + options.absolute_tolerance;
    if (now.gap <= enough || reason) {
      if (run.certifier.offer(run.point.x, run.point.y)) reason = Ending::done;
    }
    if (reason) {
      run.ending = *reason;
      run.result.method = "proximal-newton";
      return true;
    }
    if (newton.spent() || idle_passes == tuning::most_idle_passes) return false;

    // Rescaling y makes the gap proportional to the residual.
    const double reduction = tuning::descent_margin * enough / std::min(now.gap, now.objective);
    as_stage(run, "coordinate-descent", [&] {
      budget.iterations += newton.descend(std::max(reduction, tuning::least_reduction),
                                          budget.max_iterations - budget.iterations);
    });
  }
}

}  // namespace saddle::detail
