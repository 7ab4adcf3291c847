#pragma once

#include <saddle/core/problem.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/models/linear/row_loss.hpp>
#include <saddle/models/parts/divisible.hpp>

namespace saddle::detail {

/// loss(K z) + sum l1_j |z_j| + l2_j / 2 z_j^2, in the coordinates that are iterated.
template <class Real>
struct LinearProblem {
  Divisible<Real> K;
  RowLoss<Real> loss = {};
  Vector<Real> l1 = {}, l2 = {};
  /// How many times the usual rounding error the entries of K may carry.
  double noise = 1;

  /// Borrows the loss.
  Problem<ElasticNet, RowLossConjugate<Real>, Sweep<Real>> saddle_form() const {
    return {{l1, l2}, RowLossConjugate<Real>(loss), K.sweep()};
  }

  bool piecewise_linear() const { return l2.isZero(0) && loss.curvature.isZero(0); }
};

}  // namespace saddle::detail
