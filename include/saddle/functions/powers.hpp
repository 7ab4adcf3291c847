#pragma once

// The power cone, and the powers that it describes.

#include <saddle/cones/nonsymmetric_barrier.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/detail/indicator.hpp>
#include <saddle/functions/detail/pieces.hpp>
#include <saddle/functions/detail/roots.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle {
namespace detail {

/// The nearest point of the power cone, or of its polar. Of |z|, the cone takes r and the polar m,
/// and then x = positive_root(x_0, alpha r m) and y likewise (Hien, 2015). That leaves one equation
/// for log(r / m).
inline Triple nearest_in_power_cone(const Triple& v, double alpha, bool polar) {
  if (!std::isfinite(v[0] + v[1] + v[2])) return {unknown, unknown, unknown};
  const double beta = 1 - alpha;
  const double unit = std::max({std::abs(v[0]), std::abs(v[1]), std::abs(v[2])});
  const double x = v[0] / unit;
  const double y = v[1] / unit;
  const double z = std::abs(v[2]) / unit;
  const auto mean = [&](double a, double b) { return std::pow(a, alpha) * std::pow(b, beta); };
  if (x >= 0 && y >= 0 && z <= mean(x, y)) return polar ? Triple{} : v;
  if (x <= 0 && y <= 0 && z <= mean(-x / alpha, -y / beta)) return polar ? v : Triple{};
  if (!(z > 1e-30)) {
    return polar ? Triple{std::min(v[0], 0.0), std::min(v[1], 0.0), 0}
                 : Triple{std::max(v[0], 0.0), std::max(v[1], 0.0), 0};
  }

  // Beyond this the smaller share changes no digit.
  constexpr double reach = 120;
  const double t = bracketed_root(-reach, reach, 0, [&](double at) {
    const double r = z * sigmoid(at);
    const double m = z * sigmoid(-at);
    const double a = positive_root(x, alpha * r * m);
    const double b = positive_root(y, beta * r * m);
    const double growth = alpha * alpha / (a * (2 * a - x)) + beta * beta / (b * (2 * b - y));
    return std::pair{alpha * std::log(r / a) + beta * std::log(r / b),
                     m / z * (1 - growth * r * (m - r))};
  });
  const double sign = polar ? -1 : 1;
  const double both = z * z * sigmoid(t) * sigmoid(-t);
  return {sign * unit * positive_root(sign * x, alpha * both),
          sign * unit * positive_root(sign * y, beta * both), v[2] * sigmoid(sign * t)};
}

/// The prox of step |u|^p / p at v. Its equation is convex in log |u|, so Newton's method falls to
/// the root from above.
inline double power_prox(double v, double step, double p) {
  const double size = std::abs(v);
  double u = std::min(size, std::pow(size / step, 1 / (p - 1)));
  for (double move = 1; u > 0 && move > last_newton_move / p;) {
    const double force = step * std::pow(u, p - 1);
    move = std::log((u + force) / size) * (u + force) / (u + (p - 1) * force);
    u *= std::exp(-move);
  }
  return std::copysign(u, v);
}

/// weight |x|^p, as the least t with (t, 1, x) in a power cone.
void describe_power(const auto& h, Affine x, double weight, double p) {
  const Affine t = h.variable();
  h.linear(t, weight);
  describe_nonsymmetric<PowerShape>(h, {{{t}, {0 * t + 1}, {x}}}, 1 / p);
}

}  // namespace detail

/// The indicator of x_0^alpha x_1^(1 - alpha) >= |x_2| with x_0, x_1 >= 0, for 0 < alpha < 1.
class PowerCone : public detail::Cone<PowerCone> {
 public:
  explicit PowerCone(double alpha) : alpha_(alpha) {
    detail::require(alpha > 0 && alpha < 1, "PowerCone", "alpha", alpha, "lie between 0 and 1");
  }

  static void check_size(Index size) { detail::require_size("PowerCone", "the vector", size, 3); }

  void describe(const auto& h) const {
    detail::describe_nonsymmetric<detail::PowerShape>(h, {{{h[0]}, {h[1]}, {h[2]}}}, alpha_);
  }
  void describe_conjugate(const auto& h) const {
    detail::describe_nonsymmetric<detail::PowerShape>(
        h, {{{-1 / alpha_ * h[0]}, {1 / (alpha_ - 1) * h[1]}, {h[2]}}}, alpha_);
  }

 private:
  friend Cone;

  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, bool polar, VectorRef<Scalar> out) const {
    const detail::Triple nearest = detail::nearest_in_power_cone({v[0], v[1], v[2]}, alpha_, polar);
    detail::assign(out, [&](Index i) { return nearest[i]; });
  }
  template <class Scalar>
  bool within(const ConstVectorRef<Scalar>& x, bool polar, double distance) const {
    const detail::Triple rest = detail::nearest_in_power_cone({x[0], x[1], x[2]}, alpha_, !polar);
    return detail::norm_of(3, [&](Index i) { return rest[i]; }) <= distance;
  }

  double alpha_;
};

/// h(x) = sum weight_i |x_i|^p, for p > 1. With 1/p + 1/q = 1 and s = p weight, h*(y) is the sum of
/// s |y / s|^q / q.
class PowerSum : public detail::Entrywise<PowerSum> {
 public:
  explicit PowerSum(double p, const Parameter& weight = 1.0)
      : p_(p), q_(p / (p - 1)), weight_(detail::positive("PowerSum", "weight", weight)) {
    detail::require(p > 1 && p < infinity, "PowerSum", "p", p,
                    "be finite and above 1 (L1Norm has p = 1)");
  }

  double prox_at(Index i, double v, double step) const {
    return detail::power_prox(v, step * slope(i), p_);
  }
  double value_at(Index i, double x) const { return weight_[i] * std::pow(std::abs(x), p_); }
  double derivative_at(Index i, double x) const {
    return std::copysign(slope(i) * std::pow(std::abs(x), p_ - 1), x);
  }

  double conjugate_prox_at(Index i, double v, double step) const {
    return slope(i) * detail::power_prox(v / slope(i), step / slope(i), q_);
  }
  double conjugate_value_at(Index i, double y) const {
    return slope(i) * std::pow(std::abs(y) / slope(i), q_) / q_;
  }

  void check_size(Index size) const { detail::require_fits("PowerSum", "weight", weight_, size); }

  void describe(const auto& h) const {
    for (Index i = 0; i < h.size(); ++i) detail::describe_power(h, h[i], weight_[i], p_);
  }
  void describe_conjugate(const auto& h) const {
    for (Index i = 0; i < h.size(); ++i)
      detail::describe_power(h, 1 / slope(i) * h[i], slope(i) / q_, q_);
  }

 private:
  double slope(Index i) const { return p_ * weight_[i]; }

  double p_, q_;
  Parameter weight_;
};

}  // namespace saddle
