#pragma once

#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/driver/cache.hpp>
#include <saddle/driver/descent_plan.hpp>
#include <saddle/driver/factorisation_turn.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/second_order_turn.hpp>
#include <saddle/driver/stages.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/driver/verified_search.hpp>
#include <saddle/stages/fit_active_set.hpp>
#include <saddle/stages/margins.hpp>
#include <saddle/stages/sampling.hpp>
#include <saddle/transforms/fit.hpp>
#include <saddle/transforms/prepared_table.hpp>
#include <saddle/transforms/whitened_fit.hpp>

#include <memory>

namespace saddle::detail {

/// Whitening makes almost any table converge quickly, but costs (n + p) p^2.
struct WhiteningCost {
  double multiplications;
  bool allowed;
  /// Whether to pay at once.
  bool cheap;
  /// What a whole fit of a smooth loss takes if it does, and otherwise infinity.
  double smooth_fit;

  template <class Real>
  WhiteningCost(const Fit<Real>& fit, Method method) {
    const auto p = static_cast<double>(fit.X.cols);
    multiplications = (fit.all_rows + p) * p * p;
    // Algorithm 2 needs the penalty to stay in f.
    allowed =
        fit.X.densifiable() && p <= tuning::max_whitened_columns && method != Method::algorithm2;
    // A wide table's vertex has few coefficients, which whitening would mix with the rest.
    const bool wide = p > fit.all_rows && !fit.l1.isZero(0) && fit.l2.isZero(0);
    cheap = !wide && (p <= tuning::few_columns || multiplications <= tuning::cheap_whitening);
    smooth_fit = allowed && cheap ? multiplications / 2 + tuning::whitened_passes * fit.all_rows * p
                                  : infinity;
  }

  /// The iterations that a table gets before it is whitened.
  Index trial(double pass_cost) const {
    return static_cast<Index>(tuning::trial_iterations + multiplications / pass_cost);
  }
};

/// The run's point if it has one, or else the fit to a sample if that pays.
template <class Real>
Iterate<Real> first_iterate(const WhitenedFit<Real>& whitened, Run<Real>& run) {
  const Sweep<Real>& K = whitened.problem().K;
  const Sampling<Real> sampling(whitened.iterated);
  // Whitening gives least squares for nothing, and that is all that a squared loss asks.
  const bool squares = whitened.design.whitening && whitened.fit.curved && !whitened.fit.smoothed;
  if (K.any(run.point.x.size() + run.point.y.size() > 0) || squares || !sampling.repays()) {
    return whitened.enter(run.point);
  }
  Iterate<Real> iterate =
      iterate_at<Real>(Vector<Real>::Zero(K.cols()), Vector<Real>::Zero(K.rows()),
                       whitened.scales.weight_for(whitened.scales.spread));
  const ReducedFit<Real> sample = sampling.reduce(run.budget.threads);
  Search<Real> search(sample.problem().erased, run, sampling.enter(sample, iterate),
                      {.tolerance = sampling.tolerance(), .iterations = tuning::sample_iterations});
  Stages<FitActiveSet<Real>>(sample.problem(), search, AdaptiveRestart{}).run_to_end();
  sampling.expand(sample, search.iterate, iterate);
  return iterate;
}

/// The table that the cache holds, if it serves, or else a new one.
template <class Real>
const PreparedTable<Real>& prepare(Cache<PreparedTable<Real>>& cache, const Fit<Real>& fit,
                                   const FitScales<Real>& scales, bool whiten,
                                   const Budget& budget) {
  auto& table = cache.kept;
  if (!table || table->examined() != whiten || !table->serves(fit, scales)) {
    table.reset();
    table =
        std::make_shared<PreparedTable<Real>>(fit, scales, whiten, budget.threads, budget.deadline);
  }
  table->set_limits(budget.threads, budget.deadline);
  return *table;
}

/// The plan for an entrywise loss with an elastic net: regression, SVMs, and any problem of that
/// form.
template <class Real>
void fit_plan(const Fit<Real>& fit, const FitScales<Real>& first_scales,
              Cache<PreparedTable<Real>>& cache, Run<Real>& run) {
  const WhiteningCost cost(fit, run.options.method);
  if (descent_suits(fit, run.options) && descent_plan(fit, cost.smooth_fit, run)) return;
  FitScales<Real> scales = first_scales;
  bool whiten = cost.allowed && (cost.cheap || (cache.kept && cache.kept->examined()));
  for (const Index began = run.budget.iterations;; whiten = cost.allowed) {
    const WhitenedFit<Real> whitened(fit, prepare(cache, fit, scales, whiten, run.budget), scales);

    // If another whitening may do better, this table runs only until that has been paid for.
    const bool last = whiten == cost.allowed && !(whiten && fit.smoothed);
    const Index trial = cost.trial(whitened.iterated.K.pass_cost()) + run.budget.iterations - began;
    VerifiedSearch<Real> search(whitened, run, first_iterate(whitened, run),
                                last ? unlimited : trial);
    Stages<FitActiveSet<Real>> stages(whitened.iterated, search, run.rule);
    SecondOrderTurn<Real> second_order(whitened, search);
    FactorisationTurn<Real> factorisation(search);
    Margins<Real> margins(whitened);
    const auto too_steep = [&] { return tuning::too_steep * margins.largest_dual < scales.slope; };
    while (!search.ending && search.evaluate()) {
      const Point<Real>* const feasible = margins.candidate(search.iterate, search.iterations());
      if (feasible != nullptr) search.offer(*feasible);
      stages.cross_over();
      if (search.ended()) break;
      if (too_steep()) {
        search.end(Ending::stalled);
      } else if (second_order.due(stages.spent())) {
        second_order.advance();
      } else {
        factorisation.due(stages.spent()) ? factorisation.take() : stages.advance();
      }
    }

    // Go round again with a gentler slope for a hinge that proved too steep; whitened, if it was
    // not; or else whitened by each row's own curvature.
    if (!run.unfinished()) return;
    if (too_steep()) {
      scales.slope = margins.largest_dual / 10;
      run.point.y.setZero();
    } else if (whiten == cost.allowed) {
      if (search.ending == Ending::stalled) return;
      scales.localise(run.point.y);
    }
  }
}

SADDLE_INSTANCE(void fit_plan(const Fit<double>&, const FitScales<double>&,
                              Cache<PreparedTable<double>>&, Run<double>&));

}  // namespace saddle::detail
