#pragma once

// A computed number is known only to its last digits, and so to a share of the terms that it is the
// sum of. Every allowance for rounding is that share times some terms.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace saddle::detail {

/// A few units in the last place, as a share of a number.
template <class Scalar>
inline constexpr double few_ulps = 8.0 * std::numeric_limits<Scalar>::epsilon();

/// A relative move that is small, but far above rounding.
inline constexpr double probing_share = 1e-3;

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
  Recycled<Scalar> moved = h.prox(v, far_away<Scalar>);
  for (Index i = 0; i < v.size(); ++i) {
    moved[i] =
        static_cast<Scalar>(clamp(moved[i], v[i] - share * terms[i], v[i] + share * terms[i]));
  }
  const double drop = h.value(v) - h.value(h.project(moved));
  return std::isfinite(drop) ? std::max(drop, 0.0) : 0;
}

/// How much h changes when the entries of v move unevenly, by up to `share` of themselves. It finds
/// terms that no subgradient shows, such as the shift of a cone.
template <class Scalar>
double change(const Term<Scalar>& h, const Vector<Scalar>& v, double share) {
  const double value = h.value(v);
  double most = 0;
  for (const double step : {share, -share}) {
    Recycled<Scalar> moved = v;
    for (Index i = 0; i < v.size(); ++i) moved[i] *= static_cast<Scalar>(1 + step * scrambled(i));
    const double there = h.value(h.project(moved));
    if (std::isfinite(there - value)) most = std::max(most, std::abs(there - value));
  }
  return most;
}

}  // namespace saddle::detail
