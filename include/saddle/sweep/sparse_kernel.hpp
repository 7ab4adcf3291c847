#pragma once

#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/kernel.hpp>
#include <saddle/sweep/panels.hpp>
#include <saddle/sweep/sparse_rows.hpp>

#include <algorithm>
#include <memory>
#include <utility>

namespace saddle::detail {

/// The tiled pass over a sparse matrix.
template <class Scalar>
class SparseKernel final : public Kernel<Scalar> {
 public:
  explicit SparseKernel(std::shared_ptr<const SparseRows<Scalar>> K) : K_(std::move(K)) {}

  std::unique_ptr<Kernel<Scalar>> clone() override { return std::make_unique<SparseKernel>(K_); }

  void set_threads(int allowed) override {
    // Each thread clears and adds a vector of sums, which must stay small beside its entries.
    const Index work = 4 * (K_->entries() + 2 * K_->rows() - K_->cols());
    threads_ = threads_for(static_cast<double>(work), allowed);
    sums_ = AlignedArray<Scalar>(threads_ * sums_stride());
  }

  void run(const Pass<Scalar>& pass) override {
    const SparseRows<Scalar>& K = *K_;
    in_parallel(threads_, [&](int part) {
      const Rows mine = share(K.entries(), part, threads_);
      const Index end = part + 1 == threads_ ? K.rows() : K.tile_near(mine.end());
      Scalar* const sums = sums_.data() + part * sums_stride();
      if (pass.adjoint) std::fill_n(sums, K.cols(), Scalar{0});
      for (Rows rows = K.tile(K.tile_near(mine.first)); rows.first < end;
           rows = K.tile(rows.end())) {
        for (const auto& [x, Kx] : pass.forward) {
          if (Kx != nullptr) K.multiply(rows, x, Kx);
        }
        if (pass.update) pass.update(rows);
        if (pass.adjoint) K.accumulate(rows, pass.adjoint.in, sums);
      }
    });
    if (pass.adjoint) add_parts(sums_.data(), K.cols(), sums_stride(), threads_, pass.adjoint.out);
  }

  Listing listing() const override {
    return {Listing::Kind::sparse, static_cast<double>(K_->entries())};
  }
  void for_each_entry(EntryVisitor visit) const override { K_->for_each_entry(visit); }

 private:
  Index sums_stride() const { return whole_cache_lines(K_->cols()); }

  std::shared_ptr<const SparseRows<Scalar>> K_;
  int threads_ = 1;
  AlignedArray<Scalar> sums_;
};

}  // namespace saddle::detail
