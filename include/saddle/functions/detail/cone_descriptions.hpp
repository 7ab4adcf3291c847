#pragma once

// The descriptions of the functions that are made of second-order cones.

#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>

#include <numbers>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The cone whose entries are `head`, and then sign * x_i from the `first` on.
inline void describe_cone(const Description& h, std::vector<Affine> head, double sign,
                          Index first = 0) {
  for (Index i = first; i < h.size(); ++i) head.push_back(sign * h[i]);
  h.cone(std::move(head));
}

/// The same for the rotated cone, whose first two entries are turned into new variables.
inline void describe_rotated_cone(const Description& h, double sign) {
  std::vector<Affine> turned;
  for (const double second : {1, -1}) {
    const Affine zero = h.constraint(0, 0);
    h.product(zero, turned.emplace_back(h.variable()), -std::numbers::sqrt2);
    h.product(zero, h[0], sign);
    h.product(zero, h[1], sign * second);
  }
  describe_cone(h, std::move(turned), sign, 2);
}

/// |x|_2 <= radius
inline void describe_ball(const Description& h, double radius) {
  if (radius == 0 || h.size() == 1) {
    for (Index i = 0; i < h.size(); ++i) h.bound(h[i], -radius, radius);
    return;
  }
  const Affine top = h.variable();
  h.bound(top, radius, radius);
  describe_cone(h, {top}, 1);
}

/// weight |x|_2
inline void describe_norm(const Description& h, double weight) {
  if (weight == 0 || h.size() == 1) return h.support(h[0], -weight, weight);
  const Affine top = h.variable();
  h.linear(top, weight);
  describe_cone(h, {top}, 1);
}

}  // namespace saddle::detail
