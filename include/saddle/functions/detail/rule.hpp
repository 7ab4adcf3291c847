#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>

#include <cstdint>
#include <utility>

namespace saddle::detail {

template <class Scalar, HasGradient<Scalar> H>
void gradient_of(const H& h, const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) {
  h.gradient(x, out);
}

/// h itself, or h*.
enum class Side : std::uint8_t { function, conjugate };

template <Side Which, class Scalar, class H>
void project_side(const H& h, const ConstVectorRef<Scalar>& v, VectorRef<Scalar> out) {
  if constexpr (Which == Side::conjugate) {
    detail::project_conjugate_domain<Scalar>(h, v, out);
  } else {
    detail::project_domain<Scalar>(h, v, out);
  }
}

/// h(x) or h*(x) for an x that was computed from numbers of Euclidean size `magnitude()`, whose
/// rounding may have left it just outside the domain.
template <Side Which, class Scalar, class H>
double forgiving_value(const H& h, const Vector<Scalar>& x, auto magnitude,
                       const Scratch& scratch) {
  const auto at = [&](const Vector<Scalar>& point) {
    if constexpr (Which == Side::conjugate) {
      return detail::conjugate_value<Scalar>(h, point);
    } else {
      return detail::value<Scalar>(h, point);
    }
  };
  const double plain = at(x);
  if (plain != infinity) return plain;
  auto& inside = scratch.get<Scalar>(x.size());
  project_side<Which, Scalar>(h, x, inside);
  const double distance = norm_of(x.size(), [&](Index i) { return inside[i] - x[i]; });
  return distance <= rounding_tolerance<Scalar> * magnitude() ? at(inside) : infinity;
}

/// The base of a function whose prox is that of h after a change of variables in each coordinate.
/// R states each formula once, for one coordinate, with `inner(v, step)` standing for h's part:
///   prox_by(i, v, step, inner)              inner is the prox of h
///   conjugate_prox_by(i, v, step, inner)    inner is the prox of h*
/// From these come the calls for one coordinate, for a vector and for a vector of steps. Unless h
/// is separable, the step handed to `inner` must not depend on i. The domains are those of h unless
/// R says otherwise.
template <class R, class H>
class Rule {
 public:
  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    using Scalar = ScalarOf<V>;
    if constexpr (Separable<H>) {
      prox_from<Scalar>(self(), 0, v, step, out);
    } else {
      substitute<Scalar>(
          v, out, [&](Index i, double e, auto inner) { return self().prox_by(i, e, step, inner); },
          [&](const auto& from, double t, auto& to) { detail::prox<Scalar>(h_, from, t, to); });
    }
  }
  template <VectorLike V>
  void conjugate_prox(const V& v, double step, VectorLike auto&& out) const {
    using Scalar = ScalarOf<V>;
    if constexpr (Separable<H>) {
      assign(out, [&](Index i) { return conjugate_prox_at(i, v[i], step); });
    } else {
      substitute<Scalar>(
          v, out,
          [&](Index i, double e, auto inner) {
            return self().conjugate_prox_by(i, e, step, inner);
          },
          [&](const auto& from, double t, auto& to) {
            detail::conjugate_prox<Scalar>(h_, from, t, to, spare_, second_spare_);
          });
    }
  }

  double prox_at(Index i, double v, double step) const
    requires Separable<H>
  {
    return self().prox_by(i, v, step, [&](double e, double t) { return h_.prox_at(i, e, t); });
  }
  double conjugate_prox_at(Index i, double v, double step) const
    requires Separable<H>
  {
    return self().conjugate_prox_by(
        i, v, step, [&](double e, double t) { return detail::conjugate_prox_at(h_, i, e, t); });
  }

  template <VectorLike V>
    requires BlockSeparable<H, ScalarOf<V>>
  void tie_steps(V&& steps) const {
    detail::tie_steps<ScalarOf<V>>(h_, steps);
  }
  template <VectorLike V>
    requires BlockSeparable<H, ScalarOf<V>>
  void prox_with_steps(const V& v, const VectorLike auto& steps, VectorLike auto&& out) const {
    using Scalar = ScalarOf<V>;
    auto& inner_steps = spare_.get<Scalar>(v.size());
    assign(inner_steps, [&](Index i) {
      double inner_step = 0;
      self().prox_by(i, 0.0, steps[i], [&](double /*e*/, double t) { return inner_step = t; });
      return inner_step;
    });
    substitute<Scalar>(
        v, out,
        [&](Index i, double e, auto inner) { return self().prox_by(i, e, steps[i], inner); },
        [&](const auto& from, double /*t*/, auto& to) {
          detail::prox_with_steps<Scalar>(h_, from, inner_steps, to);
        });
  }

  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    using Scalar = ScalarOf<V>;
    detail::project_domain<Scalar>(h_, unaliased<Scalar>(v, out.data(), argument_), out);
  }
  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    using Scalar = ScalarOf<V>;
    detail::project_conjugate_domain<Scalar>(h_, unaliased<Scalar>(v, out.data(), argument_), out);
  }

  void check_size(Index size) const { detail::check_size(h_, size); }

 private:
  friend R;
  explicit Rule(H h) : h_(std::move(h)) {}

  const R& self() const { return static_cast<const R&>(*this); }

  /// Runs `formula` twice: once to collect what it asks of h, and once with the answer of `call`.
  template <class Scalar>
  void substitute(const ConstVectorRef<Scalar>& v, VectorRef<Scalar> out, auto formula,
                  auto call) const {
    auto& from = argument_.get<Scalar>(v.size());
    auto& to = image_.get<Scalar>(v.size());
    double inner_step = 1;
    for (Index i = 0; i < v.size(); ++i) {
      formula(i, v[i], [&](double e, double t) {
        from[i] = static_cast<Scalar>(e);
        return inner_step = t;
      });
    }
    call(from, inner_step, to);
    assign(out, [&](Index i) {
      return formula(i, v[i], [&](double /*e*/, double /*t*/) -> double { return to[i]; });
    });
  }

  /// The prox of h, in a work vector.
  template <class Scalar>
  const Vector<Scalar>& inner_prox(const ConstVectorRef<Scalar>& v, double step) const {
    auto& result = image_.get<Scalar>(v.size());
    detail::prox<Scalar>(h_, v, step, result);
    return result;
  }

  /// The vector of entry(i), as an argument for h.
  template <class Scalar>
  const Vector<Scalar>& argument(Index size, auto entry) const {
    auto& result = argument_.get<Scalar>(size);
    assign(result, entry);
    return result;
  }

  /// Projects onto the domain of h, or of h*, seen through the change of variables `forth`. A
  /// coordinate that the projection leaves alone comes back without rounding.
  template <Side Which, class Scalar>
  void project_through(const ConstVectorRef<Scalar>& v, VectorRef<Scalar> out, auto forth,
                       auto back) const {
    const auto& from = argument<Scalar>(v.size(), [&](Index i) { return forth(i, v[i]); });
    auto& to = image_.get<Scalar>(v.size());
    project_side<Which, Scalar>(h_, from, to);
    assign(out, [&](Index i) -> double { return to[i] == from[i] ? v[i] : back(i, to[i]); });
  }

  /// The gradient of h, in a work vector.
  template <class Scalar>
  const Vector<Scalar>& inner_gradient(const ConstVectorRef<Scalar>& x) const {
    auto& result = image_.get<Scalar>(x.size());
    gradient_of<Scalar>(h_, x, result);
    return result;
  }

  H h_;
  Scratch argument_, image_, spare_, second_spare_;
};

}  // namespace saddle::detail
