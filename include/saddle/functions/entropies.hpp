#pragma once

// Functions of several entries that are made of entropies.

#include <saddle/cones/nonsymmetric_barrier.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/pieces.hpp>
#include <saddle/functions/detail/roots.hpp>
#include <saddle/functions/logarithmic.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/functions/simplex.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace saddle {

/// h(x) = log(sum exp x_i). Its conjugate is sum y_i log y_i on the simplex.
class LogSumExp {
 public:
  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    const auto& y = shares(v.size(), step, [&](Index i) { return v[i]; });
    detail::assign(out, [&](Index i) { return v[i] - step * y[i]; });
  }
  template <VectorLike V>
  void conjugate_prox(const V& v, double step, VectorLike auto&& out) const {
    const auto& y = shares(v.size(), 1 / step, [&](Index i) { return v[i] / step; });
    detail::assign(out, [&](Index i) { return y[i]; });
  }

  double value(const VectorLike auto& x) const {
    const double top = detail::largest_of(x.size(), -infinity, [&](Index i) { return x[i]; });
    return top + std::log(detail::sum_of(x.size(), [&](Index i) { return std::exp(x[i] - top); }));
  }
  double conjugate_value(const VectorLike auto& y) const {
    if (simplex_.value(y) != 0) return infinity;
    return detail::sum_of(y.size(),
                          [&](Index i) { return detail::x_log_x(std::max<double>(y[i], 0)); });
  }

  void gradient(const VectorLike auto& x, VectorLike auto&& out) const {
    const double level = value(x);
    detail::assign(out, [&](Index i) { return std::exp(x[i] - level); });
  }
  static double smoothness() { return 0.5; }

  void project_conjugate_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    simplex_.project_domain(v, out);
  }

  static void check_size(Index size) { detail::require_entries("LogSumExp", size, 1); }

  static void describe_conjugate(const Description& h) {
    const auto sum = h.constraint(1, 1);
    for (Index i = 0; i < h.size(); ++i) {
      h.entropy(h[i], 1);
      h.product(sum, h[i], 1);
    }
  }

 private:
  /// The y on the simplex with step y_i + log y_i = entry(i) - level. Their sum is convex in the
  /// level, so Newton's method rises to it from where the largest is 1.
  const Vector<double>& shares(Index size, double step, auto entry) const {
    auto& y = shares_.get<double>(size);
    const double top = detail::largest_of(size, -infinity, entry);
    double level = -step;
    double sum = 1;
    for (int steps = 0; steps < 100; ++steps) {
      double slope = sum = 0;
      for (Index i = 0; i < size; ++i) {
        const double z = entry(i) - top - level + std::log(step);
        const double s = detail::log_omega(z);
        sum += y[i] = (s > 1 ? z - s : std::exp(s)) / step;
        slope += y[i] / (1 + step * y[i]);
      }
      if (!(sum - 1 > detail::rounding<double>(size))) break;
      level += (sum - 1) / slope;
    }
    return y /= sum;
  }

  Simplex simplex_;
  detail::Scratch shares_;
};

/// h(x, y) = sum x_i log(x_i / y_i) on x, y >= 0, where the vector is x followed by y. Its
/// conjugate is the indicator of v_i <= -exp(u_i - 1).
class RelativeEntropy {
  using Pair = std::pair<double, double>;

 public:
  void prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    map(v, out, [&](Index, double a, double b) { return prox_of(a, b, step); });
  }
  void conjugate_prox(const VectorLike auto& v, double /*step*/, VectorLike auto&& out) const {
    project_conjugate_domain(v, out);
  }

  template <VectorLike V>
  void tie_steps(V&& steps) const {
    map(steps, steps, [](Index, double a, double b) {
      const double mean = std::sqrt(a) * std::sqrt(b);
      return Pair{mean, mean};
    });
  }
  void prox_with_steps(const VectorLike auto& v, const VectorLike auto& steps,
                       VectorLike auto&& out) const {
    map(v, out, [&](Index i, double a, double b) { return prox_of(a, b, steps[i]); });
  }

  double value(const VectorLike auto& v) const {
    return sum(
        v, [](double x, double y) { return x >= 0 && y >= 0 ? detail::x_log_x(x, y) : infinity; });
  }
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    return sum(y, [](double u, double v) {
      const double noise = detail::rounding<ScalarOf<V>>(2) * (1 + std::abs(u));
      return std::exp(u - 1 - noise) + v <= std::numeric_limits<ScalarOf<V>>::min() ? 0 : infinity;
    });
  }

  void project_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    detail::assign(out, [&](Index i) { return std::max<double>(v[i], 0); });
  }
  void project_conjugate_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    map(v, out, [](Index, double a, double b) {
      if (b <= -std::exp(a - 1)) return Pair{a, b};
      const double t = log_ratio(a, b);
      return Pair{t + 1, -std::exp(t)};
    });
  }

  static void check_size(Index size) {
    detail::require(size % 2 == 0, "RelativeEntropy", "the size of the vector",
                    static_cast<double>(size), "be even, since it holds x and then y");
  }

  static void describe(const auto& h) {
    for (Index i = 0, half = h.size() / 2; i < half; ++i) {
      const auto t = h.variable();
      h.linear(t, 1);
      detail::describe_nonsymmetric<detail::ExponentialShape>(h,
                                                              {{{h[i]}, {h[half + i]}, {-1 * t}}});
    }
  }
  static void describe_conjugate(const auto& h) {
    for (Index i = 0, half = h.size() / 2; i < half; ++i) {
      detail::describe_nonsymmetric<detail::ExponentialShape>(
          h, {{{0 * h[i] + 1}, {-1 * h[half + i]}, {h[i] - 1}}});
    }
  }

 private:
  /// For a point outside the conjugate's domain, the t of the nearest point (t + 1, -e^t) on its
  /// edge. It solves e^t (b + e^t) = a - 1 - t, where both sides are positive.
  static double log_ratio(double a, double b) {
    const double most = std::min(a - 1, std::log(std::abs(b) + std::sqrt(std::abs(a)) + 1));
    const double least = b < 0 ? std::log(-b) : std::min(a - 2, -std::log(b + 1));
    return detail::bracketed_root(std::min(least, most), most, most, [&](double t) {
      const double e = std::exp(t);
      return std::pair{e * (b + e) + t + 1 - a, e * (b + 2 * e) + 1};
    });
  }

  /// There x / y = e^t. Each of the two is taken from the formula that cancels less.
  static Pair prox_of(double a, double b, double step) {
    if (b / step <= -std::exp(a / step - 1)) return {0, 0};
    const double t = log_ratio(a / step, b / step);
    const double ratio = std::exp(t);
    const double x = std::max(a - step * (t + 1), 0.0);
    const double y = std::max(b + step * ratio, 0.0);
    return t > 0 ? Pair{x, x / ratio} : Pair{y * ratio, y};
  }

  static void map(const auto& v, auto& out, auto pair) {
    for (Index i = 0, half = v.size() / 2; i < half; ++i) {
      const auto [first, second] = pair(i, v[i], v[half + i]);
      out[i] = static_cast<ScalarOf<decltype(out)>>(first);
      out[half + i] = static_cast<ScalarOf<decltype(out)>>(second);
    }
  }
  static double sum(const auto& v, auto term) {
    return detail::sum_of(v.size() / 2, [&](Index i) { return term(v[i], v[v.size() / 2 + i]); });
  }
};

}  // namespace saddle
