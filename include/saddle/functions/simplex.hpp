#pragma once

#include <saddle/core/conjugate.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/indicator.hpp>
#include <saddle/functions/parameter.hpp>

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
  double previous_count = 0;
  for (;;) {
    double sum = 0;
    double count = 0;
    for (Index i = 0; i < size; ++i) {
      const double excess = entry(i) - threshold;
      const auto above = static_cast<double>(excess > 0);
      sum += above * excess;
      count += above;
    }
    const double next = threshold + (sum - total) / count;
    // The last move takes out the rounding of the one before.
    if (!(next > threshold) || count == previous_count) return count > 0 ? next : threshold;
    previous_count = count;
    threshold = next;
  }
}

inline void describe_simplex(const Description& h, double total, double cap) {
  const auto sum = h.constraint(total, total);
  for (Index i = 0; i < h.size(); ++i) {
    h.bound(h[i], 0, cap);
    h.product(sum, h[i], 1);
  }
}

}  // namespace detail

/// The indicator of x >= 0, sum x = total.
class Simplex : public detail::BoundedSet<Simplex> {
 public:
  Simplex() : Simplex(1.0) {}
  explicit Simplex(double total) : total_(detail::positive_number("Simplex", "total", total)) {}

  double conjugate_value(const VectorLike auto& y) const {
    return total_ * detail::largest_of(y.size(), -infinity, [&](Index i) { return y[i]; });
  }

  /// A point that is on the simplex but for rounding stays as it is, and so keeps its zeros.
  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    if (v.minCoeff() < 0 || !contains<ScalarOf<V>>(v)) return prox(v, 1.0, out);
    detail::assign(out, [&](Index i) { return v[i]; });
  }

  double total() const { return total_; }

  static void check_size(Index size) { detail::require_entries("Simplex", size, 1); }

  void describe(const Description& h) const { detail::describe_simplex(h, total_, infinity); }

 private:
  friend BoundedSet;

  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, double scale, VectorRef<Scalar> out) const {
    // Measuring from the largest entry keeps the sum exact for a point that is far away.
    const double top = v.maxCoeff();
    const auto entry = [&](Index i) { return v[i] - top; };
    const double threshold = detail::simplex_threshold(v.size(), scale * total_, entry);
    detail::assign(out, [&](Index i) { return std::max(entry(i) - threshold, 0.0); });
  }
  template <class Scalar>
  bool contains(const ConstVectorRef<Scalar>& x) const {
    const double sum = detail::sum_of(x.size(), [&](Index i) { return x[i]; });
    const double allowed = detail::rounding_tolerance<Scalar> * total_;
    const double summing =
        detail::rounding_tolerance<double> * total_ * static_cast<double>(x.size());
    return x.minCoeff() >= -allowed && std::abs(sum - total_) <= allowed + summing;
  }

  double total_;
};

/// h(x) = weight max x_i.
class Max : public Conjugate<Simplex> {
 public:
  Max() : Max(1.0) {}
  explicit Max(double weight)
      : Conjugate(Simplex(detail::positive_number("Max", "weight", weight))) {}

  static void check_size(Index size) { detail::require_entries("Max", size, 1); }
};

/// The indicator of 0 <= x <= cap, sum x = total.
class CappedSimplex : public detail::BoundedSet<CappedSimplex> {
 public:
  explicit CappedSimplex(double total, double cap = 1.0)
      : total_(detail::positive_number("CappedSimplex", "total", total)),
        cap_(std::min(detail::positive_number("CappedSimplex", "cap", cap), total)) {}

  double conjugate_value(const VectorLike auto& y) const {
    const double last = pivot(y);
    return total_ * last +
           cap_ * detail::sum_of(y.size(), [&](Index i) { return std::max(y[i] - last, 0.0); });
  }

  void check_size(Index size) const { detail::require_entries("CappedSimplex", size, filled()); }

  void describe(const Description& h) const { detail::describe_simplex(h, total_, cap_); }

 private:
  friend BoundedSet;

  /// The fewest entries that hold the total.
  Index filled() const {
    const double entries = std::ceil(total_ / cap_ * (1 - detail::rounding_tolerance<double> / 4));
    return static_cast<Index>(std::min(entries, 1e18));
  }

  /// The least of the `filled()` largest entries.
  double pivot(const auto& v) const {
    check_size(v.size());
    auto& keys = keys_.get<double>(v.size());
    detail::assign(keys, [&](Index i) { return detail::sort_key(v[i]); });
    double* const last = keys.data() + (v.size() - filled());
    std::nth_element(keys.data(), last, keys.data() + v.size());
    return *last;
  }

  /// The answer is clamp(v - pivot + lift, 0, cap) for a lift in [0, cap], which Newton's method
  /// finds, with bisection where it would leave the bracket.
  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, double scale, VectorRef<Scalar> out) const {
    const double total = scale * total_;
    const double cap = scale * cap_;
    const double base = pivot(v);
    double low = 0;
    double high = cap;
    double lift = total - cap * static_cast<double>(filled() - 1);
    const auto entry = [&](Index i) { return detail::clamp(v[i] - base + lift, 0, cap); };
    constexpr int most_passes = 200;
    for (int pass = 0; pass < most_passes; ++pass) {
      double sum = 0;
      double free = 0;
      for (Index i = 0; i < v.size(); ++i) {
        const double e = entry(i);
        sum += e;
        free += e > 0 && e < cap ? 1 : 0;
      }
      if (!(std::abs(sum - total) > detail::rounding<double>(v.size()) / 2 * total)) break;
      (sum > total ? high : low) = lift;
      const double newton = lift + (total - sum) / std::max(free, 1.0);
      lift = newton > low && newton < high ? newton : (low + high) / 2;
    }
    detail::assign(out, entry);
  }
  template <class Scalar>
  bool contains(const ConstVectorRef<Scalar>& x) const {
    const double sum = detail::sum_of(x.size(), [&](Index i) { return x[i]; });
    const double allowed = detail::rounding_tolerance<Scalar> * cap_;
    return x.minCoeff() >= -allowed && x.maxCoeff() <= cap_ + allowed &&
           std::abs(sum - total_) <= detail::rounding<Scalar>(x.size()) * total_;
  }

  double total_, cap_;
  detail::Scratch keys_;
};

/// h(x) = weight times the sum of the `count` largest entries of x.
class SumOfLargest : public Conjugate<CappedSimplex> {
 public:
  explicit SumOfLargest(Index count, double weight = 1.0)
      : Conjugate(dual_set(static_cast<double>(count), weight)), count_(count) {}

  void check_size(Index size) const { detail::require_entries("SumOfLargest", size, count_); }

 private:
  static CappedSimplex dual_set(double count, double weight) {
    detail::require(count >= 1, "SumOfLargest", "count", count, "be at least 1");
    detail::require_positive("SumOfLargest", "weight", weight);
    return CappedSimplex(count * weight, weight);
  }

  Index count_;
};

}  // namespace saddle
