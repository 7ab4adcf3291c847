#pragma once

// Losses and barriers made of logarithms.

#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/detail/pieces.hpp>
#include <saddle/functions/detail/roots.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>

namespace saddle {
namespace detail {

/// The s with s + exp(s) = z. The equation is convex, so Newton's method falls to it from above.
inline double log_omega(double z) {
  double s = z > 1 ? std::log(z) : z;
  for (double move = 1; move > last_newton_move;) {
    const double e = std::exp(s);
    move = (s + e - z) / (1 + e);
    s -= move;
  }
  return s;
}

}  // namespace detail

/// h(x) = sum weight_i log(1 + exp(-x_i)), where x_i is a label times a prediction.
class Logistic : public detail::Entrywise<Logistic> {
 public:
  Logistic() : Logistic(1.0) {}
  explicit Logistic(const Parameter& weight)
      : weight_(detail::non_negative("Logistic", "weight", weight)) {}

  double prox_at(Index i, double v, double step) const {
    return detail::logistic_root(v, step * weight_[i]);
  }
  double value_at(Index i, double x) const {
    return weight_[i] * (std::max(-x, 0.0) + std::log1p(std::exp(-std::abs(x))));
  }
  double derivative_at(Index i, double x) const { return -weight_[i] * detail::sigmoid(-x); }
  double smoothness() const { return weight_.max() / 4; }
  Pieces pieces_at(Index i) const {
    return {.lower = -weight_[i], .smoothing = weight_[i], .logistic = true};
  }

  double conjugate_prox_at(Index i, double v, double step) const {
    return derivative_at(i, prox_at(i, v / step, 1 / step));
  }
  double conjugate_value_at(Index i, double y) const {
    if (y == 0 || y == -weight_[i]) return 0;
    const double p = -y / weight_[i];
    return weight_[i] * (detail::x_log_x(p) + (p < 1 ? (1 - p) * std::log1p(-p) : 0.0));
  }
  detail::Interval conjugate_domain_at(Index i) const { return {-weight_[i], 0}; }

  void check_size(Index size) const { detail::require_fits("Logistic", "weight", weight_, size); }

 private:
  Parameter weight_;
};

/// h(x) = sum x_i - counts_i + counts_i log(counts_i / x_i) on x >= 0, the loss of Poisson data.
class KullbackLeibler : public detail::Entrywise<KullbackLeibler> {
 public:
  explicit KullbackLeibler(const Parameter& counts)
      : counts_(detail::non_negative("KullbackLeibler", "counts", counts)) {}

  double prox_at(Index i, double v, double step) const {
    return detail::positive_root(v - step, step * counts_[i]);
  }
  double value_at(Index i, double x) const {
    // Near a fit the terms cancel.
    const double excess = (x - counts_[i]) / counts_[i];
    if (std::abs(excess) < 0.5) return counts_[i] * (excess - std::log1p(excess));
    return x - counts_[i] + detail::x_log_x(counts_[i], x);
  }
  static detail::Interval domain_at(Index /*i*/) { return {0, infinity}; }

  /// The smaller root of y^2 - (1 + v) y + v - step counts.
  double conjugate_prox_at(Index i, double v, double step) const {
    const double c = step * counts_[i];
    const double root = std::sqrt((1 - v) * (1 - v) + 4 * c);
    return std::min(v > -1 ? 2 * (v - c) / (1 + v + root) : (1 + v - root) / 2, 1.0);
  }
  double conjugate_value_at(Index i, double y) const {
    return counts_[i] > 0 ? -counts_[i] * std::log1p(-y) : 0.0;
  }
  static detail::Interval conjugate_domain_at(Index /*i*/) { return {-infinity, 1}; }

  void check_size(Index size) const {
    detail::require_fits("KullbackLeibler", "counts", counts_, size);
  }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) {
      h.linear(h[i], 1);
      h.logarithm(h[i], -counts_[i]);
    }
  }
  void describe_conjugate(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.logarithm(-1 * h[i] + 1, -counts_[i]);
  }

 private:
  Parameter counts_;
};

/// h(x) = sum weight_i x_i log x_i on x >= 0.
class NegativeEntropy : public detail::Entrywise<NegativeEntropy> {
 public:
  NegativeEntropy() : NegativeEntropy(1.0) {}
  explicit NegativeEntropy(const Parameter& weight)
      : weight_(detail::positive("NegativeEntropy", "weight", weight)) {}

  double prox_at(Index i, double v, double step) const {
    const double t = step * weight_[i];
    const double z = v / t - 1 - std::log(t);
    const double s = detail::log_omega(z);
    return t * (s > 1 ? z - s : std::exp(s));
  }
  double value_at(Index i, double x) const { return weight_[i] * detail::x_log_x(x); }
  static detail::Interval domain_at(Index /*i*/) { return {0, infinity}; }

  double conjugate_prox_at(Index i, double v, double step) const {
    const double w = weight_[i];
    const double offset = 1 + std::log(w / step);
    const double s = detail::log_omega(v / w - offset);
    return s > 0 ? w * (s + offset) : v - w * std::exp(s);
  }
  double conjugate_value_at(Index i, double y) const {
    return weight_[i] * std::exp(y / weight_[i] - 1);
  }

  void check_size(Index size) const {
    detail::require_fits("NegativeEntropy", "weight", weight_, size);
  }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.entropy(h[i], weight_[i]);
  }

 private:
  Parameter weight_;
};

/// h(x) = -sum weight_i log x_i on x > 0.
class LogBarrier : public detail::Entrywise<LogBarrier> {
 public:
  LogBarrier() : LogBarrier(1.0) {}
  explicit LogBarrier(const Parameter& weight)
      : weight_(detail::positive("LogBarrier", "weight", weight)) {}

  double prox_at(Index i, double v, double step) const {
    return detail::positive_root(v, step * weight_[i]);
  }
  double value_at(Index i, double x) const { return -weight_[i] * std::log(x); }
  static detail::Interval domain_at(Index /*i*/) { return {0, infinity}; }

  double conjugate_prox_at(Index i, double v, double step) const { return -prox_at(i, -v, step); }
  double conjugate_value_at(Index i, double y) const {
    return value_at(i, -y / weight_[i]) - weight_[i];
  }
  static detail::Interval conjugate_domain_at(Index /*i*/) { return {-infinity, 0}; }

  void check_size(Index size) const { detail::require_fits("LogBarrier", "weight", weight_, size); }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.logarithm(h[i], -weight_[i]);
  }
  void describe_conjugate(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.logarithm(-1 * h[i], -weight_[i]);
  }

 private:
  Parameter weight_;
};

}  // namespace saddle
