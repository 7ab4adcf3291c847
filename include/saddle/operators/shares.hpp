#pragma once

// Passes over the entries of a vector, shared among threads.

#include <saddle/core/function_ref.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>

namespace saddle::detail {

/// Calls body(first, count) for a share of `size` entries on each thread. A share starts at a
/// multiple of 64, so that the same entries fall to vector instructions on any number of threads.
inline void share_entries(Index size, FunctionRef<void(Index, Index)> body) {
  constexpr Index unit = 64;
  share_out((size + unit - 1) / unit, static_cast<double>(size), [&](Rows mine) {
    body(mine.first * unit, std::min(mine.end() * unit, size) - mine.first * unit);
  });
}

/// out = entries, of which each may read its own entry of out.
void assign_shared(auto& out, const auto& entries) {
  share_entries(out.size(), [&](Index first, Index count) {
    out.segment(first, count) = entries.segment(first, count);
  });
}

}  // namespace saddle::detail
