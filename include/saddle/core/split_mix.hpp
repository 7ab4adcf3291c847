#pragma once

#include <saddle/core/types.hpp>

#include <cstdint>

namespace saddle::detail {

/// Steele, Lea and Flood's SplitMix64, whose numbers are the same on every platform.
struct SplitMix {
  static constexpr std::uint64_t stride = 0x9e3779b97f4a7c15U;
  std::uint64_t state = 0;

  std::uint64_t next() {
    std::uint64_t z = state += stride;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
  }
};

/// A fixed sequence in (-1, 1) that no ordinary matrix is orthogonal to (SplitMix64's mixing).
inline double scrambled(Index i) {
  SplitMix random{static_cast<std::uint64_t>(i) * SplitMix::stride};
  return static_cast<double>(random.next() >> 11U) * 0x1p-52 - 1;
}

}  // namespace saddle::detail
