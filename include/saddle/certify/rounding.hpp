#pragma once

// A computed number is known only to its last digits, and so to a share of the terms that it is the
// sum of. Every allowance for rounding is that share times some terms.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace saddle::detail {

/// A few units in the last place, as a share of a number.
template <class Scalar>
inline constexpr double few_ulps = 8.0 * std::numeric_limits<Scalar>::epsilon();

/// The usual error of a sum of `count` terms, as a share of their magnitudes.
template <class Scalar>
double sum_rounding(double count) {
  return few_ulps<Scalar> + std::numeric_limits<double>::epsilon() / 2 * std::sqrt(count);
}

/// How far h falls when each v_i moves by `share` of its terms towards a minimiser. That is the
/// most that it can fall if h is separable, and errs low otherwise.
template <class Scalar>
double fall(const Term<Scalar>& h, const Vector<Scalar>& v, const Vector<Scalar>& terms,
            double share) {
  Vector<Scalar> moved = h.prox(v, far_away<Scalar>);
  for (Index i = 0; i < v.size(); ++i) {
    moved[i] =
        static_cast<Scalar>(clamp(moved[i], v[i] - share * terms[i], v[i] + share * terms[i]));
  }
  const double change = h.value(v) - h.value(h.project(moved));
  return std::isfinite(change) ? std::max(change, 0.0) : 0;
}

/// The size of the terms of h(v), from how it changes when the entries of v do. It finds those that
/// no subgradient shows, such as the shift of a cone.
template <class Scalar>
double probed_terms(const Term<Scalar>& h, const Vector<Scalar>& v) {
  constexpr double share = 1e-3;
  const double value = h.value(v);
  double most = 0;
  for (const double step : {share, -share}) {
    Vector<Scalar> moved = v;
    for (Index i = 0; i < v.size(); ++i) moved[i] *= static_cast<Scalar>(1 + step * scrambled(i));
    const double change = std::abs(h.value(h.project(moved)) - value);
    if (std::isfinite(change)) most = std::max(most, change);
  }
  return most / share;
}

}  // namespace saddle::detail
