#pragma once

#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/cone_descriptions.hpp>
#include <saddle/functions/detail/indicator.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <numbers>

namespace saddle {
namespace detail {

/// A point of a second-order cone as its height along the axis and its distance from the axis.
/// The cone is its own dual, so its polar is its negative.
struct ConePoint {
  double height;
  double radius;

  double violation(bool polar) const { return radius - (polar ? -height : height); }

  /// The nearest point of the cone or its polar, for a point outside it.
  ConePoint nearest(bool polar) const {
    const double sign = polar ? -1 : 1;
    const double middle = std::max((sign * height + radius) / 2, 0.0);
    return {sign * middle, middle};
  }
};

}  // namespace detail

/// The indicator of x_0 >= |(x_1, x_2, ...)|_2.
class SecondOrderCone : public detail::Cone<SecondOrderCone> {
 public:
  SecondOrderCone() {}  // NOLINT(modernize-use-equals-default): the base's constructor is private.

  static void check_size(Index size) { detail::require_entries("SecondOrderCone", size, 1); }

  static void describe(const Description& h) { detail::describe_cone(h, 1); }
  static void describe_conjugate(const Description& h) { detail::describe_cone(h, -1); }

 private:
  friend Cone;

  static detail::ConePoint locate(const auto& x) {
    return {x[0], detail::norm_of(x.size() - 1, [&](Index i) { return x[i + 1]; })};
  }

  template <class Scalar>
  static void project(const ConstVectorRef<Scalar>& v, bool polar, VectorRef<Scalar> out) {
    const detail::ConePoint from = locate(v);
    if (from.violation(polar) <= 0) return detail::assign(out, [&](Index i) { return v[i]; });
    const detail::ConePoint to = from.nearest(polar);
    const double share = to.radius > 0 ? to.radius / from.radius : 0.0;
    detail::assign(out, [&](Index i) { return i == 0 ? to.height : share * v[i]; });
  }
  template <class Scalar>
  static bool within(const ConstVectorRef<Scalar>& x, bool polar, double distance) {
    return locate(x).violation(polar) <= distance;
  }
};

/// The indicator of 2 x_0 x_1 >= |(x_2, x_3, ...)|_2^2 with x_0, x_1 >= 0: the second-order cone
/// with its first two coordinates turned by 45 degrees.
class RotatedCone : public detail::Cone<RotatedCone> {
 public:
  RotatedCone() {}  // NOLINT(modernize-use-equals-default): the base's constructor is private.

  static void check_size(Index size) { detail::require_entries("RotatedCone", size, 2); }

  static void describe(const Description& h) { detail::describe_rotated_cone(h, 1); }
  static void describe_conjugate(const Description& h) { detail::describe_rotated_cone(h, -1); }

 private:
  friend Cone;

  static double turned(double a, double b) { return (a + b) / std::numbers::sqrt2; }

  static detail::ConePoint locate(const auto& x) {
    const auto across = [&](Index i) -> double { return i == 0 ? turned(x[0], -x[1]) : x[i + 1]; };
    return {turned(x[0], x[1]), detail::norm_of(x.size() - 1, across)};
  }

  template <class Scalar>
  static void project(const ConstVectorRef<Scalar>& v, bool polar, VectorRef<Scalar> out) {
    const detail::ConePoint from = locate(v);
    if (from.violation(polar) <= 0) return detail::assign(out, [&](Index i) { return v[i]; });
    const detail::ConePoint to = from.nearest(polar);
    const double share = to.radius > 0 ? to.radius / from.radius : 0.0;
    const double across = share * turned(v[0], -v[1]);
    detail::assign(out, [&](Index i) {
      return i < 2 ? turned(to.height, i == 0 ? across : -across) : share * v[i];
    });
  }
  template <class Scalar>
  static bool within(const ConstVectorRef<Scalar>& x, bool polar, double distance) {
    return locate(x).violation(polar) <= distance;
  }
};

}  // namespace saddle
