#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/functions/detail/rule.hpp>
#include <saddle/functions/parameter.hpp>

#include <cmath>
#include <concepts>
#include <utility>

namespace saddle {

/// x -> h(x) + <slope, x>. Its conjugate is h*(y - slope).
template <class H>
class Tilted : public detail::Rule<Tilted<H>, H> {
 public:
  Tilted(H h, const Parameter& slope)
      : Tilted::Rule(std::move(h)), slope_(detail::finite("tilted", "slope", slope)) {}

  template <VectorLike V>
    requires HasValue<H, ScalarOf<V>>
  double value(const V& x) const {
    return detail::value<ScalarOf<V>>(this->h_, x) +
           detail::sum_of(x.size(), [&](Index i) { return slope_[i] * x[i]; });
  }
  template <VectorLike V>
    requires HasConjugateValue<H, ScalarOf<V>>
  double conjugate_value(const V& y) const {
    using Scalar = ScalarOf<V>;
    const auto moved = [&](Index i) { return y[i] - slope_[i]; };
    if constexpr (entrywise) {
      const auto inside = [&](Index i) {
        return this->h_.conjugate_domain_at(i).nearest(moved(i));
      };
      // Each coordinate is forgiven its own rounding, and not that of a larger one.
      for (Index i = 0; i < y.size(); ++i) {
        const double allowed =
            detail::rounding_tolerance<Scalar> * (std::abs(slope_[i]) + std::abs(inside(i)));
        if (!(std::abs(moved(i) - inside(i)) <= allowed)) return infinity;
      }
      return detail::sum_of(y.size(),
                            [&](Index i) { return this->h_.conjugate_value_at(i, inside(i)); });
    } else {
      return detail::forgiving_value<detail::Side::conjugate>(
          this->h_, this->template argument<Scalar>(y.size(), moved),
          [&] { return detail::euclidean_norm(y) + detail::norm_of(y.size(), moved); },
          this->image_);
    }
  }

  template <VectorLike V>
    requires HasGradient<H, ScalarOf<V>>
  void gradient(const V& x, VectorLike auto&& out) const {
    const auto& inner = this->template inner_gradient<ScalarOf<V>>(x);
    detail::assign(out, [&](Index i) { return inner[i] + slope_[i]; });
  }

  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    if constexpr (entrywise) {
      detail::assign(out, [&](Index i) {
        const auto [lower, upper] = this->h_.conjugate_domain_at(i);
        return detail::clamp(v[i], lower + slope_[i], upper + slope_[i]);
      });
    } else {
      this->template project_through<detail::Side::conjugate, ScalarOf<V>>(
          v, out, [&](Index i, double y) { return y - slope_[i]; },
          [&](Index i, double y) { return y + slope_[i]; });
    }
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
    detail::require_fits("tilted", "slope", slope_, size);
    detail::check_size(this->h_, size);
  }

  void describe(const Description& h) const
    requires Describable<H>
  {
    for (Index i = 0; i < h.size(); ++i) h.linear(h[i], slope_[i]);
    detail::describe(this->h_, h);
  }
  void describe_conjugate(const Description& h) const
    requires Describable<H>
  {
    detail::describe_conjugate(this->h_, h.of(h.size(), [&](Index i) { return h[i] - slope_[i]; }));
  }

 private:
  template <class, class, bool>
  friend struct detail::Localised;

  const H& inner_function() const { return this->h_; }

  friend detail::Rule<Tilted, H>;

  static constexpr bool entrywise = std::derived_from<H, detail::Entrywise<H>>;

  double prox_by(Index i, double v, double step, auto inner) const {
    return inner(v - step * slope_[i], step);
  }
  double conjugate_prox_by(Index i, double v, double step, auto inner) const {
    return slope_[i] + inner(v - slope_[i], step);
  }

  Parameter slope_;
};

template <class H>
Tilted<H> tilted(H h, const Parameter& slope) {
  return {std::move(h), slope};
}

}  // namespace saddle
