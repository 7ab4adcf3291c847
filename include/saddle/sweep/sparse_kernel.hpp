#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/kernel.hpp>
#include <saddle/sweep/panels.hpp>
#include <saddle/sweep/threads.hpp>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <utility>

namespace saddle::detail {

/// A sparse matrix stored by rows, with 32-bit column numbers and 64-bit positions.
template <class Scalar>
class SparseRows {
 public:
  /// `for_each_entry(visit)` calls visit(i, j, entry) for every entry, in any order.
  SparseRows(Index rows, Index cols, const auto& for_each_entry)
      : cols_(cols), starts_(Vector<Index>::Zero(rows + 2)) {
    require(cols <= std::numeric_limits<std::uint32_t>::max(), "a sparse K",
            "the number of columns", static_cast<double>(cols), "be below 2^32");
    // Counting two places ahead leaves each row's start in place once the rows are filled.
    for_each_entry([&](Index i, Index, Scalar entry) { starts_[i + 2] += entry != 0 ? 1 : 0; });
    for (Index i = 0; i < rows; ++i) starts_[i + 2] += starts_[i + 1];
    columns_ = AlignedArray<std::uint32_t>(starts_[rows + 1]);
    values_ = AlignedArray<Scalar>(starts_[rows + 1]);
    for_each_entry([&](Index i, Index j, Scalar entry) {
      if (entry == 0) return;
      const Index e = starts_[i + 1]++;
      columns_.data()[e] = static_cast<std::uint32_t>(j);
      values_.data()[e] = entry;
    });
  }

  Index rows() const { return starts_.size() - 2; }
  Index cols() const { return cols_; }
  Index entries() const { return starts_[rows()]; }

  /// The first row that starts at or after this entry.
  Index row_at(Index entry) const {
    return std::lower_bound(starts_.data(), starts_.data() + rows(), entry) - starts_.data();
  }

  /// <row i, x>, in two chains so that the additions overlap.
  Scalar dot(Index i, const Scalar* x) const {
    const std::uint32_t* const j = columns_.data();
    const Scalar* const a = values_.data();
    const Index end = starts_[i + 1];
    Scalar even = 0;
    Scalar odd = 0;
    Index e = starts_[i];
    for (; e + 1 < end; e += 2) {
      even += a[e] * x[j[e]];
      odd += a[e + 1] * x[j[e + 1]];
    }
    return even + odd + (e < end ? a[e] * x[j[e]] : 0);
  }

  /// out += weight * row i
  void add_row(Index i, Scalar weight, Scalar* out) const {
    const std::uint32_t* const j = columns_.data();
    const Scalar* const a = values_.data();
    const Index end = starts_[i + 1];
    for (Index e = starts_[i]; e < end; ++e) out[j[e]] += weight * a[e];
  }

 private:
  Index cols_;
  Vector<Index> starts_;
  AlignedArray<std::uint32_t> columns_;
  AlignedArray<Scalar> values_;
};

/// The tiled pass over a sparse matrix. Rows where y is 0 cost nothing in K^T y.
template <class Scalar>
class SparseKernel final : public Kernel<Scalar> {
 public:
  explicit SparseKernel(std::shared_ptr<const SparseRows<Scalar>> K) : K_(std::move(K)) {
    constexpr Index tile_entries = 4096;
    tile_rows_ = std::clamp<Index>(tile_entries * K_->rows() / (K_->entries() + 1), 16, 256);
  }

  void set_threads(int allowed) override {
    // Each thread clears and adds a vector of sums, which must stay small beside its entries.
    const Index work = 2 * (K_->entries() + 2 * K_->rows() - K_->cols());
    threads_ = threads_for(static_cast<double>(work), allowed);
    sums_ = AlignedArray<Scalar>(threads_ * sums_stride());
  }

  void run(const Pass<Scalar>& pass) override {
    const SparseRows<Scalar>& K = *K_;
    in_parallel(threads_, [&](int part) {
      const Rows mine = share(K.entries(), part, threads_);
      const Index end = part + 1 == threads_ ? K.rows() : K.row_at(mine.end());
      Scalar* const sums = sums_.data() + part * sums_stride();
      if (pass.adjoint) std::fill_n(sums, K.cols(), Scalar{0});
      for (Index first = K.row_at(mine.first); first < end; first += tile_rows_) {
        const Rows rows{first, std::min(tile_rows_, end - first)};
        for (const auto& [x, Kx] : pass.forward) {
          for (Index i = first; Kx != nullptr && i < rows.end(); ++i) Kx[i] = K.dot(i, x);
        }
        if (pass.update) pass.update(rows);
        for (Index i = first; pass.adjoint && i < rows.end(); ++i) {
          if (pass.adjoint.in[i] != 0) K.add_row(i, pass.adjoint.in[i], sums);
        }
      }
    });
    if (pass.adjoint) add_parts(sums_.data(), K.cols(), sums_stride(), threads_, pass.adjoint.out);
  }

 private:
  Index sums_stride() const { return whole_cache_lines(K_->cols()); }

  std::shared_ptr<const SparseRows<Scalar>> K_;
  Index tile_rows_ = 0;
  int threads_ = 1;
  AlignedArray<Scalar> sums_;
};

}  // namespace saddle::detail
