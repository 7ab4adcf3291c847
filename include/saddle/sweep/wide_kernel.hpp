#pragma once

#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/kernel.hpp>
#include <saddle/sweep/sparse_kernel.hpp>
#include <saddle/sweep/sparse_rows.hpp>

#include <memory>
#include <utility>

namespace saddle::detail {

/// The pass over a sparse matrix with at least twice as many columns as rows, as two passes over
/// its transpose. They jump about only in the short vectors, and K x skips the zeros of x, which
/// are most of it in a linear program.
template <class Scalar>
class WideKernel final : public Kernel<Scalar> {
 public:
  explicit WideKernel(std::shared_ptr<const SparseRows<Scalar>> transposed)
      : columns_(std::move(transposed)), transposed_(columns_) {}

  std::unique_ptr<Kernel<Scalar>> clone() override {
    return std::make_unique<WideKernel>(columns_);
  }

  void set_threads(int allowed) override {
    transposed_.set_threads(allowed);
    threads_ = threads_for(4.0 * static_cast<double>(columns_->cols()), allowed);
  }

  void run(const Pass<Scalar>& pass) override {
    for (const Product<Scalar>& product : pass.forward) {
      if (product) transposed_.run({.adjoint = product});
    }
    if (pass.update) update_in_runs(pass, columns_->cols(), threads_);
    if (pass.adjoint) transposed_.run({.forward = {pass.adjoint}});
  }

  Listing listing() const override { return transposed_.listing(); }
  void for_each_entry(EntryVisitor visit) const override {
    columns_->for_each_entry([&](Index j, Index i, Scalar entry) { visit(i, j, entry); });
  }

 private:
  std::shared_ptr<const SparseRows<Scalar>> columns_;
  SparseKernel<Scalar> transposed_;
  int threads_ = 1;
};

}  // namespace saddle::detail
