#pragma once

// A set is any function whose prox is a projection.

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/moreau_envelope.hpp>
#include <saddle/functions/norms.hpp>
#include <saddle/functions/parameter.hpp>

#include <utility>

namespace saddle {

/// x -> weight dist(x, set). Its conjugate is the set's support function on |y|_2 <= weight.
template <class Set>
class Distance {
 public:
  Distance(Set set, double weight)
      : set_(std::move(set)),
        weight_(detail::non_negative_number("distance_to", "weight", weight)),
        ball_(weight) {}

  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    auto& nearest = nearest_.get<ScalarOf<V>>(v.size());
    const double distance = measure(v, nearest);
    if (distance <= step * weight_) return detail::assign(out, [&](Index i) { return nearest[i]; });
    const double share = step * weight_ / distance;
    detail::assign(out, [&](Index i) { return v[i] + share * (nearest[i] - v[i]); });
  }
  /// A support function is homogeneous, so the ball only shortens its prox.
  template <VectorLike V>
  void conjugate_prox(const V& v, double step, VectorLike auto&& out) const {
    auto& y = nearest_.get<ScalarOf<V>>(v.size());
    detail::conjugate_prox<ScalarOf<V>>(set_, v, step, y, argument_, image_);
    ball_.project_domain(y, out);
  }

  template <VectorLike V>
  double value(const V& x) const {
    return weight_ * measure(x, nearest_.get<ScalarOf<V>>(x.size()));
  }
  template <VectorLike V>
    requires HasConjugateValue<Set, ScalarOf<V>>
  double conjugate_value(const V& y) const {
    return ball_.value(y) + detail::conjugate_value<ScalarOf<V>>(set_, y);
  }

  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    auto& y = nearest_.get<ScalarOf<V>>(v.size());
    detail::project_conjugate_domain<ScalarOf<V>>(set_, v, y);
    ball_.project_domain(y, out);
  }

  void check_size(Index size) const { detail::check_size(set_, size); }

  void describe_conjugate(const Description& h) const
    requires Describable<Set>
  {
    ball_.describe(h);
    detail::describe_conjugate(set_, h);
  }

 private:
  /// Writes the projection of x, and returns the distance to it.
  template <class V>
  double measure(const V& x, Vector<ScalarOf<V>>& nearest) const {
    detail::prox<ScalarOf<V>>(set_, x, 1.0, nearest);
    return detail::norm_of(x.size(), [&](Index i) { return x[i] - nearest[i]; });
  }

  Set set_;
  double weight_;
  L2Ball ball_;
  detail::Scratch nearest_, argument_, image_;
};

template <class Set>
Distance<Set> distance_to(Set set, double weight = 1.0) {
  return {std::move(set), weight};
}

/// x -> weight / 2 dist(x, set)^2.
template <class Set>
class SquaredDistance : public MoreauEnvelope<Set> {
 public:
  SquaredDistance(Set set, double weight)
      : MoreauEnvelope<Set>(std::move(set),
                            1 / detail::positive_number("squared_distance_to", "weight", weight)) {}

  double value(const VectorLike auto& x) const { return this->value_for_set(x); }
};

template <class Set>
SquaredDistance<Set> squared_distance_to(Set set, double weight = 1.0) {
  return {std::move(set), weight};
}

}  // namespace saddle
