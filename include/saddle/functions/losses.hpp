#pragma once

// Losses made of linear and quadratic pieces.

#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>

namespace saddle {

/// h(x) = sum slope_i x_i.
class Linear : public detail::Entrywise<Linear> {
 public:
  explicit Linear(const Parameter& slope) : slope_(detail::finite("Linear", "slope", slope)) {}

  double prox_at(Index i, double v, double step) const { return v - step * slope_[i]; }
  double value_at(Index i, double x) const { return slope_[i] * x; }
  double derivative_at(Index i, double /*x*/) const { return slope_[i]; }
  static double smoothness() { return 0; }

  double conjugate_prox_at(Index i, double /*v*/, double /*step*/) const { return slope_[i]; }
  static double conjugate_value_at(Index /*i*/, double /*y*/) { return 0; }
  detail::Interval conjugate_domain_at(Index i) const { return {slope_[i], slope_[i]}; }

  void check_size(Index size) const { detail::require_fits("Linear", "slope", slope_, size); }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.linear(h[i], slope_[i]);
  }

 private:
  Parameter slope_;
};

/// h(x) = sum weight_i / 2 x_i^2.
class SquaredL2Norm : public detail::Entrywise<SquaredL2Norm> {
 public:
  SquaredL2Norm() : SquaredL2Norm(1.0) {}
  explicit SquaredL2Norm(const Parameter& weight)
      : weight_(detail::non_negative("SquaredL2Norm", "weight", weight)) {}

  double prox_at(Index i, double v, double step) const { return v / (1 + step * weight_[i]); }
  double value_at(Index i, double x) const { return weight_[i] / 2 * x * x; }
  double derivative_at(Index i, double x) const { return weight_[i] * x; }
  double strong_convexity() const { return weight_.min(); }
  double smoothness() const { return weight_.max(); }
  Pieces pieces_at(Index i) const { return {.curvature = weight_[i]}; }

  double conjugate_prox_at(Index i, double v, double step) const {
    return v * (weight_[i] / (weight_[i] + step));
  }
  double conjugate_value_at(Index i, double y) const {
    return y == 0 ? 0.0 : y * y / (2 * weight_[i]);
  }
  detail::Interval conjugate_domain_at(Index i) const {
    return weight_[i] > 0 ? detail::Interval{} : detail::Interval{0, 0};
  }

  void check_size(Index size) const {
    detail::require_fits("SquaredL2Norm", "weight", weight_, size);
  }

 private:
  Parameter weight_;
};

/// h(x) = sum weight_i (x_i^2 / 2 if |x_i| <= threshold, else threshold (|x_i| - threshold / 2)).
class Huber : public detail::Entrywise<Huber> {
 public:
  explicit Huber(double threshold, const Parameter& weight = 1.0)
      : threshold_(threshold), weight_(detail::non_negative("Huber", "weight", weight)) {
    detail::require_positive("Huber", "threshold", threshold);
  }

  double prox_at(Index i, double v, double step) const {
    const double t = step * weight_[i];
    return detail::clamp(v / (1 + t), v - t * threshold_, v + t * threshold_);
  }
  double value_at(Index i, double x) const {
    const double clipped = std::min(std::abs(x), threshold_);
    return weight_[i] * clipped * (std::abs(x) - clipped / 2);
  }
  double derivative_at(Index i, double x) const {
    return weight_[i] * detail::clamp(x, -threshold_, threshold_);
  }
  double smoothness() const { return weight_.max(); }
  Pieces pieces_at(Index i) const {
    const double w = weight_[i];
    return {.lower = -w * threshold_, .upper = w * threshold_, .smoothing = w > 0 ? 1 / w : 0};
  }

  double conjugate_prox_at(Index i, double v, double step) const {
    return derivative_at(i, v / (weight_[i] + step));
  }
  double conjugate_value_at(Index i, double y) const {
    return y == 0 ? 0.0 : y * y / (2 * weight_[i]);
  }
  detail::Interval conjugate_domain_at(Index i) const {
    return {-weight_[i] * threshold_, weight_[i] * threshold_};
  }

  void check_size(Index size) const { detail::require_fits("Huber", "weight", weight_, size); }

 private:
  double threshold_;
  Parameter weight_;
};

/// h(x) = sum weight_i max(0, 1 - x_i), where x_i is a label times a prediction.
class Hinge : public detail::Entrywise<Hinge> {
 public:
  Hinge() : Hinge(1.0) {}
  explicit Hinge(const Parameter& weight)
      : weight_(detail::non_negative("Hinge", "weight", weight)) {}

  double prox_at(Index i, double v, double step) const {
    return std::max(v, std::min(v + step * weight_[i], 1.0));
  }
  double value_at(Index i, double x) const { return weight_[i] * std::max(1 - x, 0.0); }
  Pieces pieces_at(Index i) const { return {.breakpoint = 1, .lower = -weight_[i]}; }

  double conjugate_prox_at(Index i, double v, double step) const {
    return conjugate_domain_at(i).nearest(v - step);
  }
  static double conjugate_value_at(Index /*i*/, double y) { return y; }
  detail::Interval conjugate_domain_at(Index i) const { return {-weight_[i], 0}; }

  void check_size(Index size) const { detail::require_fits("Hinge", "weight", weight_, size); }

 private:
  Parameter weight_;
};

/// h(x) = sum weight_i max(0, 1 - x_i)^2.
class SquaredHinge : public detail::Entrywise<SquaredHinge> {
 public:
  SquaredHinge() : SquaredHinge(1.0) {}
  explicit SquaredHinge(const Parameter& weight)
      : weight_(detail::non_negative("SquaredHinge", "weight", weight)) {}

  double prox_at(Index i, double v, double step) const {
    const double t = 2 * step * weight_[i];
    return std::max(v, (v + t) / (1 + t));
  }
  double value_at(Index i, double x) const {
    const double shortfall = std::max(1 - x, 0.0);
    return weight_[i] * shortfall * shortfall;
  }
  double derivative_at(Index i, double x) const { return 2 * weight_[i] * std::min(x - 1, 0.0); }
  double smoothness() const { return 2 * weight_.max(); }
  Pieces pieces_at(Index i) const {
    if (weight_[i] == 0) return {};
    return {.breakpoint = 1, .lower = -infinity, .smoothing = 1 / (2 * weight_[i])};
  }

  double conjugate_prox_at(Index i, double v, double step) const {
    return std::min(v - step, 0.0) * (2 * weight_[i] / (2 * weight_[i] + step));
  }
  double conjugate_value_at(Index i, double y) const {
    return y == 0 ? 0.0 : y + y * y / (4 * weight_[i]);
  }
  detail::Interval conjugate_domain_at(Index i) const {
    return {weight_[i] > 0 ? -infinity : 0.0, 0};
  }

  void check_size(Index size) const {
    detail::require_fits("SquaredHinge", "weight", weight_, size);
  }

 private:
  Parameter weight_;
};

/// h(x) = sum weight_i max(0, |x_i| - epsilon).
class EpsilonInsensitive : public detail::Entrywise<EpsilonInsensitive> {
 public:
  explicit EpsilonInsensitive(double epsilon, const Parameter& weight = 1.0)
      : epsilon_(epsilon), weight_(detail::non_negative("EpsilonInsensitive", "weight", weight)) {
    detail::require_non_negative("EpsilonInsensitive", "epsilon", epsilon);
  }

  double prox_at(Index i, double v, double step) const {
    const double reach = step * weight_[i];
    return detail::clamp(detail::clamp(v, -epsilon_, epsilon_), v - reach, v + reach);
  }
  double value_at(Index i, double x) const {
    return weight_[i] * std::max(std::abs(x) - epsilon_, 0.0);
  }

  double conjugate_prox_at(Index i, double v, double step) const {
    return conjugate_domain_at(i).nearest(v - detail::clamp(v, -step * epsilon_, step * epsilon_));
  }
  double conjugate_value_at(Index /*i*/, double y) const { return epsilon_ * std::abs(y); }
  detail::Interval conjugate_domain_at(Index i) const { return {-weight_[i], weight_[i]}; }

  void check_size(Index size) const {
    detail::require_fits("EpsilonInsensitive", "weight", weight_, size);
  }

  void describe_conjugate(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) {
      h.bound(h[i], -weight_[i], weight_[i]);
      h.support(h[i], -epsilon_, epsilon_);
    }
  }

 private:
  double epsilon_;
  Parameter weight_;
};

}  // namespace saddle
