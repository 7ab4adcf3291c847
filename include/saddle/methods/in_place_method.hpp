#pragma once

#include <saddle/certify/pair_values.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>

#include <cstddef>
#include <vector>

namespace saddle::detail {

struct PdhgSteps {
  /// One for each block of columns, and of rows.
  std::vector<double> tau, sigma;
  /// The relaxation, in (0, 2].
  double rho = 1;
  /// In [0, 1).
  double anchor_share = 0;
};

/// K as a grid of blocks, each with a step of its own.
template <class Scalar>
struct BlockLayout {
  std::vector<Rows> rows, cols;
  /// For each block of rows: a factor for the step of each row, or none if they are all 1.
  std::vector<Vector<Scalar>> factors;
  /// About |diag(factors_b)^(1/2) K_bc|, and seldom less.
  Eigen::MatrixXd norms;
  /// Whether the columns of each block are known to be about equally long.
  bool even_columns = false;

  /// The step of each row, and of each column.
  Vector<Scalar> row_steps(const PdhgSteps& steps) const {
    Vector<Scalar> all = spread(rows, steps.sigma);
    for (std::size_t b = 0; b < rows.size(); ++b) {
      if (factors[b].size() > 0) rows[b].of(all).array() *= factors[b].array();
    }
    return all;
  }
  Vector<Scalar> column_steps(const PdhgSteps& steps) const { return spread(cols, steps.tau); }

  static Vector<Scalar> spread(const std::vector<Rows>& blocks, const std::vector<double>& values) {
    Vector<Scalar> all(blocks.back().end());
    for (std::size_t k = 0; k < blocks.size(); ++k)
      blocks[k].of(all).setConstant(static_cast<Scalar>(values[k]));
    return all;
  }
};

/// Chambolle and Pock's primal-dual method (PDHG), relaxed and with an anchor z_0:
///   x+ = prox_{tau f}(x - tau K^T y),  x_bar = 2 x+ - x,  y+ = prox_{sigma g*}(y + sigma K x_bar),
///   z <- (1 - a) ((1 - rho) z + rho z+) + a z_0,  for z = (x, y) and the anchor's share a.
template <class Scalar>
class InPlaceMethod : public PairEvaluator<Scalar> {
 public:
  using Vec = Vector<Scalar>;

  /// The anchor is read only if it has a share.
  virtual void step(const PdhgSteps& steps, Vec& x, Vec& y, const Vec& x_anchor,
                    const Vec& y_anchor) = 0;
  /// Frees its work space until it is next needed.
  virtual void make_room() {}

 protected:
  /// now = (1 - share) now + share other
  static void mix(Index count, Scalar share, Scalar* now, const Scalar* other) {
    assign_blocks(now, count, [=](Index i) { return (1 - share) * now[i] + share * other[i]; });
  }
};

}  // namespace saddle::detail
