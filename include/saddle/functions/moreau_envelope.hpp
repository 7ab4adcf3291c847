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

/// x -> min over u of h(u) + |x - u|^2 / (2 smoothing), which is smooth and finite. Its conjugate
/// is h*(y) + smoothing / 2 |y|^2.
template <class H>
class MoreauEnvelope : public detail::Rule<MoreauEnvelope<H>, H> {
 public:
  MoreauEnvelope(H h, double smoothing)
      : MoreauEnvelope::Rule(std::move(h)),
        smoothing_(detail::positive_number("moreau_envelope", "smoothing", smoothing)) {}

  template <VectorLike V>
    requires HasValue<H, ScalarOf<V>>
  double value(const V& x) const {
    const auto& u = this->template inner_prox<ScalarOf<V>>(x, smoothing_);
    return detail::value<ScalarOf<V>>(this->h_, u) + coupling(x, u);
  }
  template <VectorLike V>
    requires HasConjugateValue<H, ScalarOf<V>>
  double conjugate_value(const V& y) const {
    const double norm = detail::euclidean_norm(y);
    return detail::conjugate_value<ScalarOf<V>>(this->h_, y) + smoothing_ / 2 * norm * norm;
  }

  /// (x - prox(x)) / smoothing, through h* so that nothing cancels.
  template <VectorLike V>
  void gradient(const V& x, VectorLike auto&& out) const {
    const auto& scaled =
        this->template argument<ScalarOf<V>>(x.size(), [&](Index i) { return x[i] / smoothing_; });
    detail::conjugate_prox<ScalarOf<V>>(this->h_, scaled, 1 / smoothing_, out, this->spare_,
                                        this->second_spare_);
  }

  static void project_domain(const VectorLike auto& v, VectorLike auto&& out) { out = v; }

  double strong_convexity() const
    requires HasStrongConvexity<H>
  {
    return flattened(this->h_.strong_convexity());
  }
  double smoothness() const { return flattened(detail::smoothness(this->h_)); }

  void describe_conjugate(const Description& h) const
    requires Describable<H>
  {
    for (Index i = 0; i < h.size(); ++i) h.square(h[i], smoothing_);
    detail::describe_conjugate(this->h_, h);
  }

 protected:
  /// The value when h is 0 at every prox.
  template <class V>
  double value_for_set(const V& x) const {
    return coupling(x, this->template inner_prox<ScalarOf<V>>(x, smoothing_));
  }

 private:
  friend detail::Rule<MoreauEnvelope, H>;

  double prox_by(Index /*i*/, double v, double step, auto inner) const {
    const double both = step + smoothing_;
    return (smoothing_ * v + step * inner(v, both)) / both;
  }
  double conjugate_prox_by(Index /*i*/, double v, double step, auto inner) const {
    const double shrink = 1 / (1 + step * smoothing_);
    return inner(v * shrink, step * shrink);
  }

  double coupling(const auto& x, const auto& u) const {
    const double distance = detail::norm_of(x.size(), [&](Index i) { return x[i] - u[i]; });
    return distance * distance / (2 * smoothing_);
  }

  double flattened(double curvature) const {
    return curvature > 0 ? 1 / (smoothing_ + 1 / curvature) : 0.0;
  }

  double smoothing_;
};

template <class H>
MoreauEnvelope<H> moreau_envelope(H h, double smoothing) {
  return {std::move(h), smoothing};
}

}  // namespace saddle
