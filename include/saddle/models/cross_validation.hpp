#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/options.hpp>
#include <saddle/models/in_double.hpp>
#include <saddle/models/inference/constant_fit.hpp>
#include <saddle/models/inference/results.hpp>
#include <saddle/models/inference/tasks.hpp>
#include <saddle/models/inference/whitened_rows.hpp>
#include <saddle/models/regression.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace saddle {

namespace detail {

/// |X^T y| at its largest, for duals y of the fit whose coefficients are all 0.
template <class Operator, class Real>
double zeroing_penalty(const Operator& X, const Vector<Real>& b, const Vector<Real>& weights,
                       const RegressionSettings& model) {
  const double level = model.intercept ? best_constant(b, weights, model.quantile) : 0;
  Vector<Real> y = Vector<Real>::Zero(b.size());
  double tied = 0;
  for (Index i = 0; i < b.size(); ++i) {
    const Pieces h = quantile_term(b[i], model.quantile, weights[i]);
    if (b[i] != level) y[i] = b[i] > level ? h.lower : h.upper;
    if (b[i] == level) tied += weights[i];
  }
  // The rows on the fit share what an intercept needs for the duals to sum to 0.
  const double share = model.intercept ? -y.sum() / tied : 0;
  for (Index i = 0; i < b.size(); ++i) y[i] += b[i] == level ? share * weights[i] : 0;
  Vector<Real> slopes(X.cols());
  X.apply_adjoint(y, slopes);
  return slopes.cwiseAbs().maxCoeff();
}

/// The least length of a column that is not constant, about its mean and times the weights. Noise
/// alone gives it a slope of that size, so a penalty well below it holds no coefficient back.
template <class Operator, class Real>
double shortest_column(const Operator& X, const Vector<Real>& weights, bool centred) {
  Vector<Real> sums = Vector<Real>::Zero(X.cols());
  Vector<Real> squares = sums;
  X.for_each_entry([&](Index i, Index j, Real entry) {
    sums[j] += weights[i] * weights[i] * entry;
    squares[j] += std::pow(weights[i] * entry, 2);
  });
  const double total = weights.squaredNorm();
  double least = infinity;
  for (Index j = 0; j < X.cols(); ++j) {
    const double spread = squares[j] - (centred ? sums[j] * sums[j] / total : 0);
    if (spread > 1e-12 * squares[j]) least = std::min(least, std::sqrt(spread));
  }
  return least;
}

/// See CrossValidationSettings.
template <class Operator, class Real>
std::vector<double> falling_penalties(const Operator& X, const Vector<Real>& b,
                                      const Vector<Real>& weights,
                                      const RegressionSettings& model) {
  constexpr double least_steps = 24, steps_a_decade = 4;
  const double largest = zeroing_penalty(X, b, weights, model);
  if (largest == 0) return {0};
  const bool tall = (weights.array() > 0).count() > 2 * X.cols();
  const double idle = tall ? shortest_column(X, weights, model.intercept) / 30 : infinity;
  const double decades = clamp(std::log10(largest / idle), 2, 20);
  const double steps = std::max(least_steps, std::ceil(steps_a_decade * decades));
  std::vector<double> penalties;
  for (int k = 0; k <= steps; ++k)
    penalties.push_back(largest * std::pow(10, -decades * k / steps));
  return penalties;
}

/// A fold for each of the rows, by Fisher and Yates' shuffle, and -1 for any other.
inline std::vector<Index> deal_folds(const Selection& rows, Index all_rows, Index folds,
                                     std::uint64_t seed) {
  RandomIndices random(seed, 0);
  std::vector<Index> fold(all_rows, -1);
  for (Index k = 0; k < rows.size(); ++k) {
    fold[rows[k]] = k % folds;
    std::swap(fold[rows[k]], fold[rows[random.below(k + 1)]]);
  }
  return fold;
}

/// `losses` has the mean loss of each fold in a row and each penalty in a column, and `shares` the
/// folds' weights. If time ran out, only the folds that got furthest count.
template <class Real>
void summarise(Matrix<Real> losses, Vector<Real> shares, CrossValidation& result) {
  const auto reached = [&](Index k) { return (!losses.row(k).array().isNaN()).count(); };
  Index furthest = 0;
  for (Index k = 0; k < losses.rows(); ++k) furthest = std::max(furthest, reached(k));
  for (Index k = 0; k < losses.rows(); ++k) {
    if (reached(k) == furthest) continue;
    shares[k] = 0;
    losses.row(k).setZero();
  }
  const auto folds = static_cast<double>((shares.array() > 0).count());
  shares /= shares.sum();

  double least = infinity;
  result.l1 = result.penalties[0];
  for (Index l = 0; l < losses.cols(); ++l) {
    const double mean = losses.col(l).dot(shares);
    const double variance = (losses.col(l).array() - mean).square().matrix().dot(shares);
    result.losses.push_back(mean);
    result.standard_errors.push_back(folds > 1 ? std::sqrt(variance / (folds - 1)) : unknown);
    if (!(mean < least)) continue;
    least = mean;
    result.l1 = result.penalties[l];
  }
}

}  // namespace detail

/// Chooses the L1 penalty of a regression by k-fold cross-validation. The folds run side by side,
/// each along a warm path. A fold's penalties shrink with its share of the weights, as its loss
/// does.
///
/// `model.l1` is not used. The options' time limit holds for all fits together, and their callback
/// is not called.
template <class M, VectorLike V>
CrossValidation cross_validate_l1(M&& matrix, const V& target, const RegressionSettings& model = {},
                                  const CrossValidationSettings& settings = {},
                                  const Options& options = {}) {
  constexpr const char* who = "cross_validate_l1";
  detail::assert_whole<M>();
  const auto X = detail::in_double(std::forward<M>(matrix));
  using Real = ScalarOf<decltype(X)>;
  using Vec = Vector<Real>;
  const Vec& b = target.template cast<Real>();
  Regression<Real> checked(X, b, model);
  detail::require(X.cols() > 0, who, "the number of columns of X", 0, "be at least 1");
  for (const double l1 : settings.penalties) checked.set_penalties(l1);
  detail::check_options(options, options.x0.size(), options.y0.size());
  const Vec weights = detail::all_weights<Real>(model.weights, X.rows());
  const detail::Selection rows = detail::weighted_rows(weights);
  const Index folds = settings.folds;
  detail::require(folds >= 2 && folds <= rows.size(), who, "folds", static_cast<double>(folds),
                  "be at least 2, and at most the number of rows, " + std::to_string(rows.size()));

  CrossValidation result;
  result.penalties = settings.penalties;
  std::ranges::sort(result.penalties, std::greater());
  if (result.penalties.empty()) result.penalties = detail::falling_penalties(X, b, weights, model);
  const Index count = std::ssize(result.penalties);
  const std::vector<Index> fold = detail::deal_folds(rows, X.rows(), folds, settings.seed);
  detail::Matrix<Real> losses = detail::Matrix<Real>::Constant(folds, count, detail::unknown);
  Vec shares = Vec::Zero(folds);
  detail::Tasks<Real> tasks(options, folds * count, settings.progress);
  result.status = tasks.run(folds, [&](Index k, int member) {
    Vec held_out = weights;
    for (Index i = 0; i < b.size(); ++i) held_out[i] *= fold[i] == k ? 1 : 0;
    shares[k] = held_out.sum() / weights.sum();
    RegressionSettings training = model;
    training.weights = weights - held_out;
    Regression<Real> path(X, b, training);
    Status status = Status::optimal;
    for (Index l = 0; l < count; ++l) {
      path.set_penalties((1 - shares[k]) * result.penalties[l], (1 - shares[k]) * model.l2);
      const LinearFit fit = path.fit(tasks.options());
      if (fit.status == Status::time_limit || fit.status == Status::interrupted) return fit.status;
      status = detail::worse_of(status, fit.status);
      losses(k, l) = detail::quantile_loss<Real>(b - fit.predict(X), held_out, model.quantile) /
                     held_out.sum();
      tasks.count_one(member);
    }
    return status;
  });
  detail::summarise(losses, shares, result);
  return result;
}

}  // namespace saddle
