#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/detail/pieces.hpp>
#include <saddle/functions/detail/rule.hpp>
#include <saddle/functions/parameter.hpp>

#include <utility>

namespace saddle {

/// x -> h(x - shift). Its conjugate is h*(y) + <shift, y>.
template <class H>
class Shifted : public detail::Rule<Shifted<H>, H> {
 public:
  Shifted(H h, const Parameter& shift)
      : Shifted::Rule(std::move(h)), shift_(detail::finite("shifted", "shift", shift)) {}

  template <VectorLike V>
    requires HasValue<H, ScalarOf<V>>
  double value(const V& x) const {
    return detail::forgiving_value<detail::Side::function>(
        this->h_, moved(x), [&] { return detail::euclidean_norm(x); }, this->image_);
  }
  template <VectorLike V>
    requires HasConjugateValue<H, ScalarOf<V>>
  double conjugate_value(const V& y) const {
    return detail::conjugate_value<ScalarOf<V>>(this->h_, y) +
           detail::sum_of(y.size(), [&](Index i) { return shift_[i] * y[i]; });
  }

  template <VectorLike V>
    requires HasGradient<H, ScalarOf<V>>
  void gradient(const V& x, VectorLike auto&& out) const {
    detail::gradient_of<ScalarOf<V>>(this->h_, moved(x), out);
  }

  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    this->template project_through<detail::Side::function, ScalarOf<V>>(
        v, out, [&](Index i, double x) { return x - shift_[i]; },
        [&](Index i, double x) { return x + shift_[i]; });
  }

  Pieces pieces_at(Index i) const
    requires HasPieces<H>
  {
    return detail::shifted_by(this->h_.pieces_at(i), shift_[i]);
  }
  double strong_convexity() const
    requires HasStrongConvexity<H>
  {
    return this->h_.strong_convexity();
  }
  double smoothness() const
    requires HasSmoothness<H>
  {
    return this->h_.smoothness();
  }

  void check_size(Index size) const {
    detail::require_fits("shifted", "shift", shift_, size);
    detail::check_size(this->h_, size);
  }

  void describe(const Description& h) const
    requires Describable<H>
  {
    detail::describe(this->h_, h.of(h.size(), [&](Index i) { return h[i] - shift_[i]; }));
  }
  void describe_conjugate(const Description& h) const
    requires Describable<H>
  {
    for (Index i = 0; i < h.size(); ++i) h.linear(h[i], shift_[i]);
    detail::describe_conjugate(this->h_, h);
  }

 private:
  friend detail::Rule<Shifted, H>;
  template <class, bool>
  friend struct detail::Coordinate;

  const H& inner_function() const { return this->h_; }

  double prox_by(Index i, double v, double step, auto inner) const {
    return shift_[i] + inner(v - shift_[i], step);
  }
  double conjugate_prox_by(Index i, double v, double step, auto inner) const {
    return inner(v - step * shift_[i], step);
  }

  template <class V>
  const Vector<ScalarOf<V>>& moved(const V& x) const {
    return this->template argument<ScalarOf<V>>(x.size(),
                                                [&](Index i) { return x[i] - shift_[i]; });
  }

  Parameter shift_;
};

template <detail::HasCoordinates H, bool Conjugated>
struct detail::Coordinate<Shifted<H>, Conjugated> {
  using Inner = Coordinate<H, Conjugated>;

  static Interval domain(const Shifted<H>& h, Index i) {
    const Interval inner = Inner::domain(h.inner_function(), i);
    return Conjugated ? inner : Interval{inner.lower + h.shift_[i], inner.upper + h.shift_[i]};
  }
  static double value(const Shifted<H>& h, Index i, double v) {
    if constexpr (Conjugated) return Inner::value(h.inner_function(), i, v) + h.shift_[i] * v;
    return Inner::value(h.inner_function(), i,
                        Inner::domain(h.inner_function(), i).nearest(v - h.shift_[i]));
  }
};

template <class H>
Shifted<H> shifted(H h, const Parameter& shift) {
  return {std::move(h), shift};
}

}  // namespace saddle
