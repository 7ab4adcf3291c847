#pragma once

#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>

namespace saddle {

/// The indicator of lower <= x <= upper. A bound may be infinite.
class Box : public detail::Entrywise<Box> {
 public:
  Box(const Parameter& lower, const Parameter& upper)
      : lower_(detail::checked(
            "Box", "lower", lower, [](double v) { return v < infinity; }, "be below infinity")),
        upper_(detail::checked(
            "Box", "upper", upper, [](double v) { return v > -infinity; }, "be above -infinity")) {
    const Index size = lower.is_vector() ? lower.count() : upper.count();
    check_size(size);
    for (Index i = 0; i < size; ++i) {
      if (lower[i] <= upper[i]) continue;
      detail::refuse("Box", detail::entry_name("lower", i), lower[i],
                     "be at most the upper bound, " + detail::to_text(upper[i]));
    }
  }

  double prox_at(Index i, double v, double /*step*/) const { return domain_at(i).nearest(v); }
  static double value_at(Index /*i*/, double /*x*/) { return 0; }
  detail::Interval domain_at(Index i) const { return {lower_[i], upper_[i]}; }

  double conjugate_prox_at(Index i, double v, double step) const {
    return v - detail::clamp(v, step * lower_[i], step * upper_[i]);
  }
  double conjugate_value_at(Index i, double y) const { return domain_at(i).support(y); }
  detail::Interval conjugate_domain_at(Index i) const {
    return {lower_[i] == -infinity ? 0.0 : -infinity, upper_[i] == infinity ? 0.0 : infinity};
  }

  void check_size(Index size) const {
    detail::require_fits("Box", "lower", lower_, size);
    detail::require_fits("Box", "upper", upper_, size);
  }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.bound(h[i], lower_[i], upper_[i]);
  }
  void describe_conjugate(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.support(h[i], lower_[i], upper_[i]);
  }

 private:
  Parameter lower_, upper_;
};

/// The indicator of x = point, which is the origin by default.
class Point : public detail::Entrywise<Point> {
 public:
  Point() : Point(0.0) {}
  explicit Point(const Parameter& point) : point_(detail::finite("Point", "point", point)) {}

  double prox_at(Index i, double /*v*/, double /*step*/) const { return point_[i]; }
  static double value_at(Index /*i*/, double /*x*/) { return 0; }
  detail::Interval domain_at(Index i) const { return {point_[i], point_[i]}; }

  double conjugate_prox_at(Index i, double v, double step) const { return v - step * point_[i]; }
  double conjugate_value_at(Index i, double y) const { return point_[i] * y; }

  void check_size(Index size) const { detail::require_fits("Point", "point", point_, size); }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.bound(h[i], point_[i], point_[i]);
  }
  void describe_conjugate(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.linear(h[i], point_[i]);
  }

 private:
  Parameter point_;
};

/// The indicator of x >= 0.
class NonNegative : public detail::Entrywise<NonNegative> {
 public:
  NonNegative() {}  // NOLINT(modernize-use-equals-default): an aggregate could not reach its base.

  static double prox_at(Index /*i*/, double v, double /*step*/) { return std::max(v, 0.0); }
  static double value_at(Index /*i*/, double /*x*/) { return 0; }
  static detail::Interval domain_at(Index /*i*/) { return {0, infinity}; }

  static double conjugate_prox_at(Index /*i*/, double v, double /*step*/) {
    return std::min(v, 0.0);
  }
  static double conjugate_value_at(Index /*i*/, double /*y*/) { return 0; }
  static detail::Interval conjugate_domain_at(Index /*i*/) { return {-infinity, 0}; }

  static void describe(const Description& h) {
    for (Index i = 0; i < h.size(); ++i) h.bound(h[i], 0, infinity);
  }
  static void describe_conjugate(const Description& h) {
    for (Index i = 0; i < h.size(); ++i) h.bound(h[i], -infinity, 0);
  }
};

/// The indicator of max |x_i| <= radius.
class LInfBall : public Box {
 public:
  LInfBall() : LInfBall(1.0) {}
  explicit LInfBall(double radius)
      : Box(-detail::non_negative_number("LInfBall", "radius", radius), radius) {}
};

}  // namespace saddle
