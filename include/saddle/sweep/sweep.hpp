#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/core/product_count.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/operators/norm.hpp>
#include <saddle/sweep/dense_kernel.hpp>
#include <saddle/sweep/kernel.hpp>
#include <saddle/sweep/sparse_kernel.hpp>
#include <saddle/sweep/wide_kernel.hpp>

#include <concepts>
#include <cstddef>
#include <memory>
#include <utility>

namespace saddle::detail {

/// A primal-dual pair with its products.
template <class Scalar>
struct Point {
  Vector<Scalar> x, y, Kx, Kty;
};

/// Everything that methods and the driver do with K and with sums over its rows. They cannot tell
/// which kernel runs, on how many threads, or over how many ranks. A copy is another handle on the
/// same state; see OwnedSweep.
template <class ScalarType>
class Sweep {
 public:
  using Scalar = ScalarType;
  using Vec = Vector<Scalar>;

  /// `norm` is a bound on |K|, or infinity to have it estimated when it is first needed.
  Sweep(Index rows, Index cols, std::unique_ptr<Kernel<Scalar>> kernel, double norm, int threads,
        Ranks ranks)
      : rows_(rows), cols_(cols), shared_(std::make_shared<Shared>()) {
    *shared_ = {std::move(kernel), std::move(ranks), norm};
    set_threads(threads);
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  const Ranks& ranks() const { return shared_->ranks; }
  /// For a kernel that builds on this one. Its passes leave out the sum over the ranks.
  Kernel<Scalar>& kernel() const { return *shared_->kernel; }
  void set_precise(bool precise) const { shared_->kernel->set_precise(precise); }

  void set_threads(int allowed) const { shared_->kernel->set_threads(shared_->threads = allowed); }
  int threads() const { return shared_->threads; }
  EigenThreads limit_eigen() const { return {shared_->threads, ranks().distributed()}; }

  /// Sets when the work of many passes stops short.
  void set_deadline(const Deadline& deadline) const {
    shared_->kernel->set_deadline(shared_->deadline = deadline);
  }
  const Deadline& deadline() const { return shared_->deadline; }
  /// Whether the deadline has passed on any rank.
  bool expired() const { return any(deadline().passed()); }
  /// The same without communication, and so false on several ranks.
  bool expired_here() const { return whole() && deadline().passed(); }

  // Numbers that were worked out from the rows in hand, made into those of all rows.
  double sum(double local) const { return ranks().sum(local); }
  void sum_each(Vec& local) const { ranks().reduce(local.data(), local.size()); }
  double max(double local) const { return ranks().max(local); }
  bool any(bool local) const { return ranks().any(local); }
  /// Whether all the rows are in hand.
  bool whole() const { return !ranks().distributed(); }

  /// A sweep with the same K, norm and threads, and a state of its own.
  Sweep clone() const {
    return {rows_, cols_, shared_->kernel->clone(), shared_->norm, shared_->threads, ranks()};
  }

  /// The |K| that steps are taken from. It is 1 for K = 0, where any step will do, and after the
  /// deadline, when none is taken.
  double norm() const {
    if (shared_->norm == infinity) set_norm(estimate_norm().upper);
    return shared_->norm > 0 && shared_->norm < infinity ? shared_->norm : 1.0;
  }
  void set_norm(double norm) const { shared_->norm = norm; }

  /// The estimate is 0 to infinity if the deadline passes first.
  NormEstimate estimate_norm(std::size_t max_steps = 200) const {
    Vec image(rows_);
    bool stopped = false;
    const auto gram = [&](const Vec& v, Vec& out) {
      stopped = expired();
      if (stopped) out.setConstant(static_cast<Scalar>(unknown));
      if (!stopped) apply_gram(v, image, out);
    };
    const NormEstimate estimate = lanczos_norm<Scalar>(cols_, gram, max_steps);
    if (stopped) return {0, infinity};
    require(estimate.upper < infinity, "K", "the norm", estimate.upper, "be finite");
    return estimate;
  }

  /// One iteration's pass: the `forward` products, then update(rows), which writes y, then K^T y.
  /// If g* splits by rows this goes a tile at a time; otherwise `update` gets all the rows at once.
  void run(bool splits, std::array<Product<Scalar>, 2> forward, FunctionRef<void(Rows)> update,
           Product<Scalar> adjoint) const {
    if (splits) return pass({forward, update, adjoint, true});
    pass({.forward = forward, .near_anchor = true});
    update({0, rows_});
    pass({.adjoint = adjoint, .near_anchor = true});
  }

  // Products with directions. They are as precise as the working copy, which may be `float`.
  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    pass({.forward = {{{x.data(), out.data()}}}});
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    pass({.adjoint = {y.data(), out.data()}});
  }
  /// image = K x and out = K^T image, in one pass.
  void apply_gram(const Vec& x, Vec& image, Vec& out) const {
    pass({.forward = {{{x.data(), image.data()}}}, .adjoint = {image.data(), out.data()}});
  }

  // Products in full precision.
  void apply_exactly(const Vec& x, Vec& out) const { exactly({x.data(), out.data()}, {}, false); }
  void apply_adjoint_exactly(const Vec& y, Vec& out) const {
    exactly({}, {y.data(), out.data()}, false);
  }
  /// Fills in the point's products. With `anchor`, the next iterates are expected near it.
  void evaluate(Point<Scalar>& point, bool anchor = false) const {
    point.Kx.resize(rows_);
    point.Kty.resize(cols_);
    exactly({point.x.data(), point.Kx.data()}, {point.y.data(), point.Kty.data()}, anchor);
  }

  Listing listing() const { return shared_->kernel->listing(); }
  /// Calls visit(i, j, entry) for the rows in hand. Hidden entries take a product for each column,
  /// and it gives up on them at the deadline.
  void list_entries(EntryVisitor visit, Listing::Kind kind) const {
    if (kind != Listing::Kind::hidden) return shared_->kernel->for_each_entry(visit);
    Vec column(rows_);
    for (Index j = 0; j < cols_ && !expired_here(); ++j) {
      apply_exactly(Vec::Unit(cols_, j), column);
      for (Index i = 0; i < rows_; ++i) visit(i, j, column[i]);
    }
  }

  /// The Euclidean norm of a dual-space vector.
  double dual_norm(const Vec& y) const { return std::sqrt(ranks().sum(y.squaredNorm())); }

 private:
  struct Shared {
    std::unique_ptr<Kernel<Scalar>> kernel;
    Ranks ranks;
    double norm = infinity;
    int threads = 0;
    Deadline deadline = {};
  };

  static Index count(Product<Scalar> product) { return product ? 1 : 0; }

  void pass(const Pass<Scalar>& what) const {
    ProductCount::add(count(what.forward[0]) + count(what.forward[1]) + count(what.adjoint));
    const ProductCount of_parts;
    shared_->kernel->run(what);
    if (what.adjoint) ranks().reduce(what.adjoint.out, cols_);
  }

  void exactly(Product<Scalar> forward, Product<Scalar> adjoint, bool anchor) const {
    ProductCount::add(count(forward) + count(adjoint));
    const ProductCount of_parts;
    shared_->kernel->run_exactly(forward, adjoint, anchor);
    if (adjoint) ranks().reduce(adjoint.out, cols_);
  }

  Index rows_, cols_;
  std::shared_ptr<Shared> shared_;
};

/// A sweep whose copies share no mutable state.
template <class Scalar>
class OwnedSweep : public Sweep<Scalar> {
 public:
  explicit OwnedSweep(const Sweep<Scalar>& sweep) : Sweep<Scalar>(sweep) {}
  OwnedSweep(const OwnedSweep& other) : Sweep<Scalar>(other.clone()) {}
  OwnedSweep(OwnedSweep&&) noexcept = default;
  OwnedSweep& operator=(const OwnedSweep& other) {
    if (this != &other) Sweep<Scalar>::operator=(other.clone());
    return *this;
  }
  OwnedSweep& operator=(OwnedSweep&&) noexcept = default;
  ~OwnedSweep() = default;
};

template <class Scalar>
Product<Scalar> product(const Vector<Scalar>& in, Vector<Scalar>& out) {
  return {in.data(), out.data()};
}

template <class Operator>
Ranks ranks_of(const Operator& K) {
  if constexpr (Distributed<Operator> || std::derived_from<Operator, Sweep<ScalarOf<Operator>>>) {
    return K.ranks();
  }
  return {};
}

/// The sweep for a dense source, on a working copy of type Storage.
template <class Storage, class Scalar>
Sweep<Scalar> dense_sweep(const std::shared_ptr<DenseSource<Scalar>>& source, double norm,
                          int threads, const Ranks& ranks) {
  return {source->rows(),
          source->cols(),
          std::make_unique<DenseKernel<Scalar, Storage>>(source, threads),
          norm,
          threads,
          ranks};
}

template <class Scalar>
Sweep<Scalar> sparse_sweep(const std::shared_ptr<const SparseRows<Scalar>>& K, double norm,
                           int threads, const Ranks& ranks) {
  return {K->rows(), K->cols(), std::make_unique<SparseKernel<Scalar>>(K), norm, threads, ranks};
}

/// The sweep on a copy of the sparse matrix whose entries `list(visit)` gives, by rows or by
/// columns.
template <class Scalar>
Sweep<Scalar> sparse_sweep(Index rows, Index cols, const auto& list, double norm, int threads,
                           const Ranks& ranks) {
  if (cols < 2 * rows)
    return sparse_sweep<Scalar>(std::make_shared<SparseRows<Scalar>>(rows, cols, list), norm,
                                threads, ranks);
  const auto transposed = [&](auto visit) {
    list([&](Index i, Index j, Scalar entry) { visit(j, i, entry); });
  };
  auto columns = std::make_shared<SparseRows<Scalar>>(cols, rows, transposed);
  return {rows, cols,    std::make_unique<WideKernel<Scalar>>(std::move(columns)),
          norm, threads, ranks};
}

/// The sweep that suits K, as it is and in full precision.
template <class Operator, class Scalar = ScalarOf<Operator>>
Sweep<Scalar> make_sweep(const Operator& K, int threads = 0) {
  if constexpr (std::derived_from<Operator, Sweep<Scalar>>) {
    return K;
  } else if constexpr (DenseMatrix<Operator>) {
    return dense_sweep<Scalar, Scalar>(std::make_shared<ScaledDense<Scalar>>(K), norm_bound(K),
                                       threads, ranks_of(K));
  } else if constexpr (SparseMatrix<Operator>) {
    const auto entries = [&](auto visit) { K.for_each_entry(visit); };
    return sparse_sweep<Scalar>(K.rows(), K.cols(), entries, norm_bound(K), threads, ranks_of(K));
  } else {
    return {K.rows(),      K.cols(), std::make_unique<PolicyKernel<Operator>>(K),
            norm_bound(K), threads,  ranks_of(K)};
  }
}

}  // namespace saddle::detail
