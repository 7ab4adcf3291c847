#pragma once

#include <saddle/cones/nonsymmetric_barrier.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/indicator.hpp>
#include <saddle/functions/detail/roots.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle {
namespace detail {

/// A point that is in neither the exponential cone nor its polar is
///
///   (r, s, t) = alpha (rho, 1, e^rho) + beta (1, 1 - rho, -e^-rho),   alpha, beta > 0,
///
/// with a ray of each, unless r, s <= 0. The first two entries give alpha and beta, which leaves
/// one increasing equation for rho (Friberg, 2023). This solves it for a point whose largest
/// entry is 1 in size, and whose r and s are not in (0, 1e-20).
inline double exponential_cone_ray(double r, double s, double t) {
  // The root is within this of 0, or of the end of its range.
  constexpr double reach = 100;
  double lower = r > 0 ? 1 - s / r : -infinity;
  double upper = s > 0 ? r / s : infinity;
  lower = std::max(lower, std::min(upper, 0.0) - reach);
  upper = std::min(upper, std::max(lower, 0.0) + reach);

  return bracketed_root(lower, upper, 0, [&](double rho) {
    // The equation, times (rho^2 - rho + 1) e^-|rho|.
    const double decay = std::exp(-std::abs(rho));
    const double rising = rho > 0 ? 1 : decay * decay;
    const double falling = rho > 0 ? decay * decay : 1;
    const double a = (rho - 1) * r + s;
    const double b = r - rho * s;
    const double value = a * rising - b * falling - t * (rho * (rho - 1) + 1) * decay;
    const double slope = (a + r) * rising + (b + s) * falling - t * (2 * rho - 1) * decay;
    return std::pair{value, slope};
  });
}

/// The nearest point of the exponential cone, or of its polar.
inline Triple nearest_in_exponential_cone(const Triple& v, bool polar) {
  if (!std::isfinite(v[0] + v[1] + v[2])) return {unknown, unknown, unknown};
  if (v[0] <= 0 && v[1] <= 0) {
    return polar ? Triple{0, v[1], std::min(v[2], 0.0)} : Triple{v[0], 0, std::max(v[2], 0.0)};
  }
  // Raising an entry to 1e-20 of the largest changes no digit of the projection.
  const double unit = std::max({std::abs(v[0]), std::abs(v[1]), std::abs(v[2])});
  const auto scaled = [unit](double e) { return e > 0 ? std::max(e / unit, 1e-20) : e / unit; };
  const double r = scaled(v[0]);
  const double s = scaled(v[1]);
  const double t = v[2] / unit;
  if (s > 0 && t > 0 && r <= s * std::log(t / s)) return polar ? Triple{} : v;
  if (r > 0 && t < 0 && s <= r * (1 + std::log(-t / r))) return polar ? v : Triple{};

  const double rho = exponential_cone_ray(r, s, t);
  const double up = std::exp(std::min(rho, 0.0));
  const double down = std::exp(std::min(-rho, 0.0));
  const Triple ray = polar ? Triple{up, (1 - rho) * up, -down} : Triple{rho * down, down, up};
  const double along = (ray[0] * r + ray[1] * s + ray[2] * t) /
                       (ray[0] * ray[0] + ray[1] * ray[1] + ray[2] * ray[2]);
  const double length = std::max(along, 0.0) * unit;
  return {length * ray[0], length * ray[1], length * ray[2]};
}

}  // namespace detail

/// The indicator of the closure of x_1 exp(x_0 / x_1) <= x_2 with x_1 > 0.
class ExponentialCone : public detail::Cone<ExponentialCone> {
 public:
  ExponentialCone() {}  // NOLINT(modernize-use-equals-default): the base's constructor is private.

  static void check_size(Index size) {
    detail::require_size("ExponentialCone", "the vector", size, 3);
  }

  static void describe(const auto& h) {
    detail::describe_nonsymmetric<detail::ExponentialShape>(h, {{{h[1]}, {h[2]}, {h[0]}}});
  }
  /// (u, v, w) is in the polar if (v - u, u, -w) is in the cone.
  static void describe_conjugate(const auto& h) {
    detail::describe_nonsymmetric<detail::ExponentialShape>(
        h, {{{h[0]}, {-1 * h[2]}, {h[1], -1 * h[0]}}});
  }

 private:
  friend Cone;

  template <class Scalar>
  static void project(const ConstVectorRef<Scalar>& v, bool polar, VectorRef<Scalar> out) {
    const detail::Triple nearest = detail::nearest_in_exponential_cone({v[0], v[1], v[2]}, polar);
    detail::assign(out, [&](Index i) { return nearest[i]; });
  }
  /// By Moreau's decomposition, the distance to one cone is the length of the part in the other.
  template <class Scalar>
  static bool within(const ConstVectorRef<Scalar>& x, bool polar, double distance) {
    const detail::Triple rest = detail::nearest_in_exponential_cone({x[0], x[1], x[2]}, !polar);
    return detail::norm_of(3, [&](Index i) { return rest[i]; }) <= distance;
  }
};

}  // namespace saddle
