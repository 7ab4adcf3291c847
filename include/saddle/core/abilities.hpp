#pragma once

#include <saddle/core/types.hpp>

namespace saddle::detail {

/// What the concepts say of the type of a function, as data.
struct Abilities {
  bool separable = false;
  /// Whether it takes a step for each of its blocks, or entries.
  bool blocks = false;
  /// Whether it has a value and so has its conjugate.
  bool values = false;
  bool describable = false;
  bool pieces = false;
  bool gradient = false;
  /// Whether it is the indicator of a box.
  bool box = false;
  bool whole_matrices = false;
  /// Whether it is a sum of a few terms, each of which is local.
  bool several_terms = false;
  double strong_convexity = 0;
  double smoothness = infinity;
  /// See strategy_total.
  double total = unknown;
  /// See AnyFunction::constant.
  double constant = 0;
};

/// The type of h is erased, and `abilities()` says at run time what it can do.
template <class H>
concept Dynamic = requires { typename H::DynamicTag; };

}  // namespace saddle::detail
