#pragma once

// For each kind of smooth term, the slope that it tends to along a ray. No number of gradients can
// prove one, so it is infinite unless the term declares enough.

#include <saddle/certify/domain.hpp>
#include <saddle/certify/products.hpp>
#include <saddle/certify/rays.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/any_smooth_term.hpp>
#include <saddle/functions/quadratic.hpp>
#include <saddle/methods/quadratic_form.hpp>
#include <saddle/methods/smooth_term.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

namespace saddle::detail {

/// The slope is the support of the domain of h*. `terms` are those that each entry of d is a sum
/// of.
template <class Scalar, class H>
Recession recession_by_domain(const H& h, const Vector<Scalar>& d, const Vector<Scalar>& terms) {
  if constexpr (ProxFunction<H, Scalar>) {
    const FunctionView<Scalar, H> view(h);
    const Term<Scalar> h_star{view, true, one_rank()};
    if constexpr (std::derived_from<H, PrincipalAxes<double>>) {
      // The domain is affine, so any of its points gives the support. The rounding of the matrix
      // leaves its axes a few times less exact than a sum.
      const Vector<Scalar> point = h_star.project(Vector<Scalar>::Zero(d.size()));
      return {d.dot(point), h_star.norm(d) * h_star.norm(point), h.bend_along(d) / 4};
    }
    const Support<Scalar> support(h_star, d);
    Recession along{support.value, support.terms};
    const Vector<Scalar> sizes = pooled(h_star, terms);
    for (Index i = 0; i < d.size(); ++i) {
      const double distance = std::abs(d[i] - support.normal[i]);
      if (distance > 0) along.violation = std::max(along.violation, distance / sizes[i]);
    }
    return along;
  }
  return {infinity};
}

template <class Scalar, class H>
Recession recession_of(const H& h, const Vector<Scalar>& d) {
  return recession_by_domain(h, d, magnitudes(d));
}

template <class Scalar, class Outer, class Operator>
Recession recession_of(const SmoothTerm<Outer, Operator>& h, const Vector<Scalar>& d) {
  const Operator& A = PartsOfTerm::map(h);
  Products<Scalar> products =
      OperatorView<const Operator&>(A).multiply(d, Vector<Scalar>::Zero(A.rows()), 1);
  return recession_by_domain(PartsOfTerm::outer(h), products.Kx, products.row_terms);
}

/// Any curvature at all ends the descent, so P d must be 0 to rounding in each entry.
template <class Scalar>
Recession recession_of(const QuadraticForm<Scalar>& h, const Vector<Scalar>& d) {
  const double rounding = sum_rounding<Scalar>(static_cast<double>(d.size()));
  for (Index j = 0; j < d.size(); ++j) {
    if (!(std::abs(h.product(j, d)) <= rounding * h.terms(j, d))) return {infinity};
  }
  return {h.linear_part().dot(d), absolute_dot(h.linear_part(), d)};
}

/// Iterates give a ray only to several digits. If d is nearly in the null space of P, this moves it
/// there by conjugate gradients, with the diagonal as preconditioner. Its zeros stay.
template <class Scalar>
void move_to_null_space(const QuadraticForm<Scalar>& h, Vector<Scalar>& d) {
  using Vec = Vector<Scalar>;
  // The square of the share of d that may lie outside the null space.
  constexpr double short_way = 1e-8;
  constexpr int max_steps = 200;
  Vec inverse = h.matrix().diagonal();
  const double size = inverse.dot(d.cwiseAbs2());
  for (Index j = 0; j < d.size(); ++j)
    inverse[j] = d[j] != 0 && inverse[j] > 0 ? 1 / inverse[j] : 0;

  Vec gradient(d.size());
  Vec image(d.size());
  Vec direction = Vec::Zero(d.size());
  double previous = infinity;
  for (int k = 0; k < max_steps && recession_of(h, d).slope == infinity; ++k) {
    h.apply(d, gradient);
    image = gradient.cwiseProduct(inverse);
    const double squares = gradient.dot(image);
    if (!(squares > 0 && squares <= short_way * size)) return;
    combine(-1, image, squares / std::exchange(previous, squares), direction, direction);
    h.apply(direction, image);
    const double step = -gradient.dot(direction) / direction.dot(image);
    if (!std::isfinite(step)) return;
    combine(1, d, step, direction, d);
  }
}

}  // namespace saddle::detail
