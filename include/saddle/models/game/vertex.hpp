#pragma once

#include <saddle/core/types.hpp>
#include <saddle/models/parts/crossover.hpp>
#include <saddle/models/parts/divisible.hpp>

namespace saddle::detail {

/// Pivots from a pair of strategies to an exact solution of the game on these rows and columns,
/// making about `work` multiplications at most. `range` is that of the payoffs.
///
/// With z = (x, v), the game is to minimise v subject to A x <= v, sum x = 1 and x >= 0. Each
/// constraint becomes a penalty that is steeper than its dual can be.
template <class Real>
bool pivot_to_vertex(const Divisible<Real>& K, const Selection& rows, const Selection& cols,
                     double range, Point<Real>& point, double& work) {
  const Index m = rows.size();
  const Index n = cols.size();
  const Vector<Real> zero = Vector<Real>::Zero(m + n + 2);
  LocalProblem<Real> local{Matrix<Real>::Zero(m + 1, n + 1), zero, zero, zero,
                           Vector<Real>::Zero(n + 1),        1e-14};
  K.gather(rows, cols, local.A.topLeftCorner(m, n));
  for (Index l = 0; l < n; ++l) {
    local.A.col(l) *= 1 / range;
    local.A(m, l) = 1;
    local.lower[m + 1 + l] = -4;
  }
  for (Index k = 0; k < m; ++k) {
    local.A(k, n) = -1;
    local.upper[k] = 2;
  }
  local.target[m] = local.outside[n] = 1;
  local.lower[m] = -4;
  local.upper[m] = 4;

  Vector<Real> z = cols.of(point.x, 1);
  z[n] = point.Kx.maxCoeff() / range;
  Crossover<Real> crossover(local, z, Vector<Real>::Zero(m + 1));
  const bool solved = crossover.run(work);
  point.x.setZero();
  point.y.setZero();
  cols.put<Real>(crossover.z().cwiseMax(0), point.x);
  rows.put<Real>(crossover.y().cwiseMax(0), point.y);
  return solved;
}

}  // namespace saddle::detail
