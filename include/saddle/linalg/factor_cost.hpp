#pragma once

#include <algorithm>

namespace saddle::detail {

/// What a factorisation will take, known before it starts.
struct FactorCost {
  /// The time of one factorisation and of one solve, in units of one entry of a sparse product.
  double factorise = 0;
  double solve = 0;
  double bytes = 0;

  /// The time of an interior-point iteration, which solves about six times with each factor.
  double iteration() const { return factorise + 6 * solve; }

  void operator+=(const FactorCost& other) {
    factorise += other.factorise;
    solve += other.solve;
    bytes += other.bytes;
  }
};

/// Of the panels in which NormalEquations forms its Schur complement.
inline constexpr int schur_panel_width = 128;

/// Of NormalEquations for a K of this size, with its copy of K.
inline FactorCost normal_equations_cost(double rows, double cols) {
  // A multiplication takes this share of a unit in a product of matrices, and with a vector.
  constexpr double blocked = 0.05;
  constexpr double streamed = 0.25;
  const double p = std::min(rows, cols);
  const double panel = std::min<double>(p, schur_panel_width);
  return {.factorise = blocked * p * p * (rows + cols - p + p / 3) / 2 + 10 * rows * cols,
          .solve = streamed * (2 * rows * cols + p * p),
          .bytes = 8 * rows * cols + 8 * panel * (rows + cols) + 36 * p * p};
}

}  // namespace saddle::detail
