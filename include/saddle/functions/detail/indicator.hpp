#pragma once

#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>

namespace saddle::detail {

/// Gives the indicator of a bounded set C the interface of a function. S describes the set:
///   project(v, scale, out)    the nearest point of scale * C, which must work in place
///   contains(x)               up to rounding
///   conjugate_value(y)        the support function, sup <x, y> over C
/// A norm is the support function of its dual ball, and so derives from Conjugate<S>.
template <class S>
class BoundedSet {
 public:
  template <VectorLike V>
  void prox(const V& v, double /*step*/, VectorLike auto&& out) const {
    self().template project<ScalarOf<V>>(v, 1.0, out);
  }
  /// Moreau's identity, with the set scaled in place of the point.
  template <VectorLike V>
  void conjugate_prox(const V& v, double step, VectorLike auto&& out) const {
    auto& nearest = nearest_.get<ScalarOf<V>>(v.size());
    self().template project<ScalarOf<V>>(v, step, nearest);
    assign(out, [&](Index i) { return v[i] - nearest[i]; });
  }

  template <VectorLike V>
  double value(const V& x) const {
    return self().template contains<ScalarOf<V>>(x) ? 0 : infinity;
  }

  void project_domain(const VectorLike auto& v, VectorLike auto&& out) const { prox(v, 1.0, out); }

 private:
  friend S;
  BoundedSet() = default;

  const S& self() const { return static_cast<const S&>(*this); }

  Scratch nearest_;
};

/// The same for a closed convex cone, whose conjugate is the indicator of its polar cone:
///   project(v, polar, out)    the nearest point of the cone or its polar, which must work in place
///   within(x, polar, distance)  whether x is about that near to it
template <class S>
class Cone {
 public:
  void prox(const VectorLike auto& v, double /*step*/, VectorLike auto&& out) const {
    project_domain(v, out);
  }
  void conjugate_prox(const VectorLike auto& v, double /*step*/, VectorLike auto&& out) const {
    project_conjugate_domain(v, out);
  }

  double value(const VectorLike auto& x) const { return indicator(x, false); }
  double conjugate_value(const VectorLike auto& y) const { return indicator(y, true); }

  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    self().template project<ScalarOf<V>>(v, false, out);
  }
  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    self().template project<ScalarOf<V>>(v, true, out);
  }

  /// For an x whose rounding is known to be larger than its own.
  template <VectorLike V>
  bool is_near(const V& x, bool polar, double distance) const {
    return self().template within<ScalarOf<V>>(x, polar, distance);
  }

 private:
  friend S;
  Cone() = default;

  const S& self() const { return static_cast<const S&>(*this); }

  template <class V>
  double indicator(const V& x, bool polar) const {
    const double allowed = rounding<ScalarOf<V>>(x.size()) * euclidean_norm(x);
    return is_near(x, polar, allowed) ? 0 : infinity;
  }
};

}  // namespace saddle::detail
