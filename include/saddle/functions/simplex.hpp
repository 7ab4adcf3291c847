#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>

namespace saddle {
namespace detail {

/// The t with sum max(entry(i) - t, 0) = total, for entries whose largest is 0.
///
/// Newton's method on this convex, piecewise linear equation (Michelot's algorithm) rises to the
/// root and ends on it. Each pass is linear and needs no memory, and a few passes are enough.
double simplex_threshold(Index size, double total, auto entry) {
  double threshold = -total;
  for (;;) {
    double sum = 0;
    double count = 0;
    for (Index i = 0; i < size; ++i) {
      const double e = entry(i);
      const auto above = static_cast<double>(e > threshold);
      sum += above * e;
      count += above;
    }
    const double next = (sum - total) / count;
    if (!(next > threshold)) return threshold;
    threshold = next;
  }
}

}  // namespace detail

/// The indicator of x >= 0, sum x = total.
class Simplex {
 public:
  Simplex() = default;
  explicit Simplex(double total) : total_(total) {
    detail::require_positive("Simplex", "total", total);
  }

  template <VectorLike V>
  void prox(const V& v, double /*step*/, VectorLike auto&& out) const {
    // Measuring from the largest entry keeps the sum exact for a point that is far away.
    const double top = v.maxCoeff();
    const auto entry = [&](Index i) { return v[i] - top; };
    const double threshold = detail::simplex_threshold(v.size(), total_, entry);
    for (Index i = 0; i < v.size(); ++i) {
      out[i] = static_cast<ScalarOf<V>>(std::max(entry(i) - threshold, 0.0));
    }
  }

  template <VectorLike V>
  double value(const V& x) const {
    double sum = 0;
    for (Index i = 0; i < x.size(); ++i) sum += x[i];
    const double allowed = detail::slack<ScalarOf<V>> * total_;
    const double summing = detail::slack<double> * total_ * static_cast<double>(x.size());
    return x.minCoeff() >= -allowed && std::abs(sum - total_) <= allowed + summing ? 0 : infinity;
  }

  double conjugate_value(const VectorLike auto& y) const { return total_ * y.maxCoeff(); }

  void project_domain(const VectorLike auto& v, VectorLike auto&& out) const { prox(v, 1.0, out); }

 private:
  double total_ = 1.0;
};

}  // namespace saddle
