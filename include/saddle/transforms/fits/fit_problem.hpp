#pragma once

#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/piecewise.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/transform.hpp>

namespace saddle::detail {

/// min loss(K z) + sum l1_j |z_j| + l2_j / 2 z_j^2, in the coordinates that are iterated.
template <class Real>
struct FitProblem {
  Divisible<Real> K;
  Piecewise<Real> loss;
  Vector<Real> l1, l2;
  /// The rows after these stand for penalties, and are in every working set.
  Index data_rows = 0;
  double condition = 1;

  ElasticNet f{l1, l2};
  PiecewiseConjugate<Real> g_star{loss};
  FunctionView<Real, ElasticNet> f_view{f};
  FunctionView<Real, PiecewiseConjugate<Real>> g_star_view{g_star};
  AnyProblem<Real> erased{.f = f_view,
                          .g_star = g_star_view,
                          .K = K.sweep(),
                          .finite_gap = true,
                          .condition = condition,
                          .partial_strong_convexity = least_positive(l2)};

  /// Whether some vertex is optimal.
  bool piecewise_linear() const {
    return l2.isZero(0) && !K.sweep().any(loss.linear_rows < loss.size());
  }

  /// The distance of a point from the optimum, up to a constant.
  double merit(const Point<Real>& point) const {
    return f.value(point.x) + erased.g_value(point.Kx);
  }

  static double least_positive(const Vector<Real>& v) {
    double least = 0;
    for (const double entry : v) least = entry > 0 && (least == 0 || entry < least) ? entry : least;
    return least;
  }
};

}  // namespace saddle::detail
