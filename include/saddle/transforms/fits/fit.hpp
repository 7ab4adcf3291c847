#pragma once

// The structure that whitening, sampling, working sets and crossover need.

#include <saddle/core/concepts.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/piecewise.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/fits/repeated_rows.hpp>
#include <saddle/transforms/fits/table.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// min loss(X beta + intercept) + sum l1_j |beta_j| + l2_j / 2 beta_j^2, in the user's units.
template <class Real>
struct Fit {
  using Vec = Vector<Real>;

  /// The loss comes with a term for each row of X, and keeps those that are not 0. So whatever a
  /// row of weight 0 holds, it changes no bit of the fit. Rows that repeat may share one term.
  Fit(Table<Real> table, Piecewise<Real> terms, Vec l1_weights, Vec l2_weights)
      : X(std::move(table)),
        loss(std::move(terms)),
        l1(std::move(l1_weights)),
        l2(std::move(l2_weights)) {
    merge_repeated_rows();
    if (!used) drop_masked_rows();
    all_rows = X.ranks.sum(static_cast<double>(loss.size()));
    weigh_rows();
  }

  Table<Real> X;
  Piecewise<Real> loss;
  Vec l1, l2;
  /// The intercept's place in x, or -1. It is a constant column of X, or else follows them all.
  Index intercept = -1;
  /// The entry of that column.
  double intercept_entry = 1;

  /// The row of each term, unless every row has its own.
  std::optional<Selection> used;
  /// Their number, over all ranks.
  double all_rows = 0;
  /// How much each counts: its curvature, or else its mean slope. It is empty if they are equal.
  Vec weights;
  bool curved = X.ranks.any(loss.linear_rows < loss.size());
  /// Whether the curvature of a term depends on where it is taken.
  bool smoothed = X.ranks.any(!loss.smoothing.isZero(0));
  /// Whether every term is a hinge, so that 0 is on the edge of the duals' box.
  bool hinges = false;

  bool svm() const { return hinges && l1.isZero(0) && !l2.isZero(0); }
  Index unknowns() const { return std::max(X.cols, intercept + 1); }

  /// The loss with a term for each row of X.
  const Piecewise<Real>& loss_on_rows() const { return given_ ? *given_ : loss; }

  /// From a dual for each row of X to one for each term: that of repeated rows is their sum.
  Vec on_terms(const Vec& y) const {
    if (!used) return y;
    Vec sums = Vec::Zero(loss.size());
    for (Index i = 0; i < y.size(); ++i) {
      if (term_of_[i] >= 0) sums[term_of_[i]] += y[i];
    }
    return sums;
  }

  /// The way back, in equal shares.
  Vec on_rows(Vec y) const {
    if (!used) return y;
    y.array() /= copies_.array();
    Vec all(X.rows);
    for (Index i = 0; i < X.rows; ++i) all[i] = term_of_[i] >= 0 ? y[term_of_[i]] : 0;
    return all;
  }

  /// The largest weight of a row of X over the least, or 0 if the terms weigh the same.
  double weight_ratio() const {
    Vec own = weights;
    if (used && own.size() > 0) own.array() /= copies_.array();
    const Vec inverses = own.cwiseInverse();
    return X.ranks.max(largest_entry(own)) * X.ranks.max(largest_entry(inverses));
  }

 private:
  /// Whether the term of a row is not 0.
  bool counts(Index i) const { return loss.lower[i] < loss.upper[i] || loss[i].curvature > 0; }

  void drop_masked_rows() {
    // Uniform rows are all like the last of them.
    Index i = std::max<Index>(loss.uniform_rows - 1, 0);
    while (i < loss.size() && counts(i)) ++i;
    if (X.ranks.any(i < loss.size())) keep_rows([](Index row) { return row; });
  }

  /// Repeats cost passes, and make vertices degenerate. A small table is fitted too soon to repay
  /// the search, and the sparse ones that were tried gained nothing.
  void merge_repeated_rows() {
    constexpr Index least_rows = 5000;
    if (!X.dense || X.ranks.distributed() || X.rows < least_rows) return;
    if (!seems_repetitive(*X.dense, loss, [&](Index i) { return counts(i); })) return;
    DistinctRows<Real> distinct(*X.dense, loss, X.rows);
    keep_rows([&](Index i) { return distinct.insert(i); });
  }

  /// Each row that counts adds its term to that of `first_copy(row)`.
  void keep_rows(FunctionRef<Index(Index)> first_copy) {
    // A sample of the terms must not miss one that outweighs the rest. Tuned on tall tables.
    constexpr Real most_copies = 32;
    std::vector<Index> rows;
    Vector<Index> latest_term = Vector<Index>::Constant(X.rows, -1);
    term_of_.setConstant(X.rows, -1);
    copies_.setZero(X.rows);
    for (Index i = 0; i < X.rows; ++i) {
      if (!counts(i)) continue;
      Index& term = latest_term[first_copy(i)];
      if (term < 0 || copies_[term] == most_copies) {
        term = std::ssize(rows);
        rows.push_back(i);
      }
      term_of_[i] = term;
      ++copies_[term];
    }
    used.emplace(std::move(rows));
    copies_.conservativeResize(used->size());
    given_.emplace(std::move(loss));
    loss = Piecewise<Real>(
        used->size(), [&](Index k) { return multiplied_by((*given_)[(*used)[k]], copies_[k]); });
  }

  void weigh_rows() {
    const Index distinct = loss.size() - std::max<Index>(loss.uniform_rows - 1, 0);
    hinges = !X.ranks.any(
        curved ||
        (loss.lower.tail(distinct).array() < 0 && loss.upper.tail(distinct).array() > 0).any());
    const auto weight = [&](Index i) {
      return curved ? curvature_at_breakpoint(loss[i]) : (loss.upper[i] - loss.lower[i]) / 2;
    };
    const double first = X.ranks.max(loss.size() > 0 ? weight(0) : 0);
    Index i = loss.size() - distinct;
    while (i < loss.size() && weight(i) == first) ++i;
    if (!X.ranks.any(i < loss.size())) return;
    weights.resize(loss.size());
    for (i = 0; i < loss.size(); ++i) weights[i] = weight(i);
  }

  // With `used`: the loss as it came, the term of each row of X, or -1, and the number of rows of
  // each term.
  std::optional<Piecewise<Real>> given_;
  Vector<Index> term_of_;
  Vec copies_;
};

/// min f(x) + g(K x) as a fit, if f is an elastic net and the terms of g are of one kind.
template <class Real>
std::optional<Fit<Real>> as_fit(FunctionRef<Pieces(Index)> f, FunctionRef<Pieces(Index)> g,
                                Table<Real> K) {
  Vector<Real> l1(K.cols);
  Vector<Real> l2(K.cols);
  bool suits = true;
  for (Index j = 0; j < K.cols; ++j) {
    const Pieces h = f(j);
    suits = suits && well_formed(h) && h.breakpoint == 0 && h.smoothing == 0 && h.lower == -h.upper;
    l1[j] = h.upper;
    l2[j] = h.curvature;
  }
  if (!suits) return {};

  // A bit for each kind of term that is seen.
  enum Kind : unsigned { linear = 1, quadratic = 2, logistic = 4, other = 8 };
  unsigned seen = 0;
  Piecewise<Real> loss(K.rows, [&](Index i) {
    const Pieces h = g(i);
    const bool curved = h.smoothing > 0 || h.curvature > 0;
    seen |= !well_formed(h)     ? other
            : curved            ? (is_logistic(h) ? logistic : quadratic)
            : h.lower < h.upper ? linear
                                : 0U;
    return h;
  });
  int kinds = K.ranks.any((seen & other) != 0) ? 2 : 0;
  for (const Kind kind : {linear, quadratic, logistic})
    kinds += K.ranks.any((seen & kind) != 0) ? 1 : 0;
  if (kinds != 1) return {};

  Fit<Real> fit(std::move(K), std::move(loss), std::move(l1), std::move(l2));
  const bool some_free = (fit.l1.array() + fit.l2.array() == 0).any();
  const Vector<Real> constants = some_free ? fit.X.constant_columns() : Vector<Real>();
  for (Index j = 0; j < constants.size() && fit.intercept < 0; ++j) {
    if (constants[j] == 0 || fit.l1[j] + fit.l2[j] > 0) continue;
    fit.intercept = j;
    fit.intercept_entry = constants[j];
  }
  // Slopes that differ this much may be only the rows' units, or a hinge that is never paid. Taking
  // them for weights would then do worse than equilibration. Tuned on the property test.
  constexpr double uneven_slopes = 100;
  const bool doubtful = !fit.curved && (fit.intercept < 0 || fit.hinges);
  if (doubtful && fit.weight_ratio() > uneven_slopes) return {};
  return fit;
}

/// Robust sizes of a fit's data, which outliers do not move.
template <class Real>
class FitScales {
 public:
  /// Borrows the fit.
  explicit FitScales(const Fit<Real>& fit) : fit_(fit) {
    const Vector<Real>& targets = fit.loss.breakpoint;
    const Ranks& ranks = fit.X.ranks;
    if (fit.intercept >= 0) {
      origin = rough_median(targets.size(), [&](Index i) { return targets[i]; }, ranks);
    }
    if (fit.intercept >= 0 && ranks.any(fit.weights.size() > 0)) {
      // Rows of little weight must not move the origin so far that the others lose their digits.
      const double most =
          2 * ranks.sum(absolute_dot(fit.weights, targets)) / ranks.sum(fit.weights.sum());
      origin = clamp(origin, -most, most);
    }
    spread = typical_residual([&](Index i) { return targets[i] - origin; });
    slope = mean_slope(spread);
  }

  /// The middle of the targets, which the intercept is measured from.
  double origin = 0;
  /// Their distance from it.
  double spread = 1;
  /// The size of a dual at that distance.
  double slope = 1;

  /// The rows' weights: the fit's, or those of `localise`.
  const Vector<Real>& weights() const { return local_.size() > 0 ? local_ : fit_.weights; }

  /// Weighs each row by the curvature of its term where its slope is y_i, as Newton's method would.
  /// Few rows keep any when classes are nearly separable, or outliers are many.
  void localise(const Vector<Real>& y) {
    const Vector<Real> slopes = fit_.on_terms(y);
    local_.resize(fit_.loss.size());
    for (Index i = 0; i < local_.size(); ++i) {
      local_[i] = curvature_at_slope(fit_.loss[i], slopes[i]);
    }
    const double mean = fit_.X.ranks.sum(local_.sum()) / fit_.all_rows;
    if (!std::isnormal(mean)) return local_.resize(0);
    // Tuned on logistic and Huber fits to real tables.
    local_ = local_.cwiseMax(1e-3 * mean);
    slope = (mean_curvature_ = mean) * spread;
  }

  /// The median magnitude of the residuals that are not 0, or 1 if all are. A logistic term adds
  /// the width of its bend.
  double typical_residual(FunctionRef<double(Index)> residual) const {
    const auto magnitude = [&](Index i) {
      const Pieces h = fit_.loss[i];
      const double size =
          std::abs(residual(i)) + (h.logistic ? h.smoothing / (h.upper - h.lower) : 0);
      return size > 0 ? size : unknown;
    };
    const double median = rough_median(fit_.loss.size(), magnitude, fit_.X.ranks);
    return median > 0 ? median : 1;
  }

  /// The primal weight with which a residual of this size carries its dual across its range in
  /// about one step. The half for a curved loss was tuned on real tables.
  double weight_for(double residual) const {
    if (mean_curvature_ > 0) return mean_curvature_;
    return (fit_.curved ? mean_slope(residual) / 2 : slope) / residual;
  }

 private:
  double mean_slope(double residual) const {
    const Piecewise<Real>& loss = fit_.loss;
    double sum = fit_.curved ? 0 : loss.upper.sum() - loss.lower.sum();
    for (Index i = 0; fit_.curved && i < loss.size(); ++i) {
      const Pieces h = shifted_by(loss[i], -loss.breakpoint[i]);
      sum += subgradient_of(h, residual) - subgradient_of(h, -residual);
    }
    return fit_.X.ranks.sum(sum) / (2 * fit_.all_rows);
  }

  const Fit<Real>& fit_;
  Vector<Real> local_;
  double mean_curvature_ = 0;
};

SADDLE_PLAN_INSTANCE(std::optional<Fit<double>> as_fit(FunctionRef<Pieces(Index)>,
                                                       FunctionRef<Pieces(Index)>, Table<double>));

}  // namespace saddle::detail
