#pragma once

#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

namespace saddle {

/// h(x) = weight sum |x_{i+1} - x_i|, with an exact prox in linear time. Its conjugate is the
/// indicator of the y whose running sums stay within the weight and end at 0.
class TotalVariation1D {
 public:
  TotalVariation1D() : TotalVariation1D(1.0) {}
  explicit TotalVariation1D(double weight)
      : weight_(detail::non_negative_number("TotalVariation1D", "weight", weight)) {}

  void prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    if (weight_ == 0) return detail::assign(out, [&](Index i) { return v[i]; });
    const double mean = mean_of(v);
    const double* const u = denoise(v, mean, step * weight_);
    detail::assign(out, [&](Index i) { return mean + u[i]; });
  }
  void conjugate_prox(const VectorLike auto& v, double /*step*/, VectorLike auto&& out) const {
    project_conjugate_domain(v, out);
  }

  double value(const VectorLike auto& x) const {
    return weight_ * detail::sum_of(x.size() - 1, [&](Index i) {
             return std::abs(static_cast<double>(x[i + 1]) - x[i]);
           });
  }
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    constexpr double epsilon = std::numeric_limits<ScalarOf<V>>::epsilon();
    double sum = 0;
    double allowed = detail::rounding_tolerance<ScalarOf<V>> * weight_;
    for (Index i = 0; i < y.size(); ++i) {
      sum += y[i];
      allowed += epsilon * std::abs(y[i]) + std::numeric_limits<double>::epsilon() * std::abs(sum);
      if (!(std::abs(sum) - allowed <= (i + 1 < y.size() ? weight_ : 0.0))) return infinity;
    }
    return 0;
  }

  /// v - prox(v), from its running sums, which are at a bound wherever the prox jumps.
  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    const double mean = mean_of(v);
    const double* const u = denoise(v, mean, weight_);
    double sum = 0;
    for (Index i = 0; i < v.size(); ++i) {
      double next = 0;
      if (i + 1 < v.size()) {
        next = u[i] == u[i + 1] ? detail::clamp(sum + (v[i] - mean - u[i]), -weight_, weight_)
                                : std::copysign(weight_, u[i] - u[i + 1]);
      }
      out[i] = static_cast<ScalarOf<V>>(next - sum);
      sum = next;
    }
  }

  void describe(const Description& h) const {
    for (Index i = 0; i + 1 < h.size(); ++i) {
      const auto slope = h.multiplier();
      h.bound(slope, -weight_, weight_);
      h.product(slope, h[i + 1], 1);
      h.product(slope, h[i], -1);
    }
  }

 private:
  struct Line {
    double slope;
    double intercept;

    double at(double x) const { return slope * x + intercept; }
    double reaches(double level) const { return (level - intercept) / slope; }
    void add(double times, const Line& other) {
      slope += times * other.slope;
      intercept += times * other.intercept;
    }
  };

  /// Where a piecewise linear function bends, and what is added to it from there on.
  struct Knot {
    double x;
    Line change;
  };

  static double mean_of(const auto& v) {
    return detail::sum_of(v.size(), [&](Index i) { return v[i]; }) /
           static_cast<double>(std::max<Index>(v.size(), 1));
  }

  /// The prox at v - mean for the weight `bound`, by Johnson's dynamic programme. The least cost of
  /// the entries so far, given the last one, has a piecewise linear derivative. A jump to the next
  /// entry clips it to [-bound, bound], at the two points between which the next entry is copied.
  template <class V>
  const double* denoise(const V& v, double mean, double bound) const {
    const Index size = v.size();
    double* const low = limits_.get<double>(2 * size).data();
    double* const high = low + size;
    knots_.resize(static_cast<std::size_t>(2 * size));

    // A bound beyond every running sum leaves the mean, and would drown the entries in rounding.
    double sum = 0;
    double reach = 0;
    for (Index i = 0; i < size; ++i) reach = std::max(reach, std::abs(sum += v[i] - mean));
    if (bound >= reach) {
      std::fill_n(low, size, 0.0);
      return low;
    }

    Knot* first = knots_.data() + size;
    Knot* last = first;
    for (Index i = 0; i < size; ++i) {
      const double clipped = i > 0 ? bound : 0.0;
      const double level = i + 1 < size ? bound : 0.0;
      Line left{1, mean - v[i] - clipped};
      Line right{1, mean - v[i] + clipped};
      while (first != last && left.at(first->x) < -level) left.add(1, (first++)->change);
      while (first != last && right.at((last - 1)->x) > level) right.add(-1, (--last)->change);
      low[i] = left.reaches(-level);
      high[i] = right.reaches(level);
      *--first = {low[i], {left.slope, left.intercept + level}};
      *last++ = {high[i], {-right.slope, level - right.intercept}};
    }
    for (Index i = size - 2; i >= 0; --i) low[i] = detail::clamp(low[i + 1], low[i], high[i]);
    return low;
  }

  double weight_;
  detail::Scratch limits_;
  mutable std::vector<Knot> knots_;
};

}  // namespace saddle
