#pragma once

// Starting a very tall fit from the fit to a sample of its rows.

#include <saddle/core/types.hpp>
#include <saddle/operators/norm.hpp>
#include <saddle/stages/active_set/active_set_stage.hpp>
#include <saddle/stages/active_set/fit_active_set.hpp>
#include <saddle/transforms/fits/fit_problem.hpp>
#include <saddle/transforms/fits/reduced_fit.hpp>
#include <saddle/transforms/fits/whitened_fit.hpp>

#include <cmath>
#include <utility>
#include <vector>

namespace saddle::detail {

/// One row from each stretch of this length, at no fixed place in it, in case the data have a
/// period.
template <class Real>
ReducedFit<Real> sample_of(const FitProblem<Real>& problem, Index length, int threads) {
  std::vector<Index> sample;
  for (Index first = 0; first + length <= problem.data_rows; first += length) {
    const double place = std::abs(scrambled(first)) * static_cast<double>(length);
    sample.push_back(first + static_cast<Index>(place) % length);
  }
  for (Index i = problem.data_rows; i < problem.K.rows(); ++i) sample.push_back(i);
  return {problem,
          Selection(std::move(sample)),
          Selection::all(problem.K.cols()),
          Vector<Real>::Zero(problem.K.rows()),
          Vector<Real>::Zero(problem.K.cols()),
          threads,
          static_cast<double>(length)};
}

/// The start if there is one, or else the fit to a sample if that pays.
///
/// As Portnoy and Koenker (1997) show, a sample of m rows misplaces a share of all n that is a few
/// times sqrt(p / m). The m here is that at which those rows are as many as the sample.
template <class Real>
Iterate<Real> start_or_sample(const WhitenedFit<Real>& whitened, const Start<Real>& start,
                              const Context<Real>& context) {
  const FitProblem<Real>& problem = whitened.iterated;
  const Sweep<Real>& K = problem.K.sweep();
  const double n = K.sum(static_cast<double>(problem.data_rows));
  const auto p = static_cast<double>(K.cols());
  const double m = std::cbrt(std::pow(3 * n * std::sqrt(p), 2));
  // Whitening gives least squares for nothing, and that is all that a squared loss asks.
  const bool squares = whitened.design.whitening && whitened.fit.curved && !whitened.fit.smoothed;
  if (K.any(start.x.size() + start.y.size() > 0) || squares ||
      context.options.method == Method::interior_point ||
      !worth_reducing(problem.K.pass_cost(), 4 * problem.K.pass_cost(m, p))) {
    return whitened.enter(start);
  }

  Iterate<Real> iterate =
      iterate_at<Real>(Vector<Real>::Zero(K.cols()), Vector<Real>::Zero(K.rows()),
                       whitened.scales.weight_for(whitened.scales.spread));
  const auto length = static_cast<Index>(n / m);
  const ReducedFit<Real> sample = sample_of(problem, length, context.threads);
  Iterate<Real> part = sample.enter(iterate);
  part.weight *= std::sqrt(static_cast<double>(length));
  // The tolerance is the sample's own relative error in the objective.
  ActiveSetStage<FitActiveSet<Real>>(sample.problem(), context)
      .solve(part, {.tolerance = p / m, .iterations = 200});
  sample.leave(part, iterate);
  iterate.y.setZero();
  if (problem.loss.linear_rows >= problem.data_rows) iterate.misplaced_rows = m;
  return iterate;
}

}  // namespace saddle::detail
