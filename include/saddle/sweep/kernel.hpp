#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>

#include <array>
#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>

namespace saddle::detail {

/// A vector and the place for its product.
template <class Scalar>
struct Product {
  const Scalar* in = nullptr;
  Scalar* out = nullptr;

  explicit operator bool() const { return out != nullptr; }
};

/// One pass over K. For each tile of rows in turn: the products with K, then `update`, then the
/// tile's share of the product with K^T. Any of the three may be left out.
template <class Scalar>
struct Pass {
  std::array<Product<Scalar>, 2> forward = {};
  FunctionRef<void(Rows)> update = {};
  Product<Scalar> adjoint = {};
  /// The vectors are iterates, and so near the last anchor; otherwise they are directions.
  bool near_anchor = false;
};

/// The update alone, for a kernel that has no tiles.
template <class Scalar>
void update_in_runs(const Pass<Scalar>& pass, Index rows, int threads) {
  // This many rows of a method's dual vectors fit in the first-level cache.
  constexpr Index cached_rows = 512;
  for_each_run(rows, cached_rows, threads, [&](Rows run, int) { pass.update(run); });
}

using EntryVisitor = FunctionRef<void(Index, Index, double)>;

/// What a kernel can say of K's entries without storing anything.
struct Listing {
  enum class Kind : std::uint8_t { dense, sparse, computed, hidden };

  Kind kind = Kind::hidden;
  /// How many it would list, at most.
  double count = 0;
};

/// The way that one kind of operator makes a pass.
template <class Scalar>
class Kernel {
 public:
  Kernel() = default;
  Kernel(const Kernel&) = delete;
  Kernel& operator=(const Kernel&) = delete;
  virtual ~Kernel() = default;

  /// A kernel with work vectors of its own. It may share the working copy, which is only read.
  virtual std::unique_ptr<Kernel> clone() = 0;

  /// Allows at most this many threads, where 0 is any number.
  virtual void set_threads(int allowed) = 0;

  /// Whether even the fast pass must read K in full precision.
  virtual void set_precise(bool /*precise*/) {}

  /// When to give up making a working copy.
  virtual void set_deadline(const Deadline& /*deadline*/) {}

  /// The fast pass, which may read K in lower precision.
  virtual void run(const Pass<Scalar>& pass) = 0;

  /// K x and K^T y in full precision. With `anchor`, later passes may work from the result.
  virtual void run_exactly(Product<Scalar> forward, Product<Scalar> adjoint, bool /*anchor*/) {
    run({.forward = {forward}, .adjoint = adjoint});
  }

  virtual Listing listing() const = 0;
  /// Lists the entries in full precision, unless the listing is `hidden`.
  virtual void for_each_entry(EntryVisitor visit) const = 0;
};

/// The pass for any operator policy: apply, update, adjoint.
template <LinearOperator Operator>
class PolicyKernel final : public Kernel<ScalarOf<Operator>> {
  using Scalar = ScalarOf<Operator>;
  using In = Eigen::Map<const Vector<Scalar>>;
  using Out = Eigen::Map<Vector<Scalar>>;

 public:
  explicit PolicyKernel(Operator K) : K_(std::move(K)) {}

  std::unique_ptr<Kernel<Scalar>> clone() override { return std::make_unique<PolicyKernel>(K_); }

  void set_threads(int allowed) override {
    threads_ = threads_for(4.0 * static_cast<double>(K_.rows()), allowed);
  }

  void run(const Pass<Scalar>& pass) override {
    for (const auto& [x, Kx] : pass.forward) {
      if (Kx == nullptr) continue;
      Out out(Kx, K_.rows());
      K_.apply(ConstVectorRef<Scalar>(In(x, K_.cols())), VectorRef<Scalar>(out));
    }
    if (pass.update) update_in_runs(pass, K_.rows(), threads_);
    if (pass.adjoint) {
      Out out(pass.adjoint.out, K_.cols());
      K_.apply_adjoint(ConstVectorRef<Scalar>(In(pass.adjoint.in, K_.rows())),
                       VectorRef<Scalar>(out));
    }
  }

  Listing listing() const override {
    if constexpr (HasEntries<Operator>) {
      const double count = entry_count(K_);
      if (!std::isnan(count)) return {Listing::Kind::computed, count};
    }
    return {};
  }
  void for_each_entry([[maybe_unused]] EntryVisitor visit) const override {
    if constexpr (HasEntries<Operator>) K_.for_each_entry(visit);
  }

 private:
  Operator K_;
  int threads_ = 1;
};

}  // namespace saddle::detail
