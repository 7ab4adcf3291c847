#pragma once

#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>

#include <cmath>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Where each block of a vector stood when an epoch began: all of it, or a sample of a large one.
template <class Scalar>
struct EpochStart {
  Vector<Scalar> entries;

  /// Moves it to v, and returns how far each block has gone, where the square of an entry's move is
  /// divided by its factor, if there are any. That is NaN the first time, or the first that it is
  /// `whole`.
  Eigen::VectorXd catch_up(const Vector<Scalar>& v, const std::vector<Rows>& blocks,
                           const std::vector<Vector<Scalar>>& factors, bool whole) {
    const auto stride_of = [&](Rows block) -> Index { return whole || block.count < 8192 ? 1 : 7; };
    Index size = 0;
    for (const Rows block : blocks) size += (block.count - 1) / stride_of(block) + 1;
    if (entries.size() != size) entries.setConstant(size, static_cast<Scalar>(unknown));

    Eigen::VectorXd lengths(blocks.size());
    Scalar* entry = entries.data();
    for (Index b = 0; b < lengths.size(); ++b) {
      const Index stride = stride_of(blocks[b]);
      const Scalar* const factor =
          factors.empty() || factors[b].size() == 0 ? nullptr : factors[b].data();
      double squares = 0;
      for (Index k = 0; k < blocks[b].count; k += stride, ++entry) {
        const Scalar now = v[blocks[b].first + k];
        const double move = static_cast<double>(now) - std::exchange(*entry, now);
        squares += factor != nullptr ? move * move / factor[k] : move * move;
      }
      lengths[b] = std::sqrt(static_cast<double>(stride) * squares);
    }
    return lengths;
  }
};

}  // namespace saddle::detail
