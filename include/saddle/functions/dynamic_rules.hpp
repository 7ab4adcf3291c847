#pragma once

// The rules that make a DynamicFunction of DynamicFunctions, and lose nothing that those can do.

#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/dynamic_policy.hpp>
#include <saddle/functions/detail/dynamic_sum.hpp>
#include <saddle/functions/dynamic.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/functions/regularized.hpp>
#include <saddle/functions/scaled.hpp>
#include <saddle/functions/separable_sum.hpp>
#include <saddle/functions/shifted.hpp>
#include <saddle/functions/tilted.hpp>

#include <concepts>
#include <memory>
#include <utility>
#include <vector>

namespace saddle {
namespace detail {

/// A DynamicFunction with the members that a rule looks for, whether or not they may be called.
template <bool separable>
class Unveiled : public DynamicFunction {
 public:
  explicit Unveiled(DynamicFunction h) : DynamicFunction(std::move(h)) {}

  double prox_at(Index i, double v, double step) const
    requires separable
  {
    return side(false).prox_at(i, v, step);
  }
  double conjugate_prox_at(Index i, double v, double step) const
    requires separable
  {
    return side(true).prox_at(i, v, step);
  }
  Pieces pieces_at(Index i) const { return side(false).pieces_at(i); }
  void describe(const Description& h) const { side(false).describe(h); }
  void describe_conjugate(const Description& h) const { side(true).describe(h); }
};

/// rule(h), which can do what both the rule and h allow. Unless it `keeps_pieces`, it has none.
DynamicFunction apply_rule(DynamicFunction h, auto rule, bool keeps_pieces = true) {
  const Abilities inner = h.abilities();
  const auto erase = [&]<class H>(H outer) {
    auto both = abilities_of(outer);
    for (Abilities& side : both) {
      side.blocks = inner.blocks;
      side.values = inner.values;
      side.describable = inner.describable;
      side.pieces = side.pieces && inner.pieces && keeps_pieces;
      side.gradient = side.gradient && inner.gradient;
    }
    both[0].whole_matrices = inner.whole_matrices;
    return DynamicFunction(std::unique_ptr<const DynamicBase>(
        std::make_unique<DynamicPolicy<H>>(std::move(outer), both)));
  };
  return inner.separable ? erase(rule(Unveiled<true>(std::move(h))))
                         : erase(rule(Unveiled<false>(std::move(h))));
}

}  // namespace detail

// Each is a template so that it is compiled only where it is used.

template <std::same_as<DynamicFunction> H>
H shifted(H h, const Parameter& shift) {
  const auto [inner, dual] = h.side(false);
  if (std::unique_ptr<const detail::DynamicBase> own = dual ? nullptr : inner.shifted(shift))
    return H(std::move(own));
  return detail::apply_rule(std::move(h), [&](auto k) { return Shifted(std::move(k), shift); });
}

template <std::same_as<DynamicFunction> H>
H tilted(H h, const Parameter& slope) {
  return detail::apply_rule(std::move(h), [&](auto k) { return Tilted(std::move(k), slope); });
}

template <std::same_as<DynamicFunction> H>
H scaled_value(H h, double factor) {
  return detail::apply_rule(std::move(h),
                            [&](auto k) { return ScaledValue(std::move(k), factor); });
}

template <std::same_as<DynamicFunction> H>
H scaled_argument(H h, const Parameter& factor) {
  return detail::apply_rule(std::move(h),
                            [&](auto k) { return ScaledArgument(std::move(k), factor); });
}

template <std::same_as<DynamicFunction> H>
H regularized(H h, double weight, const Parameter& center = 0.0) {
  return detail::apply_rule(std::move(h),
                            [&](auto k) { return Regularized(std::move(k), weight, center); });
}

template <std::same_as<DynamicFunction> H>
H separable_sum(std::vector<FunctionBlock<H>> blocks) {
  return H(std::unique_ptr<const detail::DynamicBase>(
      std::make_unique<detail::DynamicSum>(std::move(blocks))));
}

}  // namespace saddle
