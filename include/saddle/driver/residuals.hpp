#pragma once

#include <saddle/core/types.hpp>
#include <saddle/driver/any_function.hpp>
#include <saddle/driver/model.hpp>
#include <saddle/sweep/sweep.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// How far a point is from the optimality conditions y in dg(K x) and -K^T y in df(x).
///
/// Each residual is a backward error: changing the two vectors of a condition by that fraction of
/// their lengths makes it hold exactly. So it needs only a prox, has no units, and does not depend
/// on the method's steps.
template <class Scalar>
class Residuals {
 public:
  struct Values {
    double primal, dual;
  };

  Residuals(const AnyProblem<Scalar>& problem, const Scaling<Scalar>& scaling)
      : problem_(problem),
        primal_side_{scaling.cols, {}},
        dual_side_{scaling.rows, problem.K.ranks()} {}

  /// `weight` is the expected ratio |y| / |x|, for when one of them has always been 0.
  Values operator()(const Point<Scalar>& point, double weight) {
    const Sweep<Scalar>& K = problem_.K;
    double x_size = size(point.x.norm(), largest_x_);
    double y_size = size(K.dual_norm(point.y), largest_y_);
    if (x_size == 0) x_size = y_size > 0 ? y_size / weight : 1;
    if (y_size == 0) y_size = weight * x_size;

    const double primal =
        measure(problem_.g_star, point.y, y_size, point.Kx, 1, x_size, dual_side_);
    const double dual = measure(problem_.f, point.x, x_size, point.Kty, -1, y_size, primal_side_);
    // With no size to be relative to, only an exact solution passes.
    if (largest_x_ + largest_y_ == 0 && primal + dual > 0) return {1, 1};
    return {primal, dual};
  }

 private:
  /// A product that cancels to nearly 0, as in K x = 0, counts as this share of its terms.
  static constexpr double cancelled = 1e-2;
  /// A vector that converges to 0 counts as this share of its greatest length so far.
  static constexpr double vanished = 1e-4;

  static double size(double length, double& largest) {
    largest = std::max(largest, length);
    return std::max(length, vanished * largest);
  }

  struct Side {
    const Vector<Scalar>& scale;
    Ranks ranks;
    Vector<Scalar> argument = {}, move = {};
  };

  /// How far sign * slope is from being a subgradient of h at v. The slope is the product of K with
  /// a vector of length `other_size`. The larger of the answers in scaled and in user's units.
  double measure(const AnyFunction<Scalar>& h, const Vector<Scalar>& v, double v_size,
                 const Vector<Scalar>& slope, double sign, double other_size, Side& side) {
    const double floor = cancelled * problem_.K.norm() * other_size;
    const double step = v_size / std::max(std::sqrt(side.ranks.sum(slope.squaredNorm())), floor);
    combine(1, v, sign * step, slope, side.argument);
    h.prox(side.argument, step, side.move);
    combine(1, side.move, -1, v, side.move);
    const double scaled = std::sqrt(side.ranks.sum(side.move.squaredNorm())) / v_size;

    const double entry_floor = floor / std::sqrt(side.ranks.sum(static_cast<double>(v.size())));
    double error = 0;
    double size = 0;
    for (Index i = 0; i < side.scale.size(); ++i) {
      error += std::pow(side.move[i] / (step * side.scale[i]), 2);
      size += std::pow(std::max<double>(std::abs(slope[i]), entry_floor) / side.scale[i], 2);
    }
    error = side.ranks.sum(error);
    size = side.ranks.sum(size);
    return std::max(scaled, size > 0 ? std::sqrt(error / size) : 0.0);
  }

  const AnyProblem<Scalar>& problem_;
  double largest_x_ = 0, largest_y_ = 0;
  Side primal_side_, dual_side_;
};

}  // namespace saddle::detail
