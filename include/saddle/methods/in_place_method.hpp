#pragma once

#include <saddle/certify/pair_values.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>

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
struct Blocks {
  std::vector<Rows> rows, cols;
  /// For each block of rows: a factor for the step of each row, or none if they are all 1.
  std::vector<Vector<Scalar>> factors;
  /// About |diag(factors_b)^(1/2) K_bc|, and seldom less.
  Eigen::MatrixXd norms;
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

 protected:
  /// now = (1 - share) now + share other
  static void mix(Index count, Scalar share, Scalar* now, const Scalar* other) {
    assign_blocks(now, count, [=](Index i) { return (1 - share) * now[i] + share * other[i]; });
  }
};

}  // namespace saddle::detail
