#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/pieces.hpp>
#include <saddle/functions/detail/rule.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle {

/// x -> factor h(x). Its conjugate is factor h*(y / factor).
template <class H>
class ScaledValue : public detail::Rule<ScaledValue<H>, H> {
 public:
  ScaledValue(H h, double factor)
      : ScaledValue::Rule(std::move(h)),
        factor_(detail::positive_number("scaled_value", "factor", factor)) {}

  template <VectorLike V>
    requires HasValue<H, ScalarOf<V>>
  double value(const V& x) const {
    return factor_ * detail::value<ScalarOf<V>>(this->h_, x);
  }
  template <VectorLike V>
    requires HasConjugateValue<H, ScalarOf<V>>
  double conjugate_value(const V& y) const {
    const auto& inner =
        this->template argument<ScalarOf<V>>(y.size(), [&](Index i) { return y[i] / factor_; });
    return factor_ *
           detail::forgiving_value<detail::Side::conjugate>(
               this->h_, inner, [&] { return detail::euclidean_norm(inner); }, this->image_);
  }

  template <VectorLike V>
    requires HasGradient<H, ScalarOf<V>>
  void gradient(const V& x, VectorLike auto&& out) const {
    const auto& inner = this->template inner_gradient<ScalarOf<V>>(x);
    detail::assign(out, [&](Index i) { return factor_ * inner[i]; });
  }

  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    this->template project_through<detail::Side::conjugate, ScalarOf<V>>(
        v, out, [&](Index /*i*/, double y) { return y / factor_; },
        [&](Index /*i*/, double y) { return y * factor_; });
  }

  Pieces pieces_at(Index i) const
    requires HasPieces<H>
  {
    return detail::multiplied_by(this->h_.pieces_at(i), factor_);
  }
  double strong_convexity() const
    requires HasStrongConvexity<H>
  {
    return factor_ * this->h_.strong_convexity();
  }
  double smoothness() const
    requires HasSmoothness<H>
  {
    return factor_ * this->h_.smoothness();
  }

  void describe(const Description& h) const
    requires Describable<H>
  {
    detail::describe(this->h_, h.times(factor_).of(h.size(), [&](Index i) { return h[i]; }));
  }
  void describe_conjugate(const Description& h) const
    requires Describable<H>
  {
    detail::describe_conjugate(
        this->h_, h.times(factor_).of(h.size(), [&](Index i) { return 1 / factor_ * h[i]; }));
  }

 private:
  friend detail::Rule<ScaledValue, H>;

  double prox_by(Index /*i*/, double v, double step, auto inner) const {
    return inner(v, step * factor_);
  }
  double conjugate_prox_by(Index /*i*/, double v, double step, auto inner) const {
    return factor_ * inner(v / factor_, step / factor_);
  }

  double factor_;
};

template <class H>
ScaledValue<H> scaled_value(H h, double factor) {
  return {std::move(h), factor};
}

/// x -> h(factor x). Its conjugate is h*(y / factor). A separable h takes a factor for each entry.
template <class H>
class ScaledArgument : public detail::Rule<ScaledArgument<H>, H> {
 public:
  ScaledArgument(H h, const Parameter& factor)
      : ScaledArgument::Rule(std::move(h)),
        factor_(detail::checked(
            "scaled_argument", "factor", factor,
            [](double v) { return std::isfinite(v) && v != 0; }, "be finite and not 0")) {
    detail::require(Separable<H> || factor.count() == 1, "scaled_argument", "the size of factor",
                    static_cast<double>(factor.count()),
                    "be 1, because the function is not separable");
    for (Index i = 0; i < factor.count(); ++i) {
      least_square_ = std::min(least_square_, factor[i] * factor[i]);
      largest_square_ = std::max(largest_square_, factor[i] * factor[i]);
    }
  }

  template <VectorLike V>
    requires HasValue<H, ScalarOf<V>>
  double value(const V& x) const {
    return inner_value<detail::Side::function>(x, times());
  }
  template <VectorLike V>
    requires HasConjugateValue<H, ScalarOf<V>>
  double conjugate_value(const V& y) const {
    return inner_value<detail::Side::conjugate>(y, over());
  }

  template <VectorLike V>
    requires HasGradient<H, ScalarOf<V>>
  void gradient(const V& x, VectorLike auto&& out) const {
    const auto& inner = this->template inner_gradient<ScalarOf<V>>(mapped(x, times()));
    detail::assign(out, [&](Index i) { return factor_[i] * inner[i]; });
  }

  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    this->template project_through<detail::Side::function, ScalarOf<V>>(v, out, times(), over());
  }
  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    this->template project_through<detail::Side::conjugate, ScalarOf<V>>(v, out, over(), times());
  }

  Pieces pieces_at(Index i) const
    requires HasPieces<H>
  {
    return detail::stretched_by(this->h_.pieces_at(i), 1 / factor_[i]);
  }
  double strong_convexity() const
    requires HasStrongConvexity<H>
  {
    return least_square_ * this->h_.strong_convexity();
  }
  double smoothness() const
    requires HasSmoothness<H>
  {
    return largest_square_ * this->h_.smoothness();
  }

  void check_size(Index size) const {
    detail::require_fits("scaled_argument", "factor", factor_, size);
    detail::check_size(this->h_, size);
  }

  void describe(const Description& h) const
    requires Describable<H>
  {
    detail::describe(this->h_, h.of(h.size(), [&](Index i) { return factor_[i] * h[i]; }));
  }
  void describe_conjugate(const Description& h) const
    requires Describable<H>
  {
    detail::describe_conjugate(this->h_,
                               h.of(h.size(), [&](Index i) { return 1 / factor_[i] * h[i]; }));
  }

 private:
  friend detail::Rule<ScaledArgument, H>;

  double prox_by(Index i, double v, double step, auto inner) const {
    const double a = factor_[i];
    return inner(a * v, step * a * a) / a;
  }
  double conjugate_prox_by(Index i, double v, double step, auto inner) const {
    const double a = factor_[i];
    return a * inner(v / a, step / (a * a));
  }

  auto times() const {
    return [this](Index i, double e) { return e * factor_[i]; };
  }
  auto over() const {
    return [this](Index i, double e) { return e / factor_[i]; };
  }

  template <class V>
  const Vector<ScalarOf<V>>& mapped(const V& v, auto map) const {
    return this->template argument<ScalarOf<V>>(v.size(), [&](Index i) { return map(i, v[i]); });
  }

  template <detail::Side Which>
  double inner_value(const auto& v, auto map) const {
    const auto& inner = mapped(v, map);
    return detail::forgiving_value<Which>(
        this->h_, inner, [&] { return detail::euclidean_norm(inner); }, this->image_);
  }

  Parameter factor_;
  double least_square_ = infinity;
  double largest_square_ = 0;
};

template <class H>
ScaledArgument<H> scaled_argument(H h, const Parameter& factor) {
  return {std::move(h), factor};
}

}  // namespace saddle
