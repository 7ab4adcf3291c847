#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/panels.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>

namespace saddle::detail {

/// A sparse matrix stored by rows, with 32-bit column numbers and 64-bit positions.
///
/// The rows of each tile are stored in order of length. A loop over a short row then ends where the
/// one before it did, which the processor predicts; in the given order, mispredictions cost more
/// than the arithmetic.
template <class Scalar>
class SparseRows {
 public:
  /// `for_each_entry(visit)` calls visit(i, j, entry) for every entry, in any order.
  SparseRows(Index rows, Index cols, const auto& for_each_entry)
      : cols_(cols), starts_(rows + 1), offsets_(rows) {
    require(cols <= std::numeric_limits<std::uint32_t>::max(), "a sparse K",
            "the number of columns", static_cast<double>(cols), "be below 2^32");
    Vector<Index> cursors = Vector<Index>::Zero(rows);
    for_each_entry([&](Index i, Index, Scalar entry) { cursors[i] += entry != 0 ? 1 : 0; });
    lay_out(cursors);
    for_each_entry([&](Index i, Index j, Scalar entry) {
      if (entry == 0) return;
      const Index e = cursors[i]++;
      columns_.data()[e] = static_cast<std::uint32_t>(j);
      values_.data()[e] = entry;
    });
  }

  Index rows() const { return offsets_.size(); }
  Index cols() const { return cols_; }
  Index entries() const { return starts_[rows()]; }

  /// The tile that begins at this row.
  Rows tile(Index first) const { return {first, std::min(tile_rows_, rows() - first)}; }

  /// The first row of the tile that starts nearest to this entry.
  Index tile_near(Index entry) const {
    const Index slot =
        std::lower_bound(starts_.data(), starts_.data() + rows(), entry) - starts_.data();
    return std::min((slot + tile_rows_ / 2) / tile_rows_ * tile_rows_, rows());
  }

  /// Kx = K x on the rows of a tile, in four chains so that the additions overlap.
  void multiply(Rows tile, const Scalar* x, Scalar* Kx) const {
    const std::uint32_t* const j = columns_.data();
    const Scalar* const a = values_.data();
    for (Index slot = tile.first; slot < tile.end(); ++slot) {
      const Index end = starts_[slot + 1];
      std::array<Scalar, 4> sum{};
      Index e = starts_[slot];
      for (; e + 3 < end; e += 4) {
        sum[0] += a[e] * x[j[e]];
        sum[1] += a[e + 1] * x[j[e + 1]];
        sum[2] += a[e + 2] * x[j[e + 2]];
        sum[3] += a[e + 3] * x[j[e + 3]];
      }
      for (; e < end; ++e) sum[0] += a[e] * x[j[e]];
      Kx[tile.first + offsets_[slot]] = (sum[1] + sum[2]) + (sum[3] + sum[0]);
    }
  }

  /// Adds the tile's share of K^T y to `sums`. Rows where y is 0 cost nothing.
  void accumulate(Rows tile, const Scalar* y, Scalar* sums) const {
    const std::uint32_t* const j = columns_.data();
    const Scalar* const a = values_.data();
    for (Index slot = tile.first; slot < tile.end(); ++slot) {
      const Scalar weight = y[tile.first + offsets_[slot]];
      if (weight == 0) continue;
      const Index end = starts_[slot + 1];
      Index e = starts_[slot];
      for (; e + 1 < end; e += 2) {
        sums[j[e]] += weight * a[e];
        sums[j[e + 1]] += weight * a[e + 1];
      }
      if (e < end) sums[j[e]] += weight * a[e];
    }
  }

  /// In entries, which may repeat a column.
  Index longest_row() const {
    return rows() > 0 ? (starts_.tail(rows()) - starts_.head(rows())).maxCoeff() : 0;
  }

  /// Calls visit(j, entry) for the entries of row i.
  void for_each_in_row(Index i, auto visit) const {
    const Index first = i - i % tile_rows_;
    const Index slot =
        std::find(offsets_.data() + first, offsets_.data() + rows(), i - first) - offsets_.data();
    for (Index e = starts_[slot]; e < starts_[slot + 1]; ++e)
      visit(Index{columns_.data()[e]}, values_.data()[e]);
  }

  /// Calls visit(i, count, columns, values) for each row.
  void for_each_row(auto visit) const {
    for (Index slot = 0; slot < rows(); ++slot) {
      const Index first = starts_[slot];
      visit(slot - slot % tile_rows_ + offsets_[slot], starts_[slot + 1] - first,
            columns_.data() + first, values_.data() + first);
    }
  }

  void for_each_entry(auto visit) const {
    for_each_row([&](Index i, Index count, const std::uint32_t* j, const Scalar* a) {
      for (Index e = 0; e < count; ++e) visit(i, Index{j[e]}, a[e]);
    });
  }

 private:
  /// Takes each row's length, and leaves the position of its first entry there.
  void lay_out(Vector<Index>& cursors) {
    constexpr Index tile_entries = 4096;
    tile_rows_ = std::clamp<Index>(tile_entries * rows() / (cursors.sum() + 1), 16, 256);
    starts_[0] = 0;
    for (Index first = 0; first < rows(); first += tile_rows_) {
      std::uint8_t* const begin = offsets_.data() + first;
      std::uint8_t* const end = begin + tile(first).count;
      std::iota(begin, end, std::uint8_t{0});
      std::stable_sort(begin, end,
                       [&](Index a, Index b) { return cursors[first + a] < cursors[first + b]; });
      for (Index slot = first; slot < tile(first).end(); ++slot) {
        starts_[slot + 1] =
            starts_[slot] + std::exchange(cursors[first + offsets_[slot]], starts_[slot]);
      }
    }
    columns_ = AlignedArray<std::uint32_t>(entries());
    values_ = AlignedArray<Scalar>(entries());
  }

  Index cols_, tile_rows_ = 0;
  /// For each stored row, its first entry and its number within its tile.
  Vector<Index> starts_;
  Vector<std::uint8_t> offsets_;
  AlignedArray<std::uint32_t> columns_;
  AlignedArray<Scalar> values_;
};

}  // namespace saddle::detail
