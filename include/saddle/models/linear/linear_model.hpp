#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/driver/all_stages.hpp>
#include <saddle/functions/detail/piecewise.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/models/linear/fit.hpp>
#include <saddle/transforms/fits/centred_table.hpp>

#include <algorithm>
#include <utility>

namespace saddle::detail {

/// A weight for each of so many rows, from a vector that may be empty for all ones.
template <class Real>
Vector<Real> all_weights(const Vector<Real>& weights, Index rows) {
  return weights.size() > 0 ? weights : Vector<Real>::Ones(rows);
}

/// The options with only the time that is left on a stopwatch.
template <class Real>
BasicOptions<Real> with_time_left(BasicOptions<Real> options, const Stopwatch& stopwatch) {
  if (options.time_limit > 0) {
    options.time_limit = std::max(options.time_limit - stopwatch.seconds(), 0.0);
  }
  return options;
}

/// A penalty on so many coefficients, and none on an intercept after them.
template <class Real>
ElasticNet penalty_on(Index features, bool intercept, double l1, double l2) {
  Vector<Real> penalised = Vector<Real>::Zero(features + (intercept ? 1 : 0));
  penalised.head(features).setOnes();
  return {Vector<Real>(l1 * penalised), Vector<Real>(l2 * penalised)};
}

/// Runs the plan for a fit, and names its answer. It keeps the prepared table for the next.
template <class Real>
struct LinearModel {
  Cache<PreparedTable<Real>> table;
  /// Where the next fit starts, unless its options say otherwise.
  Start<Real> last;
  /// Of the last fit.
  Ending ending = Ending::done;

  /// With an `outer` budget, the fit is part of a run on another problem.
  LinearFit fit(const Table<Real>& X, Piecewise<Real> loss, double l1, double l2, bool intercept,
                const BasicOptions<Real>& options, const Stopwatch& stopwatch,
                Budget* outer = nullptr) {
    const Index p = X.cols;
    Fit<Real> problem(X, std::move(loss), Vector<Real>::Constant(p, l1),
                      Vector<Real>::Constant(p, l2));
    if (intercept) problem.intercept = p;
    const FitScales<Real> scales(problem);

    const Piecewise<Real>& terms = problem.loss_on_rows();
    const ElasticNet f = penalty_on<Real>(p, intercept, l1, l2);
    const PiecewiseConjugate<Real> g_star(terms, scales.origin);
    const CentredTable<Real> K(X, terms.upper - terms.lower, intercept, scales.origin);
    const FunctionView<Real, ElasticNet> f_view(f);
    const FunctionView<Real, PiecewiseConjugate<Real>> g_star_view(g_star);
    const UserProblem<Real> user(f_view, g_star_view, K, X.ranks);

    Run<Real> run(user, options, problem.unknowns(), X.rows, AdaptiveRestart{}, stopwatch, outer);
    run.resume(last);
    fit_plan<FitReach{.curved_loss = false}>(problem, scales, table, run);
    ending = run.ending.value_or(Ending::stalled);
    BasicResult<Real> result = run.finish();
    last = std::move(run.point);

    LinearFit fit{result, result.x.head(p), intercept ? result.x[p] : 0, std::move(result.y)};
    if (!table.kept) return fit;
    const Design<Real>& design = table.kept->design();
    if (design.whitening && design.penalty_scale.size() == 0) {
      fit.rank = design.slopes() + (intercept ? 1 : 0);
    }
    for (const auto& [column, to_rounding] : design.dropped) {
      // The best answer may be from before the table was whitened.
      if (fit.coefficients[column] != 0) continue;
      fit.dropped.push_back(column);
      if (!to_rounding) fit.nearly_dependent.push_back(column);
    }
    if (!fit.nearly_dependent.empty() && fit.status == Status::inaccurate) {
      fit.hint =
          "a column was dropped that is not quite dependent, and a better fit may need it; centre "
          "the data before taking powers or products, or replace close columns by their difference";
    }
    return fit;
  }
};

SADDLE_INSTANCE(struct LinearModel<double>);

}  // namespace saddle::detail
