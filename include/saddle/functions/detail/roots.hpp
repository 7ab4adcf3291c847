#pragma once

#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace saddle::detail {

/// The root u >= 0 of u^2 - b u - c for c >= 0, without cancellation.
inline double positive_root(double b, double c) {
  const double root = std::sqrt(b * b + 4 * c);
  return b >= 0 ? (b + root) / 2 : 2 * c / (root - b);
}

/// The root in [lower, upper] of a function that rises through it, or else the nearer end, by
/// Newton's method and bisection from x. `at(x)` gives the value and the slope.
double bracketed_root(double lower, double upper, double x, auto at) {
  constexpr int most_steps = 200;
  x = clamp(x, lower, upper);
  double move = 2 * (upper - lower);
  double move_before = move;
  for (int steps = 0; steps < most_steps; ++steps) {
    const auto [value, slope] = at(x);
    (value < 0 ? lower : upper) = x;
    double next = x - value / slope;
    const bool newton = next >= lower && next <= upper && std::abs(next - x) <= move_before / 2;
    if (!newton) next = (lower + upper) / 2;
    move_before = std::exchange(move, std::abs(next - x));
    x = next;
    // Newton's method doubles the digits, so its last move need not be seen.
    const double least =
        newton && move < 1e-3 * move_before ? 1e-10 : std::numeric_limits<double>::epsilon();
    if (!(move > least * std::max(std::abs(x), 1.0))) break;
  }
  return x;
}

}  // namespace saddle::detail
