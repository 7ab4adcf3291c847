#pragma once

#include <saddle/core/types.hpp>
#include <saddle/stages/active_set/pivoting.hpp>
#include <saddle/stages/active_set/working_set.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/fits/fit_problem.hpp>
#include <saddle/transforms/fits/pooled_rows.hpp>
#include <saddle/transforms/fits/reduced_fit.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

namespace saddle::detail {

/// The rows and columns of a fit that are still undecided at a point.
///
/// Most rows are settled long before the iteration ends: their residual is clearly on one linear
/// piece, and their dual sits at its slope. As Portnoy and Koenker (1997) saw, those add only a
/// linear term. The others have free duals. Likewise most coefficients that an L1 penalty makes 0
/// are known early. The margins were tuned on the regressions of benchmarks/peers.
template <class Real>
class FitActiveSet {
  using Vec = Vector<Real>;

 public:
  using Scalar = Real;
  using Problem = FitProblem<Real>;
  using Reduced = ReducedFit<Real>;

  /// Borrows both. The point has its products.
  FitActiveSet(const Problem& problem, const Point<Real>& point)
      : p_(problem), K_(problem.K.sweep()), loss_(problem.loss), point_(point) {
    const double n = p_.K.all_rows();
    tie_ = 1e-13 * std::max(10.0, std::sqrt(p_.condition)) * K_.dual_norm(point.Kx) / std::sqrt(n);
    Index free = 0;
    Index violators = 0;
    for (Index i = 0; i < loss_.linear_rows; ++i) {
      free += Index{off_bound(i)};
      violators += Index{off_bound(i)} & Index{std::abs(residual(i)) > tie_};
    }
    for (Index i = loss_.linear_rows; i < loss_.size(); ++i) free += Index{is_free(i)};
    free_rows = K_.sum(static_cast<double>(free));
    violating_rows_ = K_.sum(static_cast<double>(violators));

    double squares = 0;
    for (Index j = 0; j < point.x.size(); ++j) {
      const double x = point.x[j];
      const double l1 = p_.l1[j];
      const double slope = point.Kty[j] + p_.l2[j] * x;
      const double gradient = slope + (x == 0 ? clamp(-slope, -l1, l1) : std::copysign(l1, x));
      squares += gradient * gradient;
      if (x != 0 || l1 == 0) {
        ++superbasic;
      } else if (std::abs(gradient) > 1e-9 * l1) {
        ++violating_cols_;
      }
    }
    // A Newton step against the gradient takes about this many rows across their breakpoint,
    // whatever the spread of the residuals.
    const double box =
        std::sqrt(K_.sum((loss_.upper - loss_.lower).head(p_.data_rows).squaredNorm()));
    crossing_rows_ = box > 0 ? 6 * n * std::sqrt(squares) / (K_.norm() * box) : 0;
  }

  /// The numbers of coefficients that are not held at 0, and of rows with free duals.
  double superbasic = 0, free_rows = 0;
  /// What `choose` took.
  Selection rows, cols;

  /// The usual size of a working set, with its margins `widening` times as wide.
  Shape usual_shape(double widening) const {
    return with_margins(free_rows, free_rows + superbasic, widening);
  }
  /// Pivots need fewer spare rows than iterations do, but a row for each coefficient.
  Shape vertex_shape(double widening) const {
    return with_margins(std::max(free_rows, superbasic), 0.15 * (free_rows + superbasic), widening);
  }

  /// Takes the rows with free duals and the superbasic columns, and then those nearest to joining
  /// them. Without `trust_duals`, rows go by their residuals alone.
  void choose(Shape shape, bool trust_duals = true) {
    const double share = shape.rows / p_.K.all_rows();
    const auto choose_rows = [&](auto depth_of) {
      return Selection(loss_.size(), share * static_cast<double>(loss_.size()), tie_, [&](Index i) {
        const double score = depth_of(i);
        return (i >= p_.data_rows) | (trust_duals & off_bound(i)) ? 0 : score;
      });
    };
    // A long row moves further, so its residual must be larger to be safe.
    const Vec& lengths = p_.K.row_lengths();
    if (lengths.size() > 0) {
      rows = choose_rows([&](Index i) {
        const double inside = depth(i);
        return inside > tie_ ? inside / lengths[i] : 0;
      });
    } else if (loss_.linear_rows >= p_.data_rows) {
      rows = choose_rows([&](Index i) { return std::abs(residual(i)); });
    } else {
      rows = choose_rows([&](Index i) { return depth(i); });
    }
    cols = Selection(point_.x.size(), shape.cols, 0, [&](Index j) {
      return point_.x[j] != 0 || p_.l1[j] == 0 ? 0 : 1 - std::abs(point_.Kty[j]) / p_.l1[j];
    });
  }

  /// Whether any linear row or any column is a KKT violator.
  bool violated() const { return violating_rows_ + violating_cols_ > 0; }

  /// Whether a row or column that is outside these selections is not settled.
  bool violated_outside(const Selection& some_rows, const Selection& some_cols) const {
    bool outside = false;
    some_rows.for_each_other(loss_.size(), [&](Index i) { outside |= is_free(i); });
    some_cols.for_each_other(point_.x.size(),
                             [&](Index j) { outside |= std::abs(point_.Kty[j]) > p_.l1[j]; });
    return K_.any(outside);
  }

  /// The problem on what was chosen. `y` is the point's own.
  std::unique_ptr<Reduced> reduce(Vec& y, int threads) {
    const Vec Kty = settle(y);
    return std::make_unique<Reduced>(p_, std::move(rows), std::move(cols), y, Kty, threads);
  }

  /// Writes a vertex, which may be the point itself, and subtracts the work. Returns whether it
  /// solves the problem on what was chosen.
  bool pivot_to_vertex(Point<Real>& vertex, double& work) const {
    const PooledRows<Real> all(p_.K, rows);
    const Index m = all.size();
    const Index n = cols.size();
    if (&point_ != &vertex) vertex.y = point_.y;
    LocalProblem<Real> local{all.entries(cols),      all.of(loss_.breakpoint, n),
                             all.of(loss_.lower, n), all.of(loss_.upper, n),
                             settle(vertex.y),       tie_};
    work -= p_.K.gather_cost() * static_cast<double>(local.A.size());
    const Vec y = all.of(point_.y);
    const Vec found = all.once(m + n + 2, [&](Vec& out) {
      local.outside -= local.A.transpose() * y;
      local.upper.tail(n) = cols.of(p_.l1);
      local.lower.tail(n) = -local.upper.tail(n);
      Pivoting<Real> pivoting(local, cols.of(point_.x), y, K_.threads());
      const bool solved = pivoting.run(work, K_.deadline());
      out << pivoting.y().head(m), pivoting.z(), work, solved ? 1 : 0;
    });
    all.put(found, vertex.y);
    vertex.x.setZero(p_.K.cols());
    cols.put<Real>(found.segment(m, n), vertex.x);
    work = found[m + n];
    return found[m + n + 1] != 0;
  }

 private:
  Shape with_margins(double sure_rows, double spare_rows, double widening) const {
    const double row_margin = std::max(spare_rows + 32, crossing_rows_);
    const double col_margin = 0.3 * superbasic + 2 * violating_cols_ + 16;
    return {std::min(sure_rows + widening * row_margin, p_.K.all_rows()),
            std::min(superbasic + widening * col_margin, static_cast<double>(p_.K.cols()))};
  }

  double residual(Index i) const { return point_.Kx[i] - loss_.breakpoint[i]; }
  double bound(Index i) const {
    const double lower = loss_.lower[i];
    const double upper = loss_.upper[i];
    return residual(i) > 0 ? upper : lower;
  }
  /// How far the residual is inside a linear piece, or 0 if it is on none.
  double depth(Index i) const {
    if (i < loss_.linear_rows) return std::abs(residual(i));
    const Pieces h = loss_[i];
    if (h.curvature > 0 || is_logistic(h)) return 0;
    return std::max(std::abs(residual(i)) - h.smoothing * std::abs(bound(i)), 0.0);
  }
  /// A certified y has been rescaled a little, which frees no dual.
  bool off_bound(Index i) const {
    return std::abs(point_.y[i] - bound(i)) > 1e-4 * (loss_.upper[i] - loss_.lower[i]);
  }
  bool is_free(Index i) const { return off_bound(i) || (i >= loss_.linear_rows && depth(i) == 0); }

  /// Puts the dual of each row that was not chosen at its bound. `y` starts as the point's, and may
  /// be it. Returns K^T y on the chosen columns.
  Vec settle(Vec& y) const {
    const Vec chosen = rows.of(y);
    for (Index k = 0; k < rows.size(); ++k) y[rows[k]] = bound(rows[k]);
    const bool moved =
        max_blocks<Real>(y.size(), [&](Index i) { return std::abs(y[i] - bound(i)); }) > 0;
    if (moved) assign_blocks(y.data(), y.size(), [&](Index i) { return bound(i); });
    rows.put(chosen, y);
    Vec Kty = point_.Kty;
    if (K_.any(moved)) K_.apply_adjoint_exactly(y, Kty);
    return cols.of(Kty);
  }

  const Problem& p_;
  const Sweep<Real>& K_;
  const Piecewise<Real>& loss_;
  const Point<Real>& point_;
  /// A residual this small is taken for 0.
  double tie_ = 0;
  /// The free rows that are linear and no tie.
  double violating_rows_ = 0;
  /// The columns that are held at 0, but should not be.
  double violating_cols_ = 0;
  double crossing_rows_ = 0;
};

}  // namespace saddle::detail
