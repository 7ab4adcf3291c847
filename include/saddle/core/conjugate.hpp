#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>

#include <utility>

namespace saddle {

/// h*(y) = sup <x, y> - h(x). Since h** = h, each part of it is the opposite part of h.
template <class H>
class Conjugate {
 public:
  explicit Conjugate(H h) : h_(std::move(h)) {}

  /// The function whose conjugate this is.
  const H& inner() const { return h_; }

  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    detail::conjugate_prox<ScalarOf<V>>(h_, v, step, out, argument_, image_);
  }
  template <VectorLike V>
  void conjugate_prox(const V& v, double step, VectorLike auto&& out) const {
    detail::prox<ScalarOf<V>>(h_, v, step, out);
  }

  double prox_at(Index i, double v, double step) const
    requires Separable<H>
  {
    return detail::conjugate_prox_at(h_, i, v, step);
  }
  double conjugate_prox_at(Index i, double v, double step) const
    requires Separable<H>
  {
    return h_.prox_at(i, v, step);
  }

  template <VectorLike V>
    requires BlockSeparable<H, ScalarOf<V>>
  void tie_steps(V&& steps) const {
    detail::tie_steps<ScalarOf<V>>(h_, steps);
  }
  /// Moreau's identity holds block by block.
  template <VectorLike V>
    requires BlockSeparable<H, ScalarOf<V>>
  void prox_with_steps(const V& v, const VectorLike auto& steps, VectorLike auto&& out) const {
    using Scalar = ScalarOf<V>;
    auto& inverse = inverse_.get<Scalar>(v.size());
    auto& scaled = argument_.get<Scalar>(v.size());
    auto& point = image_.get<Scalar>(v.size());
    for (Index i = 0; i < v.size(); ++i) {
      inverse[i] = 1 / steps[i];
      scaled[i] = v[i] / steps[i];
    }
    detail::prox_with_steps<Scalar>(h_, scaled, inverse, point);
    for (Index i = 0; i < v.size(); ++i) out[i] = steps[i] * (scaled[i] - point[i]);
  }

  template <VectorLike V>
    requires HasConjugateValue<H, ScalarOf<V>>
  double value(const V& y) const {
    return detail::conjugate_value<ScalarOf<V>>(h_, y);
  }
  template <VectorLike V>
    requires HasValue<H, ScalarOf<V>>
  double conjugate_value(const V& x) const {
    return detail::value<ScalarOf<V>>(h_, x);
  }

  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    detail::project_conjugate_domain<ScalarOf<V>>(h_, v, out);
  }
  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    detail::project_domain<ScalarOf<V>>(h_, v, out);
  }

  double strong_convexity() const
    requires HasSmoothness<H>
  {
    // The conjugate of a linear function is as strongly convex as one likes, which no step can use.
    return h_.smoothness() > 0 ? 1 / h_.smoothness() : 0.0;
  }
  double smoothness() const
    requires HasStrongConvexity<H>
  {
    return h_.strong_convexity() > 0 ? 1 / h_.strong_convexity() : infinity;
  }

  void check_size(Index size) const { detail::check_size(h_, size); }

  void describe(const Description& h) const
    requires Describable<H>
  {
    detail::describe_conjugate(h_, h);
  }
  void describe_conjugate(const Description& h) const
    requires Describable<H>
  {
    detail::describe(h_, h);
  }

 private:
  H h_;
  detail::Scratch argument_, image_, inverse_;
};

template <class H>
Conjugate<H> conjugate(H h) {
  return Conjugate<H>(std::move(h));
}

template <class H>
H conjugate(Conjugate<H> h) {  // NOLINT(performance-unnecessary-value-param): as above.
  return h.inner();
}

}  // namespace saddle
