#pragma once

// Finds the rows of a dense table that repeat an earlier one, with the same term of the loss.

#include <saddle/core/concepts.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/piecewise.hpp>

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <set>
#include <vector>

namespace saddle::detail {

/// A hash set of rows, with linear probing. It borrows the table and the loss.
template <class Real>
class DistinctRows {
 public:
  /// With room for this many rows.
  DistinctRows(const DenseOperator<Real>& X, const Piecewise<Real>& loss, Index capacity)
      : X_(X), loss_(loss), slots_(std::bit_ceil(2 * static_cast<std::size_t>(capacity)), -1) {}

  /// The first row inserted that equals row i, which may be i itself.
  Index insert(Index i) {
    for (std::size_t at = hash(i);; ++at) {
      Index& slot = slots_[at & (slots_.size() - 1)];
      if (slot < 0) slot = i;
      if (slot == i || equal(slot, i)) return slot;
    }
  }

 private:
  std::size_t hash(Index i) const {
    // 2^64 over the golden ratio. The fold brings down the high bits, where round numbers differ.
    constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
    std::uint64_t state = 0;
    const auto mix = [&](double value) {
      state ^= std::bit_cast<std::uint64_t>(value);
      state = (state ^ (state >> 32)) * golden;
    };
    const Pieces h = loss_[i];
    for (const double value : {h.breakpoint, h.lower, h.upper, h.smoothing, h.curvature})
      mix(value);
    for (Index j = 0; j < X_.cols(); ++j) mix(X_(i, j));
    return static_cast<std::size_t>(state >> 32);
  }

  bool equal(Index i, Index k) const {
    const Pieces a = loss_[i];
    const Pieces b = loss_[k];
    bool same = a.breakpoint == b.breakpoint && a.lower == b.lower && a.upper == b.upper &&
                a.smoothing == b.smoothing && a.curvature == b.curvature;
    for (Index j = 0; same && j < X_.cols(); ++j) same = X_(i, j) == X_(k, j);
    return same;
  }

  const DenseOperator<Real>& X_;
  const Piecewise<Real>& loss_;
  std::vector<Index> slots_;
};

/// Whether a sample suggests that many rows are repeats. Of n rows that come in pairs, s drawn at
/// random hold s^2 / 2n pairs, which is 8 here. Evenly spaced rows would miss adjacent repeats.
template <class Real>
bool seems_repetitive(const DenseOperator<Real>& X, const Piecewise<Real>& loss,
                      const auto& counts) {
  constexpr std::size_t enough_repeats = 4;
  const auto size = static_cast<Index>(4 * std::sqrt(static_cast<double>(X.rows())));
  DistinctRows<Real> distinct(X, loss, size);
  // One common row counts once, since to merge it alone would gain little.
  std::set<Index> repeated;
  std::uint64_t state = 0;
  for (Index k = 0; k < size && repeated.size() < enough_repeats; ++k) {
    // Knuth's linear congruential generator for MMIX.
    state = state * 6364136223846793005 + 1442695040888963407;
    const Index i = static_cast<Index>(state >> 24) % X.rows();
    const Index first = counts(i) ? distinct.insert(i) : i;
    if (first != i) repeated.insert(first);
  }
  return repeated.size() == enough_repeats;
}

}  // namespace saddle::detail
