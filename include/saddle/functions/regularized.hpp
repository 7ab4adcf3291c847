#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/rule.hpp>
#include <saddle/functions/parameter.hpp>

#include <utility>

namespace saddle {
namespace detail {

/// A product of size 1 x 1 stands for a number.
template <class V>
concept ManyNumbers = VectorLike<V> && V::RowsAtCompileTime != 1;

}  // namespace detail

/// x -> h(x) + sum weight_i / 2 (x_i - center_i)^2. If no weight is 0, it is strongly convex and
/// has a finite conjugate.
template <class H>
class Regularized : public detail::Rule<Regularized<H>, H> {
 public:
  Regularized(H h, double weight, const Parameter& center)
      : Regularized::Rule(std::move(h)),
        weight_(detail::positive_number("regularized", "weight", weight)),
        center_(detail::finite("regularized", "center", center)) {}

  Regularized(H h, const detail::ManyNumbers auto& weights, const Parameter& center)
      : Regularized::Rule(std::move(h)),
        weight_(detail::non_negative("regularized", "weight", weights)),
        center_(detail::finite("regularized", "center", center)) {
    static_assert(Separable<H>, "regularized: a weight for each entry needs a separable function");
  }

  template <VectorLike V>
    requires HasValue<H, ScalarOf<V>>
  double value(const V& x) const {
    const auto square = [&](Index i) {
      return weight_[i] * (x[i] - center_[i]) * (x[i] - center_[i]);
    };
    return detail::value<ScalarOf<V>>(this->h_, x) + detail::sum_of(x.size(), square) / 2;
  }
  /// The supremum is reached at a prox of h, so this needs the value of h. Only a weight of 0 needs
  /// that of h*.
  template <VectorLike V>
    requires HasValue<H, ScalarOf<V>>
  double conjugate_value(const V& y) const {
    using Scalar = ScalarOf<V>;
    if constexpr (Separable<H> && HasConjugateValue<H, Scalar>) {
      if (!definite_) return infimal_convolution(y);
    }
    if (!definite_) return infinity;
    const auto& x = maximiser(y);
    const double own = value(x);
    // Minus infinity would pass for a bound, while infinity only gives none.
    if (own == infinity) return infinity;
    return detail::sum_of(y.size(), [&](Index i) { return static_cast<double>(x[i]) * y[i]; }) -
           own;
  }

  template <VectorLike V>
    requires HasGradient<H, ScalarOf<V>>
  void gradient(const V& x, VectorLike auto&& out) const {
    const auto& inner = this->template inner_gradient<ScalarOf<V>>(x);
    detail::assign(out, [&](Index i) { return inner[i] + weight_[i] * (x[i] - center_[i]); });
  }

  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    if (definite_) return detail::assign(out, [&](Index i) { return v[i]; });
    auto& inside = this->image_.template get<ScalarOf<V>>(v.size());
    detail::project_conjugate_domain<ScalarOf<V>>(this->h_, v, inside);
    detail::assign(out, [&](Index i) { return weight_[i] > 0 ? v[i] : inside[i]; });
  }

  double strong_convexity() const { return detail::strong_convexity(this->h_) + weight_.min(); }
  double smoothness() const
    requires HasSmoothness<H>
  {
    return this->h_.smoothness() + weight_.max();
  }

  void check_size(Index size) const {
    detail::require_fits("regularized", "weight", weight_, size);
    detail::require_fits("regularized", "center", center_, size);
    detail::check_size(this->h_, size);
  }

  void describe(const Description& h) const
    requires Describable<H>
  {
    for (Index i = 0; i < h.size(); ++i) h.square(h[i] - center_[i], weight_[i]);
    detail::describe(this->h_, h);
  }

 private:
  friend detail::Rule<Regularized, H>;

  double prox_by(Index i, double v, double step, auto inner) const {
    const double shrink = 1 / (1 + step * weight_[i]);
    return inner((v + step * weight_[i] * center_[i]) * shrink, step * shrink);
  }
  double conjugate_prox_by(Index i, double v, double step, auto inner) const {
    const double weight = weight_[i];
    if (weight == 0) return inner(v, step);
    const double pull = weight * center_[i];
    const double both = step + weight;
    return (weight * v + step * (inner(v + pull, both) - pull)) / both;
  }

  /// The x that attains the conjugate's supremum, where no weight is 0.
  template <VectorLike V, class Scalar = ScalarOf<V>>
  const Vector<Scalar>& maximiser(const V& y) const {
    const auto target = [&](Index i) { return center_[i] + y[i] / weight_[i]; };
    if constexpr (Separable<H>) {
      return this->template argument<Scalar>(
          y.size(), [&](Index i) { return this->h_.prox_at(i, target(i), 1 / weight_[i]); });
    } else {
      return this->template inner_prox<Scalar>(this->template argument<Scalar>(y.size(), target),
                                               1 / weight_[0]);
    }
  }

  /// min over u of h*(u) + the squares' conjugate at y - u. Where a weight is 0, u_i is y_i.
  template <VectorLike V, class Scalar = ScalarOf<V>>
  double infimal_convolution(const V& y) const {
    const auto& u = this->template argument<Scalar>(y.size(), [&](Index i) -> double {
      const double weight = weight_[i];
      if (weight == 0) return y[i];
      return detail::conjugate_prox_at(this->h_, i, y[i] + weight * center_[i], weight);
    });
    const double squares = detail::sum_of(y.size(), [&](Index i) {
      const double rest = static_cast<double>(y[i]) - u[i];
      return weight_[i] > 0 ? rest * (center_[i] + rest / (2 * weight_[i])) : 0;
    });
    return detail::conjugate_value<Scalar>(this->h_, u) + squares;
  }

  Parameter weight_, center_;
  bool definite_ = weight_.min() > 0;
};

template <class H>
Regularized<H> regularized(H h, double weight, const Parameter& center = 0.0) {
  return {std::move(h), weight, center};
}

/// With a weight, which may be 0, for each entry of a separable h.
template <class H, detail::ManyNumbers V>
Regularized<H> regularized(H h, const V& weights, const Parameter& center = 0.0) {
  return {std::move(h), weights, center};
}

}  // namespace saddle
