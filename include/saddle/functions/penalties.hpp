#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>

namespace saddle {

/// h(x) = 0.
class Zero : public detail::Entrywise<Zero> {
 public:
  Zero() {}  // NOLINT(modernize-use-equals-default): an aggregate could not reach its base.

  static double prox_at(Index /*i*/, double v, double /*step*/) { return v; }
  static double value_at(Index /*i*/, double /*x*/) { return 0; }
  static double derivative_at(Index /*i*/, double /*x*/) { return 0; }
  static double smoothness() { return 0; }
  static Pieces pieces_at(Index /*i*/) { return {}; }

  static double conjugate_prox_at(Index /*i*/, double /*v*/, double /*step*/) { return 0; }
  static double conjugate_value_at(Index /*i*/, double /*y*/) { return 0; }
  static detail::Interval conjugate_domain_at(Index /*i*/) { return {0, 0}; }
};

/// h(x) = sum weight_i |x_i|.
class L1Norm : public detail::Entrywise<L1Norm> {
 public:
  L1Norm() : L1Norm(1.0) {}
  explicit L1Norm(const Parameter& weight)
      : weight_(detail::non_negative("L1Norm", "weight", weight)) {}

  double prox_at(Index i, double v, double step) const {
    const double threshold = step * weight_[i];
    return v - detail::clamp(v, -threshold, threshold);
  }
  double value_at(Index i, double x) const { return weight_[i] * std::abs(x); }
  Pieces pieces_at(Index i) const { return {.lower = -weight_[i], .upper = weight_[i]}; }

  double conjugate_prox_at(Index i, double v, double /*step*/) const {
    return conjugate_domain_at(i).nearest(v);
  }
  static double conjugate_value_at(Index /*i*/, double /*y*/) { return 0; }
  detail::Interval conjugate_domain_at(Index i) const { return {-weight_[i], weight_[i]}; }

  void check_size(Index size) const { detail::require_fits("L1Norm", "weight", weight_, size); }

 private:
  Parameter weight_;
};

/// h(x) = sum l1_i |x_i| + l2_i / 2 x_i^2.
class ElasticNet : public detail::Entrywise<ElasticNet> {
 public:
  ElasticNet(const Parameter& l1, const Parameter& l2)
      : l1_(detail::non_negative("ElasticNet", "l1", l1)),
        l2_(detail::non_negative("ElasticNet", "l2", l2)) {}

  double prox_at(Index i, double v, double step) const {
    const double threshold = step * l1_[i];
    return (v - detail::clamp(v, -threshold, threshold)) / (1 + step * l2_[i]);
  }
  double value_at(Index i, double x) const { return l1_[i] * std::abs(x) + l2_[i] / 2 * x * x; }
  double strong_convexity() const { return l2_.min(); }
  Pieces pieces_at(Index i) const {
    return {.lower = -l1_[i], .upper = l1_[i], .curvature = l2_[i]};
  }

  double conjugate_prox_at(Index i, double v, double step) const {
    const double flat = detail::clamp(v, -l1_[i], l1_[i]);
    return flat + (v - flat) * l2_[i] / (l2_[i] + step);
  }
  double conjugate_value_at(Index i, double y) const {
    const double excess = std::abs(y) - l1_[i];
    return excess > 0 ? excess * excess / (2 * l2_[i]) : 0.0;
  }
  detail::Interval conjugate_domain_at(Index i) const {
    return l2_[i] > 0 ? detail::Interval{} : detail::Interval{-l1_[i], l1_[i]};
  }

  void check_size(Index size) const {
    detail::require_fits("ElasticNet", "l1", l1_, size);
    detail::require_fits("ElasticNet", "l2", l2_, size);
  }

 private:
  Parameter l1_, l2_;
};

/// h(r) = sum weight_i max(q r_i, (q - 1) r_i), the loss whose minimiser is the q-quantile.
class Pinball : public detail::Entrywise<Pinball> {
 public:
  explicit Pinball(double quantile, const Parameter& weight = 1.0)
      : quantile_(quantile), weight_(detail::non_negative("Pinball", "weight", weight)) {
    detail::require(quantile > 0 && quantile < 1, "Pinball", "quantile", quantile, "lie in (0, 1)");
  }

  double prox_at(Index i, double v, double step) const {
    const auto [lower, upper] = conjugate_domain_at(i);
    return v - detail::clamp(v, step * lower, step * upper);
  }
  double value_at(Index i, double r) const { return conjugate_domain_at(i).support(r); }
  Pieces pieces_at(Index i) const {
    const auto [lower, upper] = conjugate_domain_at(i);
    return {.lower = lower, .upper = upper};
  }

  double conjugate_prox_at(Index i, double v, double /*step*/) const {
    return conjugate_domain_at(i).nearest(v);
  }
  static double conjugate_value_at(Index /*i*/, double /*y*/) { return 0; }
  detail::Interval conjugate_domain_at(Index i) const {
    return {weight_[i] * (quantile_ - 1), weight_[i] * quantile_};
  }

  void check_size(Index size) const { detail::require_fits("Pinball", "weight", weight_, size); }

 private:
  double quantile_;
  Parameter weight_;
};

}  // namespace saddle
