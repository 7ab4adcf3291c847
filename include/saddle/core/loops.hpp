#pragma once

// Loops in blocks of a fixed length, which vectorise at -O2. Each compiles in a fraction of the
// time of an Eigen expression, so they serve the code that every program instantiates.

#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>

#ifdef __GNUC__
#define SADDLE_UNROLL_BLOCK _Pragma("GCC unroll 8")
#else
#define SADDLE_UNROLL_BLOCK
#endif

namespace saddle::detail {

inline constexpr Index block_length = 8;

/// Folds entry(0), ..., entry(size - 1) with `join`, for which 0 is neutral, in no fixed order.
template <class Scalar>
Scalar fold_blocks(Index size, auto entry, auto join) {
  std::array<Scalar, block_length> parts{};
  Scalar* const part = parts.data();
  Index i = 0;
  for (; i + block_length <= size; i += block_length) {
    SADDLE_UNROLL_BLOCK
    for (Index k = 0; k < block_length; ++k) part[k] = join(part[k], entry(i + k));
  }
  Scalar total = 0;
  for (; i < size; ++i) total = join(total, entry(i));
  for (const Scalar one : parts) total = join(total, one);
  return total;
}

template <class Scalar = double>
Scalar sum_of(Index size, auto entry) {
  return fold_blocks<Scalar>(size, entry, [](Scalar a, Scalar b) { return a + b; });
}

/// A sum in two levels. In one, the roundings of many equal terms all lean the same way.
template <class Scalar>
Scalar sum_in_runs(const Scalar* v, Index size) {
  constexpr Index run = 1024;
  Scalar total = 0;
  for (Index first = 0; first < size; first += run) {
    total += sum_of<Scalar>(std::min(run, size - first), [=](Index i) { return v[first + i]; });
  }
  return total;
}

/// The largest of 0 and the entries.
template <class Scalar>
Scalar max_blocks(Index size, auto entry) {
  return fold_blocks<Scalar>(size, entry, [](Scalar a, Scalar b) { return a > b ? a : b; });
}

/// out[i] = entry(i), which may read out[i].
template <class Scalar>
void assign_blocks(Scalar* out, Index size, auto entry) {
  Index i = 0;
  for (; i + block_length <= size; i += block_length) {
    std::array<Scalar, block_length> entries{};
    Scalar* const block = entries.data();
    SADDLE_UNROLL_BLOCK
    for (Index k = 0; k < block_length; ++k) block[k] = entry(i + k);
    SADDLE_UNROLL_BLOCK
    for (Index k = 0; k < block_length; ++k) out[i + k] = block[k];
  }
  for (; i < size; ++i) out[i] = entry(i);
}

}  // namespace saddle::detail

#undef SADDLE_UNROLL_BLOCK
