#pragma once

// The descriptions of the functions that are made of second-order cones.

#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>

#include <numbers>

namespace saddle::detail {

/// As in ConeShape.
inline constexpr double second_order_prox_cost = 100;

/// sign * x is in the second-order cone.
inline void describe_cone(const Description& h, double sign) {
  h.add_cone({.prox_cost = second_order_prox_cost}, h.size(),
             [&](Index i) { return AffinePair{sign * h[i]}; });
}

/// |x|_2 <= top
inline void describe_cone_below(const Description& h, Affine top) {
  h.add_cone({}, h.size() + 1, [&](Index i) { return AffinePair{i == 0 ? top : h[i - 1]}; });
}

/// The rotated cone of sign * x, which is that one with its first two entries turned.
inline void describe_rotated_cone(const Description& h, double sign) {
  const double turned = sign / std::numbers::sqrt2;
  h.add_cone({.prox_cost = second_order_prox_cost}, h.size(), [&](Index i) {
    return i < 2 ? AffinePair{turned * h[0], (i == 0 ? turned : -turned) * h[1]}
                 : AffinePair{sign * h[i]};
  });
}

/// |x|_2 <= radius
inline void describe_ball(const Description& h, double radius) {
  if (radius == 0 || h.size() == 1) {
    for (Index i = 0; i < h.size(); ++i) h.bound(h[i], -radius, radius);
    return;
  }
  const Affine top = h.variable();
  h.bound(top, radius, radius);
  describe_cone_below(h, top);
}

/// weight |x|_2
inline void describe_norm(const Description& h, double weight) {
  if (weight == 0 || h.size() == 1) return h.support(h[0], -weight, weight);
  const Affine top = h.variable();
  h.linear(top, weight);
  describe_cone_below(h, top);
}

}  // namespace saddle::detail
