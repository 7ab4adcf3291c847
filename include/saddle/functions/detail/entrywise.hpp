#pragma once

#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>

#include <cmath>
#include <concepts>

namespace saddle::detail {

/// A closed interval, whose ends may be infinite.
struct Interval {
  double lower = -infinity;
  double upper = infinity;

  double nearest(double v) const { return clamp(v, lower, upper); }

  /// sup of x * y over x in the interval, for a y that keeps it finite.
  double support(double y) const {
    if (y == 0) return 0;
    return y * (y > 0 ? upper : lower);
  }
};

/// Gives h(x) = sum h_i(x_i) its vector interface. H describes one coordinate:
///   prox_at(i, v, step), conjugate_prox_at(i, v, step)    the second is optional
///   domain_at(i), conjugate_domain_at(i)                  the whole line unless H says otherwise
///   value_at(i, x), conjugate_value_at(i, y)              asked only inside those intervals
///   derivative_at(i, x)                                   if h is differentiable
template <class H>
class Entrywise {
 public:
  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    prox_from<ScalarOf<V>>(self(), 0, v, step, out);
  }
  void conjugate_prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    map(v, out, [&](Index i, double e) { return conjugate_prox_at(self(), i, e, step); });
  }

  double value(const VectorLike auto& x) const {
    return sum(
        x, [&](Index i) { return self().domain_at(i); },
        [&](Index i, double e) { return self().value_at(i, e); });
  }
  double conjugate_value(const VectorLike auto& y) const {
    return sum(
        y, [&](Index i) { return self().conjugate_domain_at(i); },
        [&](Index i, double e) { return self().conjugate_value_at(i, e); });
  }

  void project_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    map(v, out, [&](Index i, double e) { return self().domain_at(i).nearest(e); });
  }
  void project_conjugate_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    map(v, out, [&](Index i, double e) { return self().conjugate_domain_at(i).nearest(e); });
  }

  template <VectorLike V, class Self = H>
    requires requires(const Self& h) { h.derivative_at(Index{}, 1.0); }
  void gradient(const V& x, VectorLike auto&& out) const {
    map(x, out, [&](Index i, double e) { return self().derivative_at(i, e); });
  }

  static Interval domain_at(Index /*i*/) { return {}; }
  static Interval conjugate_domain_at(Index /*i*/) { return {}; }

 private:
  friend H;
  Entrywise() = default;

  const H& self() const { return static_cast<const H&>(*this); }

  template <class V>
  static void map(const V& v, auto& out, auto entry) {
    const Index size = v.size();
    for (Index i = 0; i < size; ++i) out[i] = static_cast<ScalarOf<V>>(entry(i, v[i]));
  }

  template <class V>
  static double sum(const V& x, auto domain, auto term) {
    double total = 0;
    for (Index i = 0; i < x.size(); ++i) {
      const double inside = domain(i).nearest(x[i]);
      if (!(std::abs(x[i] - inside) <= rounding_tolerance<ScalarOf<V>> * std::abs(inside)))
        return infinity;
      total += term(i, inside);
    }
    return total;
  }
};

/// The domain and the value of one coordinate of a function, or of its conjugate, if it has them.
template <class H, bool Conjugated>
struct Coordinate {};

template <class H, bool Conjugated>
  requires std::derived_from<H, Entrywise<H>>
struct Coordinate<H, Conjugated> {
  static Interval domain(const H& h, Index i) {
    return Conjugated ? h.conjugate_domain_at(i) : h.domain_at(i);
  }
  static double value(const H& h, Index i, double v) {
    return Conjugated ? h.conjugate_value_at(i, v) : h.value_at(i, v);
  }
};

template <class H>
concept HasCoordinates = requires(const H& h) { Coordinate<H, false>::value(h, 0, 0.0); };

}  // namespace saddle::detail
