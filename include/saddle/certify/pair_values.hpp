#pragma once

#include <saddle/core/loops.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/local_term.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace saddle::detail {

/// The two objectives at one x and y, summed over runs of entries.
template <class Scalar>
struct PairValues {
  /// Of f, at x and the slope -K^T y.
  TermValues columns;
  /// Of g*, at y and the slope K x.
  TermValues rows;
  double largest_x = 0;
  double x_squares = 0;
  /// sum over the blocks of |K_b|^2 |y_b|^2
  double y_squares = 0;
  /// The number of blocks of rows, and the largest |K_b|.
  double blocks = 0, norm = 0;

  void add_columns(const TermValues& values, const Scalar* x, Index count) {
    columns += values;
    largest_x = std::max<double>(
        largest_x, max_blocks<Scalar>(count, [x](Index i) { return std::abs(x[i]); }));
    x_squares += squares(x, count);
  }
  void add_rows(const TermValues& values, const Scalar* y, Index count, double block_norm) {
    rows += values;
    y_squares += block_norm * block_norm * squares(y, count);
    norm = std::max(norm, block_norm);
  }
  void operator+=(const PairValues& other) {
    columns += other.columns;
    rows += other.rows;
    largest_x = std::max(largest_x, other.largest_x);
    x_squares += other.x_squares;
    y_squares += other.y_squares;
    norm = std::max(norm, other.norm);
  }

  /// f(x) + g(r), for the r in the domain of g nearest to K x.
  double objective() const { return columns.value + rows.conjugate; }
  /// -f*(u) - g*(y), for the u in the domain of f* nearest to -K^T y.
  double dual() const { return -columns.conjugate - rows.value; }

  bool x_feasible() const { return rows.violation == 0 && std::isfinite(objective()); }
  bool y_feasible() const { return columns.violation == 0 && std::isfinite(dual()); }

  /// The largest violation of a row, and the norm of those of the columns, relative to their terms.
  double primal_residual() const { return relative(rows.violation, norm * largest_x); }
  double dual_residual() const {
    return relative(std::sqrt(columns.squares), std::sqrt(y_squares));
  }

  /// At least the rounding that `verify` takes from a bound, whose two norms are each at most
  /// max |x_j| times the sum over the blocks of |K_b| |y_b|.
  double dual_rounding() const {
    return std::numeric_limits<Scalar>::epsilon() * largest_x * std::sqrt(2 * blocks * y_squares);
  }
  /// At least the size of the terms of <K x, y>.
  double coupling_terms() const { return std::sqrt(x_squares) * std::sqrt(blocks * y_squares); }

 private:
  static double relative(double violation, double terms) {
    return violation > 0 ? 1 / (1 + terms / violation) : 0;
  }
  static double squares(const Scalar* v, Index count) {
    return sum_of(count, [v](Index i) { return static_cast<double>(v[i]) * v[i]; });
  }
};

/// The user's own problem, in a form that gives those values without a copy of x or y.
template <class Scalar>
class PairEvaluator {
 public:
  PairEvaluator() = default;
  PairEvaluator(const PairEvaluator&) = delete;
  PairEvaluator& operator=(const PairEvaluator&) = delete;
  virtual ~PairEvaluator() = default;

  virtual PairValues<Scalar> values(const Vector<Scalar>& x, const Vector<Scalar>& y) = 0;
};

}  // namespace saddle::detail
