#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/models/in_double.hpp>
#include <saddle/models/linear/fit.hpp>
#include <saddle/models/linear/rearrangement.hpp>
#include <saddle/models/regression.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace saddle {

/// Regressions of one target at several quantiles.
struct QuantileFits {
  std::vector<double> quantiles;
  /// One for each, in the same order.
  std::vector<LinearFit> fits;
  /// `optimal` if every fit is, or else the status of the first that is not.
  Status status = Status::optimal;

  /// A column for each quantile. The fitted lines may cross, but these never do: each row is sorted
  /// into the order of the quantiles.
  template <class M>
  Eigen::MatrixXd predict(M&& X) const {
    Eigen::MatrixXd fitted = detail::predict_each(fits, std::forward<M>(X));
    detail::rearrange(quantiles, fitted);
    return fitted;
  }
};

namespace detail {

/// Into how many runs of neighbouring quantiles to split them, with a thread for each. A large
/// table has only one, since a single fit keeps all threads busy and the set-up takes memory.
template <class Operator>
int quantile_runs(const Operator& X, Index quantiles, int threads) {
  constexpr double large = 2e6;
  constexpr Index shortest = 3;
  const Table<ScalarOf<Operator>> table(X);
  const double entries =
      table.dense ? table.all_rows * static_cast<double>(X.cols()) : table.entries;
  if (table.ranks.distributed() || entries > large) return 1;
  return static_cast<int>(std::clamp<Index>(quantiles / shortest, 1, most_threads(threads)));
}

}  // namespace detail

/// Fits each of the quantiles in place of `settings.quantile`. They share the set-up, and each
/// starts from its neighbour. The options' time limit holds for all together, and their start
/// serves the least quantile. On a small table runs of quantiles go side by side, and the callback
/// sees only the first run.
template <class M, VectorLike V>
QuantileFits fit_quantiles(M&& matrix, const V& b, const std::vector<double>& quantiles,
                           const RegressionSettings& settings = {}, const Options& options = {}) {
  const detail::Stopwatch stopwatch;
  const Index count = std::ssize(quantiles);
  detail::require(count > 0, "fit_quantiles", "the number of quantiles", 0, "be at least 1");
  const auto X = detail::in_double(std::forward<M>(matrix));
  Regression first(X, b, settings);
  for (const double quantile : quantiles) first.set_quantile(quantile);
  const int runs = detail::quantile_runs(X, count, options.threads);
  std::vector models(runs, first);

  QuantileFits result{quantiles, std::vector<LinearFit>(quantiles.size())};
  const std::vector<Index> order = detail::rising_order(quantiles);
  detail::in_parallel(runs, [&](int run) {
    Options own = options;
    own.verbose = false;
    if (runs > 1) own.threads = 1;
    if (run > 0) own.callback = nullptr;
    const detail::Rows places = detail::share(count, run, runs);
    for (Index place = places.first; place < places.end(); ++place) {
      if (place > 0) own.x0 = own.y0 = Eigen::VectorXd();
      models[run].set_quantile(quantiles[order[place]]);
      result.fits[order[place]] = models[run].fit(detail::with_time_left(own, stopwatch));
    }
  });
  // Their times add up to that of the call.
  double seconds = 0;
  for (const LinearFit& fit : result.fits) seconds += fit.seconds;
  const double factor = seconds > 0 ? stopwatch.seconds() / seconds : 1;
  for (LinearFit& fit : result.fits) fit.seconds *= factor;
  result.status = detail::worst_status(result.fits);
  return result;
}

}  // namespace saddle
