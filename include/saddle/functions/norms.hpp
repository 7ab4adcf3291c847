#pragma once

// Balls, and the norms that are their support functions.

#include <saddle/core/conjugate.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/cone_descriptions.hpp>
#include <saddle/functions/detail/indicator.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/functions/simplex.hpp>

#include <algorithm>
#include <cmath>

namespace saddle {

/// The indicator of |x|_2 <= radius.
class L2Ball : public detail::BoundedSet<L2Ball> {
 public:
  L2Ball() : L2Ball(1.0) {}
  explicit L2Ball(double radius)
      : radius_(detail::non_negative_number("L2Ball", "radius", radius)) {}

  double conjugate_value(const VectorLike auto& y) const {
    return radius_ * detail::euclidean_norm(y);
  }

  void describe(const Description& h) const { detail::describe_ball(h, radius_); }
  void describe_conjugate(const Description& h) const { detail::describe_norm(h, radius_); }

 private:
  friend BoundedSet;

  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, double scale, VectorRef<Scalar> out) const {
    const double norm = detail::euclidean_norm(v);
    const double factor = norm > scale * radius_ ? scale * radius_ / norm : 1.0;
    detail::assign(out, [&](Index i) { return factor * v[i]; });
  }
  template <class Scalar>
  bool contains(const ConstVectorRef<Scalar>& x) const {
    return detail::euclidean_norm(x) <= radius_ * (1 + detail::rounding<Scalar>(x.size()));
  }

  double radius_;
};

/// h(x) = weight |x|_2.
class L2Norm : public Conjugate<L2Ball> {
 public:
  L2Norm() : L2Norm(1.0) {}
  explicit L2Norm(double weight)
      : Conjugate(L2Ball(detail::non_negative_number("L2Norm", "weight", weight))) {}
};

/// The indicator of sum |x_i| <= radius.
class L1Ball : public detail::BoundedSet<L1Ball> {
 public:
  L1Ball() : L1Ball(1.0) {}
  explicit L1Ball(double radius)
      : radius_(detail::non_negative_number("L1Ball", "radius", radius)) {}

  double conjugate_value(const VectorLike auto& y) const { return radius_ * largest(y); }

  /// radius * t, for the least t with -t <= y_i <= t.
  void describe_conjugate(const Description& h) const {
    const auto t = h.variable();
    h.linear(t, radius_);
    for (Index i = 0; i < h.size(); ++i) {
      for (const double sign : {1, -1}) {
        const auto room = h.constraint(0, infinity);
        h.product(room, t, 1);
        h.product(room, h[i], sign);
      }
    }
  }

 private:
  friend BoundedSet;

  static double largest(const auto& v) {
    return detail::largest_of(v.size(), 0, [&](Index i) { return std::abs(v[i]); });
  }
  static double total(const auto& v) {
    return detail::sum_of(v.size(), [&](Index i) { return std::abs(v[i]); });
  }

  /// From outside, the magnitudes go to a simplex and the signs stay.
  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, double scale, VectorRef<Scalar> out) const {
    if (total(v) <= scale * radius_) return detail::assign(out, [&](Index i) { return v[i]; });
    const double top = largest(v);
    const auto entry = [&](Index i) { return std::abs(v[i]) - top; };
    const double threshold = detail::simplex_threshold(v.size(), scale * radius_, entry);
    detail::assign(
        out, [&](Index i) { return std::copysign(std::max(entry(i) - threshold, 0.0), v[i]); });
  }
  template <class Scalar>
  bool contains(const ConstVectorRef<Scalar>& x) const {
    return total(x) <= radius_ * (1 + detail::rounding<Scalar>(x.size()));
  }

  double radius_;
};

/// h(x) = weight max |x_i|.
class LInfNorm : public Conjugate<L1Ball> {
 public:
  LInfNorm() : LInfNorm(1.0) {}
  explicit LInfNorm(double weight)
      : Conjugate(L1Ball(detail::non_negative_number("LInfNorm", "weight", weight))) {}
};

}  // namespace saddle
