#pragma once

#include <saddle/core/policy.hpp>
#include <saddle/core/threads.hpp>

#include <vector>

namespace saddle::detail {

/// A part of an operator, and a bound on its norm that is about right, or infinity.
struct BlockNorm {
  Rows rows, cols;
  double norm;
};

/// Parts that together cover an operator once. The bound of one without entries may be far off.
template <class Operator>
std::vector<BlockNorm> block_norms(const Operator& K) {
  if constexpr (requires { K.block_norms(); }) {
    return K.block_norms();
  } else {
    return {{{0, K.rows()}, {0, K.cols()}, HasEntries<Operator> ? norm_bound(K) : infinity}};
  }
}

}  // namespace saddle::detail
