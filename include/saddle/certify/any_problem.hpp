#pragma once

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/sweep.hpp>

namespace saddle::detail {

/// The problem that is iterated, with its types erased. It borrows its functions.
template <class Scalar>
struct AnyProblem {
  using Vec = Vector<Scalar>;

  const AnyFunction<Scalar>& f;
  const AnyFunction<Scalar>& g_star;
  Sweep<Scalar> K;
  /// Whether every point has a finite gap, so that there is no ray and no need for KKT residuals.
  bool finite_gap = false;
  /// What the gap is expected to be relative to, or 0 for the objective.
  double gap_scale = 0;
  /// A condition estimate: the products with K may carry this many times the usual rounding.
  double condition = 1;
  /// A modulus for Algorithm 2 if f has none only because a few of its variables are free.
  double partial_strong_convexity = 0;
  /// Whether the user's f and g are both separable, so that there are no cones.
  bool separable = f.separable() && g_star.separable();

  Term<Scalar> f_term() const { return {f, false, one_rank()}; }
  Term<Scalar> g_term() const { return {g_star, true, K.ranks()}; }

  double g_value(const Vec& r) const { return K.sum(g_star.conjugate_value(r)); }
  double g_star_value(const Vec& y) const { return K.sum(g_star.value(y)); }

  /// Puts a point inside the domains, which a start or a long average can leave, and fills in its
  /// products. With `anchor`, the next iterates are expected near it.
  void evaluate(Point<Scalar>& point, bool anchor = false) const {
    f.project_domain(point.x, point.Kty);
    point.x.swap(point.Kty);
    g_star.project_domain(point.y, point.Kx);
    point.y.swap(point.Kx);
    K.evaluate(point, anchor);
  }
};

}  // namespace saddle::detail
