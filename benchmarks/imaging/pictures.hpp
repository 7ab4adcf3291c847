#pragma once

// Generated pictures, in [0, 1] and stored by columns.

#include <saddle/core/split_mix.hpp>

#include <Eigen/Core>

#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

namespace saddle::benchmarks::imaging {

/// The same numbers on any platform.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : random_{seed} {}

  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * std::ldexp(static_cast<double>(random_.next() >> 11U), -53);
  }
  double log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(uniform(0, 2 * std::numbers::pi));
  }
  Eigen::VectorXd normals(Eigen::Index size, double deviation) {
    Eigen::VectorXd v(size);
    for (double& e : v) e = deviation * normal();
    return v;
  }
  /// By the normal approximation, for a large mean.
  double poisson(double mean) {
    if (mean > 30) return std::max(std::round(mean + std::sqrt(mean) * normal()), 0.0);
    double count = -1;
    for (double product = 1; product > std::exp(-mean); product *= uniform()) ++count;
    return std::max(count, 0.0);
  }

 private:
  detail::SplitMix random_;
};

/// Overlapping ellipses, each with its own shade and slope, under some waves.
class Scene {
 public:
  /// A `body` is empty outside a large ellipse, as in a scanner.
  Scene(Dice& dice, bool body, double texture) : body_(body), texture_(texture) {
    for (int k = static_cast<int>(dice.uniform(8, 20)); k > 0; --k) {
      shapes_.push_back({dice.uniform(-0.6, 0.6), dice.uniform(-0.6, 0.6),
                         dice.log_uniform(0.05, 0.5), dice.log_uniform(0.05, 0.5),
                         dice.uniform(0, 3), dice.uniform(0.15, 0.85), dice.uniform(-0.1, 0.1)});
    }
    for (int k = 0; k < 6; ++k)
      waves_.push_back({dice.uniform(-40, 40), dice.uniform(-40, 40), dice.uniform(0, 6)});
  }

  /// On the square from -1 to 1.
  double operator()(double x, double y) const {
    if (body_ && std::hypot(x / 0.9, y / 0.8) > 1) return 0;
    double shade = 0.4 + 0.1 * x;
    for (const Shape& s : shapes_) {
      const double along = (std::cos(s.angle) * (x - s.x) + std::sin(s.angle) * (y - s.y)) / s.a;
      const double across = (std::cos(s.angle) * (y - s.y) - std::sin(s.angle) * (x - s.x)) / s.b;
      if (std::hypot(along, across) < 1) shade = s.shade + s.slope * along;
    }
    for (const Wave& w : waves_) shade += texture_ * std::sin(w.kx * x + w.ky * y + w.phase) / 6;
    return shade;
  }

 private:
  struct Shape {
    double x, y, a, b, angle, shade, slope;
  };
  struct Wave {
    double kx, ky, phase;
  };

  bool body_;
  double texture_;
  std::vector<Shape> shapes_;
  std::vector<Wave> waves_;
};

/// at(x, y) at the centre of each pixel.
inline Eigen::VectorXd sampled(Eigen::Index side, const auto& at) {
  Eigen::VectorXd pixels(side * side);
  const auto place = [&](Eigen::Index k) {
    return static_cast<double>(2 * k + 1) / static_cast<double>(side) - 1;
  };
  for (Eigen::Index i = 0; i < pixels.size(); ++i) pixels[i] = at(place(i / side), place(i % side));
  return pixels;
}

}  // namespace saddle::benchmarks::imaging
