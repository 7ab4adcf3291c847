#pragma once

// The calculus of one term that is given by its Pieces. Below, r = x - breakpoint.

#include <saddle/core/concepts.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// Newton's method doubles its correct digits, so a move this small is the last that matters.
inline constexpr double last_newton_move = 1e-9;

inline double sigmoid(double x) { return 1 / (1 + std::exp(-x)); }

/// x log(x / scale), which is 0 at x = 0.
inline double x_log_x(double x, double scale = 1) {
  return x > 0 ? x * (std::log(x) - std::log(scale)) : 0.0;
}

/// The u with u - v = t sigmoid(-u).
inline double logistic_root(double v, double t) {
  // By symmetry the root is positive. The equation is concave there, so Newton's method rises to
  // it from any lower bound.
  const bool mirrored = v + t / 2 < 0;
  if (mirrored) v = -v - t;
  double u = std::max(v, 0.0);
  if (t > 8) {
    const double odds = t / (u - v + std::log1p(t)) - 1;
    if (odds > 1) u = std::max(u, std::log(odds));
  }
  for (double move = 1; move > last_newton_move * std::max(u, 1.0);) {
    const double p = sigmoid(-u);
    move = (v - u + t * p) / (1 + t * p * (1 - p));
    u += move;
  }
  return mirrored ? -u : u;
}

/// x -> h(x - shift)
inline Pieces shifted_by(Pieces h, double shift) {
  h.breakpoint += shift;
  return h;
}

/// x -> factor h(x), for a positive factor
inline Pieces multiplied_by(const Pieces& h, double factor) {
  return {h.breakpoint,         h.lower * factor,
          h.upper * factor,     h.logistic ? h.smoothing * factor : h.smoothing / factor,
          h.curvature * factor, h.logistic};
}

/// x -> h(x / factor), for a factor that is not 0
inline Pieces stretched_by(const Pieces& h, double factor) {
  return {h.breakpoint * factor,
          (factor > 0 ? h.lower : h.upper) / factor,
          (factor > 0 ? h.upper : h.lower) / factor,
          h.logistic ? h.smoothing : h.smoothing * factor * factor,
          h.curvature > 0 ? h.curvature / factor / factor : 0,
          h.logistic};
}

inline bool is_logistic(const Pieces& h) { return h.logistic && h.smoothing > 0; }

/// Whether h keeps to the ranges that Pieces states, so that it is finite everywhere.
inline bool well_formed(const Pieces& h) {
  const bool bounded = std::isfinite(h.upper - h.lower) || (h.smoothing > 0 && !h.logistic);
  return bounded && h.lower <= 0 && h.upper >= 0 && h.smoothing >= 0 && h.curvature >= 0 &&
         std::isfinite(h.breakpoint + h.smoothing + h.curvature) &&
         !(is_logistic(h) && h.curvature > 0);
}

/// The second derivative beside the breakpoint, or 0 if h is linear on both sides.
inline double curvature_at_breakpoint(const Pieces& h) {
  if (h.smoothing == 0 || h.lower == h.upper) return h.curvature;
  return h.curvature + (h.logistic ? std::pow(h.upper - h.lower, 2) / 4 : 1) / h.smoothing;
}

/// The second derivative where the first is y.
inline double curvature_at_slope(const Pieces& h, double y) {
  if (h.smoothing == 0 || !(y > h.lower && y < h.upper)) return h.curvature;
  return h.curvature + (h.logistic ? (y - h.lower) * (h.upper - y) : 1) / h.smoothing;
}

/// lower + (upper - lower) sigmoid(u), from the nearer end.
inline double logistic_slope(const Pieces& h, double u) {
  const double move = (h.upper - h.lower) * sigmoid(-std::abs(u));
  return u > 0 ? h.upper - move : h.lower + move;
}

/// The s that attains the maximum at r. With curvature * r it makes a subgradient.
inline double attained_slope(const Pieces& h, double r) {
  if (h.smoothing == 0) return r > 0 ? h.upper : h.lower;
  if (h.logistic) return logistic_slope(h, (h.upper - h.lower) * r / h.smoothing);
  return clamp(r / h.smoothing, h.lower, h.upper);
}

inline double subgradient_of(const Pieces& h, double x) {
  return attained_slope(h, x - h.breakpoint) + h.curvature * (x - h.breakpoint);
}

inline double value_of(const Pieces& h, double x) {
  const double r = x - h.breakpoint;
  if (is_logistic(h)) {
    const double u = (h.upper - h.lower) * std::abs(r) / h.smoothing;
    return std::max(h.lower * r, h.upper * r) + h.smoothing * std::log1p(std::exp(-u));
  }
  const double s = attained_slope(h, r);
  return s * (r - h.smoothing * s / 2) + h.curvature * r * r / 2;
}

/// h*(y). Without curvature, y counts as the nearest point of [lower, upper].
inline double conjugate_value_of(const Pieces& h, double y) {
  const double s = clamp(y / (1 + h.smoothing * h.curvature), h.lower, h.upper);
  double value = h.breakpoint * y;
  if (h.curvature > 0) value += (y - s) * (y - s) / (2 * h.curvature);
  if (!is_logistic(h)) return value + h.smoothing * s * s / 2;
  const double p = std::min(s - h.lower, h.upper - s) / (h.upper - h.lower);
  return p > 0 ? value + h.smoothing * (x_log_x(p) + (1 - p) * std::log1p(-p)) : value;
}

/// The r and s with m = s + k r, where s is attained at r, for k > 0. Both prox maps come to this.
struct Split {
  double r, s;

  Split(const Pieces& h, double m, double k) {
    if (is_logistic(h) && h.lower < h.upper) {
      const double unit = h.smoothing / (h.upper - h.lower);
      const double u = logistic_root((m - h.upper) / (k * unit), (h.upper - h.lower) / (k * unit));
      r = unit * u;
      s = logistic_slope(h, u);
    } else {
      s = clamp(m / (1 + h.smoothing * k), h.lower, h.upper);
      r = (m - s) / k;
    }
  }
};

inline double prox_of(const Pieces& h, double v, double step) {
  return h.breakpoint + Split(h, (v - h.breakpoint) / step, h.curvature + 1 / step).r;
}

inline double conjugate_prox_of(const Pieces& h, double v, double step) {
  const auto [r, s] = Split(h, v - step * h.breakpoint, h.curvature + step);
  return s + h.curvature * r;
}

}  // namespace saddle::detail
