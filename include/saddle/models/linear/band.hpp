#pragma once

#include <saddle/core/types.hpp>
#include <saddle/models/linear/linear_problem.hpp>
#include <saddle/models/parts/divisible.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// The rows and columns of a linear problem that are still undecided at a point.
///
/// Most rows are settled long before the iteration ends: their residual is clearly off 0 and their
/// dual sits at the matching bound. As Portnoy and Koenker saw, those add only a linear term.
/// Likewise most coefficients that an L1 penalty makes 0 are known early.
template <class Real>
class Band {
  using Vec = Vector<Real>;

 public:
  /// Borrows both arguments.
  Band(const LinearProblem<Real>& problem, const Point<Real>& point)
      : p_(problem), loss_(problem.loss), point_(point) {
    const Ranks& ranks = p_.K.ranks();
    const double n = p_.K.all_rows();
    tie = 1e-13 * std::max(10.0, std::sqrt(problem.noise)) * p_.K.sweep().dual_norm(point.Kx) /
          std::sqrt(n);
    Index open = 0;
    Index wrong = 0;
    for (Index i = 0; i < point.Kx.size(); ++i) {
      open += Index{is_open(i)};
      wrong += Index{is_open(i)} & Index{std::abs(residual(i)) > tie};
    }
    open_rows = ranks.sum(static_cast<double>(open));
    wrong_rows = ranks.sum(static_cast<double>(wrong));
    double squares = 0;
    for (Index j = 0; j < point.x.size(); ++j) {
      const double x = point.x[j];
      const double l1 = p_.l1[j];
      const double slope = point.Kty[j] + p_.l2[j] * x;
      const double pull = slope + (x == 0 ? clamp(-slope, -l1, l1) : std::copysign(l1, x));
      squares += pull * pull;
      if (x != 0 || l1 == 0) {
        ++moving_cols;
      } else if (std::abs(pull) > 1e-9 * l1) {
        ++wrong_cols;
      }
    }
    // A Newton step against the pull on x takes about this many rows across 0, whatever the spread
    // of the residuals.
    const double box =
        std::sqrt(ranks.sum((loss_.upper - loss_.lower).head(loss_.data_rows()).squaredNorm()));
    crossing_rows_ = box > 0 ? 6 * n * std::sqrt(squares) / (p_.K.sweep().norm() * box) : 0;
  }

  /// The usual numbers of rows and columns to choose, times a widening of their margins.
  double usual_rows(double widening) const {
    const double wanted =
        open_rows + widening * std::max(open_rows + moving_cols + 32, crossing_rows_);
    return std::min(wanted, p_.K.all_rows());
  }
  double usual_cols(double widening) const {
    const double wanted = moving_cols + widening * (0.125 * moving_cols + 2 * wrong_cols + 16);
    return std::min(wanted, static_cast<double>(point_.x.size()));
  }

  /// Takes the open rows and the moving columns, and then those nearest to joining them. Without
  /// `trust_duals`, rows go by their residuals alone. Each rank takes the same share of its rows.
  void choose(double row_count, double col_count, bool trust_duals = true) {
    const Index data_rows = loss_.data_rows();
    const double own_share = static_cast<double>(point_.y.size()) / p_.K.all_rows();
    rows = Selection(point_.y.size(), own_share * row_count, tie, [&](Index i) {
      return i >= data_rows || (trust_duals && is_open(i)) ? 0 : std::abs(residual(i));
    });
    cols = Selection(point_.x.size(), col_count, 0, [&](Index j) {
      return point_.x[j] != 0 || p_.l1[j] == 0 ? 0 : 1 - std::abs(point_.Kty[j]) / p_.l1[j];
    });
  }

  /// Puts the dual of each row that was not chosen at its bound. `y` starts as the point's, and may
  /// be it. Returns K^T y on the chosen columns.
  Vec settle(Vec& y) const {
    bool moved = false;
    rows.for_each_other(y.size(), [&](Index i) {
      moved |= y[i] != bound(i);
      y[i] = bound(i);
    });
    Vec Kty = point_.Kty;
    if (p_.K.ranks().any(moved)) p_.K.sweep().apply_adjoint_exactly(y, Kty);
    return cols.of(Kty);
  }

  /// Whether a row or column that is outside these selections is not settled.
  bool reaches_beyond(const Selection& some_rows, const Selection& some_cols) const {
    bool beyond = false;
    some_rows.for_each_other(point_.y.size(), [&](Index i) { beyond |= is_open(i); });
    some_cols.for_each_other(point_.x.size(),
                             [&](Index j) { beyond |= std::abs(point_.Kty[j]) > p_.l1[j]; });
    return p_.K.ranks().any(beyond);
  }

  /// A residual this small is taken for 0.
  double tie = 0;
  /// Rows whose dual is off the bound that their residual calls for, and those of them that are no
  /// tie.
  double open_rows = 0, wrong_rows = 0;
  /// Columns that are not held at 0, and those that are but should not be.
  double moving_cols = 0, wrong_cols = 0;
  Selection rows, cols;

 private:
  double residual(Index i) const { return point_.Kx[i] - loss_.target[i]; }
  double bound(Index i) const {
    const double lower = loss_.lower[i];
    const double upper = loss_.upper[i];
    return residual(i) > 0 ? upper : lower;
  }
  /// A certified y has been shrunk a little, which opens no row.
  bool is_open(Index i) const {
    return std::abs(point_.y[i] - bound(i)) > 1e-4 * (loss_.upper[i] - loss_.lower[i]);
  }

  const LinearProblem<Real>& p_;
  const RowLoss<Real>& loss_;
  const Point<Real>& point_;
  double crossing_rows_ = 0;
};

}  // namespace saddle::detail
