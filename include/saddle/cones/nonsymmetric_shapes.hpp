#pragma once

// The exponential and the power cone, each as z <= g(p, t) or |z| <= g(p, t), for p, t >= 0 and a
// concave g of degree 1. The Hessian of such a g is -kappa d d^T, with d = (1/p, -1/t).

#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace saddle::detail {

using Triple = std::array<double, 3>;

/// g and kappa at a point, with their gradients.
struct Graph {
  double g, g_p, g_t;
  double kappa, kappa_p, kappa_t;
};

/// The root of an increasing concave function, by Newton's method from below. `move(x)` is its
/// step.
double root_from_below(double x, auto move) {
  for (int steps = 0; steps < 50; ++steps) {
    const double step = move(x);
    x += step;
    if (!(step > 1e-9 * x)) break;
  }
  return x;
}

/// z <= p log(t / p), with the barrier -log(g - z) - log p - log t.
struct ExponentialShape {
  static constexpr std::array<double, 1> signs{1};

  explicit ExponentialShape(double /*exponent*/) {}

  /// Those of -log p and -log t.
  static std::array<double, 2> weights() { return {1, 1}; }
  /// The s with s = -grad F(s).
  static Triple centre() { return {0.805102001584795, 1.290927709856958, -0.827838399065679}; }

  static Graph graph(double p, double t) {
    const double log = std::log(t / p);
    return {p * log, log - 1, p / t, p, 1, 0};
  }

  static bool inside(double p, double t, double z) {
    return p > 0 && t > 0 && z < p * std::log(t / p);
  }
  static bool inside_dual(double u, double v, double w) {
    return v > 0 && w < 0 && dual_depth(u, v, w) > 0;
  }

  /// The s with -grad F(s) = (u, v, w). There k = (g - z) / p solves k + log(1 + k) = dual_depth.
  static Triple shadow(double u, double v, double w) {
    const double c = dual_depth(u, v, w);
    const double k = root_from_below(std::max(c / 2, c - std::log1p(c)), [c](double x) {
      return (c - x - std::log1p(x)) * (1 + x) / (2 + x);
    });
    const double p = -1 / (w * k);
    const double t = (1 + 1 / k) / v;
    return {p, t, p * std::log(t / p) + 1 / w};
  }

 private:
  static double dual_depth(double u, double v, double w) { return 1 - u / w + std::log(-v / w); }
};

/// |z| <= p^alpha t^beta with alpha + beta = 1, and Chares's barrier (2009),
/// -log(g - z) - log(g + z) - beta log p - alpha log t.
struct PowerShape {
  static constexpr std::array<double, 2> signs{1, -1};

  explicit PowerShape(double exponent) : alpha(exponent), beta(1 - exponent) {}

  double alpha, beta;

  std::array<double, 2> weights() const { return {beta, alpha}; }
  Triple centre() const { return {std::sqrt(1 + alpha), std::sqrt(1 + beta), 0}; }

  Graph graph(double p, double t) const {
    const double g = mean(p, t);
    const double both = alpha * beta;
    return {g, alpha * g / p, beta * g / t, both * g, both * alpha * g / p, both * beta * g / t};
  }

  bool inside(double p, double t, double z) const {
    return p > 0 && t > 0 && std::abs(z) < mean(p, t);
  }
  bool inside_dual(double u, double v, double w) const { return inside(u / alpha, v / beta, w); }

  /// There k = (g^2 - z^2) / z^2 solves 2 alpha log(1 + a k) + 2 beta log(1 + b k) - log(1 + k) =
  /// c.
  Triple shadow(double u, double v, double w) const {
    const double c = 2 * std::log(mean(u / alpha, v / beta) / std::abs(w));
    const double a = (1 + alpha) / (2 * alpha);
    const double b = (1 + beta) / (2 * beta);
    if (!(c < 100)) return {(1 + alpha) / u, (1 + beta) / v, 0};
    // By Jensen's inequality, the root for a = b = 3/2 is below it.
    const double e = std::expm1(c);
    const double root = std::sqrt((2 - e) * (2 - e) + 9 * e);
    const double start = e < 2 ? 2 * e / (2 - e + root) : (e - 2 + root) / 4.5;
    const double k = root_from_below(start, [&](double x) {
      return (c - 2 * alpha * std::log1p(a * x) - 2 * beta * std::log1p(b * x) + std::log1p(x)) /
             ((1 + alpha) / (1 + a * x) + (1 + beta) / (1 + b * x) - 1 / (1 + x));
    });
    return {(1 + alpha + 2 * alpha / k) / u, (1 + beta + 2 * beta / k) / v, -2 / (k * w)};
  }

 private:
  double mean(double p, double t) const { return t * std::pow(p / t, alpha); }
};

}  // namespace saddle::detail
