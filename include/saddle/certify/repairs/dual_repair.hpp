#pragma once

// A bound from a nearly feasible y where f leaves variables free, or bounds them on one side.

#include <saddle/certify/any_problem.hpp>
#include <saddle/certify/repairs/dual_bound.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// Accelerated projected gradient steps on the distance of -K^T y from the domain of f*, over the
/// domain of g*. The repairs that follow cost in proportion to the worst violation, which these
/// steps bring near the mean one: on pictures that gains one or two digits.
template <class Scalar>
void approach_feasibility(const AnyProblem<Scalar>& problem, const Metric<Scalar>& metric,
                          Index steps, Vector<Scalar>& y) {
  Vector<Scalar> ahead = y;
  Vector<Scalar> next(y.size());
  Vector<Scalar> u(metric.cols.size());
  Vector<Scalar> nearest;
  for (Index k = 0; k < steps && !problem.K.expired(); ++k) {
    problem.K.apply_adjoint(ahead, u);
    rescale(-1, u, u);
    problem.f.project_conjugate_domain(u, nearest);
    u = (u - nearest).cwiseProduct(metric.cols);
    problem.K.apply(u, next);
    ahead += next.cwiseProduct(metric.rows);
    problem.g_star.project_domain(ahead, next);
    const double momentum = static_cast<double>(k) / static_cast<double>(k + 3);
    combine(1 + momentum, next, -momentum, y, ahead);
    y.swap(next);
  }
}

/// For variables with one bound, such as x >= 0. Let s_j be 1 or -1 on the side where x_j is free,
/// and otherwise 0. The move of y along d = W K s helps every such column j for which s_j (K^T d)_j
/// > 0, as all are if K has a block without negative entries. It takes the least move that is
/// enough.
template <class Scalar>
void lift_one_sided(const AnyProblem<Scalar>& problem, const Metric<Scalar>& metric,
                    Vector<Scalar>& y) {
  const Term<Scalar> f_star = problem.f_term().conjugate();
  const Index cols = metric.cols.size();
  const auto limited = [&](double side) {
    const Vector<Scalar> end = f_star.project(
        Vector<Scalar>::Constant(cols, static_cast<Scalar>(side * far_away<Scalar>)));
    return Vector<Scalar>(
        (end.array().abs() < static_cast<Scalar>(far_away<Scalar> / 2)).template cast<Scalar>());
  };
  const Vector<Scalar> sides = limited(1) - limited(-1);
  if (sides.isZero(0)) return;

  Vector<Scalar> d(y.size());
  Vector<Scalar> gain(cols);
  Vector<Scalar> u(cols);
  problem.K.apply(sides, d);
  d.array() *= metric.rows.array();
  problem.K.apply_adjoint(d, gain);
  // An entry of y at the edge of its domain cannot follow, so a second move goes further.
  for (const double margin : {1.01, 1.5, 2.0, 3.0}) {
    problem.K.apply_adjoint_exactly(y, u);
    rescale(-1, u, u);
    const Vector<Scalar> nearest = f_star.project(u);
    double t = 0;
    for (Index j = 0; j < cols; ++j) {
      if (u[j] == nearest[j] || sides[j] == 0) continue;
      if (!(sides[j] * gain[j] > 0)) return;
      t = std::max<double>(t, (u[j] - nearest[j]) / gain[j]);
    }
    if (t == 0) return;
    combine(1, y, margin * t, d, y);
    y = problem.g_term().conjugate().project(y);
  }
}

struct RepairWork {
  /// Of approach_feasibility.
  Index steps = 0;
  /// About the most for a projection, which subtracts those that it makes.
  Index passes = 0;
  Effort effort = Effort::plain;
};

/// The repairs in turn: those two, and the rescaling and the projection of DualBound. Returns the
/// bound, or -infinity, and leaves its y.
template <class Scalar>
double repair_dual(const AnyProblem<Scalar>& problem, const Metric<Scalar>& metric,
                   RepairWork& work, Point<Scalar>& point) {
  approach_feasibility(problem, metric, work.steps, point.y);
  lift_one_sided(problem, metric, point.y);
  point.Kty.resize(metric.cols.size());
  problem.K.apply_adjoint_exactly(point.y, point.Kty);
  DualBound<Scalar> dual(problem, &metric);
  double bound = dual.rescaled_bound(point);
  if (bound == -infinity && work.passes > 0) bound = dual.project(point, work.passes, work.effort);
  if (bound > -infinity) point.y = dual.y();
  return bound;
}

}  // namespace saddle::detail
