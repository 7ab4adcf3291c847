#pragma once

// Eigen matrices as operators. A named matrix is borrowed, and a temporary is kept alive.

#include <saddle/core/concepts.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <complex>
#include <concepts>
#include <memory>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

// Marks a parameter that the result refers to. A compiler that knows of such a mark warns when the
// result outlives it.
#if __has_cpp_attribute(clang::lifetimebound)
#define SADDLE_BORROWED [[clang::lifetimebound]]
#else
#define SADDLE_BORROWED
#endif

namespace saddle {
namespace detail {

struct SparseStorage;

/// Throws for the first entry that is NaN or infinite.
void require_finite_entries(std::string_view who, std::string_view what, const auto& matrix) {
  if constexpr (requires { matrix.line(0); }) {
    // A sum is much faster than a test of each entry, and is finite only if they all are.
    double sum = 0;
    for (Index k = 0; k < matrix.line_count(); ++k) {
      sum += sum_of(matrix.line_length(), [line = matrix.line(k)](Index e) { return line[e]; });
    }
    if (std::isfinite(sum)) return;
  }
  matrix.for_each_entry([&](Index i, Index j, double entry) {
    if (std::isfinite(entry)) return;
    refuse(who, std::string(what) + pair_text(i, j), entry, "be finite");
  });
}

}  // namespace detail

/// A view of any dense Eigen matrix. Its storage is a run of lines, which are its columns, or its
/// rows if it is row-major.
template <class ScalarType>
class DenseOperator {
 public:
  using Scalar = ScalarType;
  using Lines = Eigen::Map<const Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>, 0,
                           Eigen::OuterStride<>>;

  template <class Matrix>
  DenseOperator(const Matrix& matrix, std::shared_ptr<const void> owner)
      : data_(matrix.data()),
        length_(matrix.innerSize()),
        count_(matrix.outerSize()),
        stride_(count_ > 1 ? matrix.outerStride() : length_),
        row_major_(Matrix::IsRowMajor),
        owner_(std::move(owner)) {}

  Index rows() const { return row_major_ ? count_ : length_; }
  Index cols() const { return row_major_ ? length_ : count_; }
  bool row_major() const { return row_major_; }
  const Scalar* line(Index k) const { return data_ + k * stride_; }
  Index line_length() const { return length_; }
  Index line_count() const { return count_; }
  Lines lines() const { return {data_, length_, count_, Eigen::OuterStride<>(stride_)}; }

  Scalar operator()(Index i, Index j) const {
    return row_major_ ? data_[i * stride_ + j] : data_[j * stride_ + i];
  }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    multiply(x, out, row_major_);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    multiply(y, out, !row_major_);
  }

  /// Calls visit(i, j, entry) in storage order.
  void for_each_entry(auto visit) const {
    for (Index k = 0; k < count_; ++k) {
      const Scalar* const entries = line(k);
      if (row_major_) {
        for (Index j = 0; j < length_; ++j) visit(k, j, entries[j]);
      } else {
        for (Index i = 0; i < length_; ++i) visit(i, k, entries[i]);
      }
    }
  }

 private:
  void multiply(const ConstVectorRef<Scalar>& v, VectorRef<Scalar>& out, bool dots) const {
    if (dots) {
      out.noalias() = lines().transpose() * v;
    } else {
      out.noalias() = lines() * v;
    }
  }

  const Scalar* data_;
  Index length_, count_, stride_;
  bool row_major_;
  std::shared_ptr<const void> owner_;
};

/// A view of any sparse Eigen matrix, compressed or not.
template <class ScalarType, class StorageIndex = int>
class SparseOperator {
 public:
  using Scalar = ScalarType;

  template <class Matrix>
  SparseOperator(const Matrix& matrix, std::shared_ptr<const void> owner)
      : starts_(matrix.outerIndexPtr()),
        counts_(matrix.innerNonZeroPtr()),
        indices_(matrix.innerIndexPtr()),
        values_(matrix.valuePtr()),
        rows_(matrix.rows()),
        cols_(matrix.cols()),
        entries_(matrix.nonZeros()),
        row_major_(Matrix::IsRowMajor),
        owner_(std::move(owner)) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }

  /// How many entries are stored.
  Index entries() const { return entries_; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    row_major_ ? dot_lines(x.data(), out.data()) : add_lines(x.data(), out.data());
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    row_major_ ? add_lines(y.data(), out.data()) : dot_lines(y.data(), out.data());
  }

  /// Calls visit(i, j, entry) for the stored entries, in storage order.
  void for_each_entry(auto visit) const {
    for (Index line = 0; line < lines(); ++line) {
      const Index begin = starts_[line];
      const Index end = end_of(line);
      if (row_major_) {
        for (Index e = begin; e < end; ++e) visit(line, Index{indices_[e]}, values_[e]);
      } else {
        for (Index e = begin; e < end; ++e) visit(Index{indices_[e]}, line, values_[e]);
      }
    }
  }

 private:
  friend detail::SparseStorage;

  Index lines() const { return row_major_ ? rows_ : cols_; }
  Index end_of(Index line) const {
    return counts_ != nullptr ? starts_[line] + counts_[line] : starts_[line + 1];
  }

  void dot_lines(const Scalar* v, Scalar* out) const {
    detail::share_out(lines(), static_cast<double>(entries_), [&](detail::Rows mine) {
      for (Index line = mine.first; line < mine.end(); ++line) {
        // Two sums, so that neither waits for the other.
        Scalar even = 0;
        Scalar odd = 0;
        Index e = starts_[line];
        const Index end = end_of(line);
        for (; e + 1 < end; e += 2) {
          even += values_[e] * v[indices_[e]];
          odd += values_[e + 1] * v[indices_[e + 1]];
        }
        out[line] = even + odd + (e < end ? values_[e] * v[indices_[e]] : 0);
      }
    });
  }

  void add_lines(const Scalar* v, Scalar* out) const {
    const auto add = [&](detail::Rows mine, Scalar* sums) {
      for (Index line = mine.first; line < mine.end(); ++line) {
        const Scalar factor = v[line];
        for (Index e = starts_[line], end = end_of(line); e < end; ++e)
          sums[indices_[e]] += factor * values_[e];
      }
    };
    detail::share_out_sums<Scalar>(lines(), static_cast<double>(entries_), out,
                                   row_major_ ? cols_ : rows_, add);
  }

  const StorageIndex *starts_, *counts_, *indices_;
  const Scalar* values_;
  Index rows_, cols_, entries_;
  bool row_major_;
  std::shared_ptr<const void> owner_;
};

namespace detail {

/// Shows how a sparse matrix is stored.
struct SparseStorage {
  static bool by_columns(const auto& K) { return !K.row_major_; }
  /// The values, the indices and their number, in one row or column.
  static auto line(const auto& K, Index k) {
    const Index begin = K.starts_[k];
    const Index count = K.counts_ != nullptr ? K.counts_[k] : K.starts_[k + 1] - begin;
    return std::tuple{K.values_ + begin, K.indices_ + begin, count};
  }
};

template <class K>
concept DenseMatrix = std::derived_from<K, DenseOperator<ScalarOf<K>>>;
template <class K>
concept SparseMatrix = HasEntries<K> && requires(const K& k) { k.entries(); };

template <class M>
concept EigenDense = std::is_convertible_v<typename M::StorageKind, Eigen::Dense>;
template <class M>
concept EigenSparse = std::is_same_v<typename M::StorageKind, Eigen::Sparse>;

/// A matrix that holds its own entries, unlike a view or an expression.
template <class M>
concept PlainMatrix = std::is_same_v<std::remove_const_t<M>, typename M::PlainObject>;

template <class Scalar>
inline constexpr bool is_complex = false;
template <class Real>
inline constexpr bool is_complex<std::complex<Real>> = true;
template <class M>
concept ComplexMatrix = is_complex<ScalarOf<M>>;

/// Evaluates or moves `matrix` into a Plain that the operator owns.
template <class Operator, class Plain, class M>
Operator owning(M&& matrix) {
  auto owner = std::make_shared<Plain>();
  if constexpr (std::is_same_v<M, Plain>) {
    owner->swap(matrix);
  } else {
    *owner = std::forward<M>(matrix);
  }
  return Operator(*owner, owner);
}

/// In Eigen 3.4 a strided slice claims direct access but has no `data`, and neither has a view of
/// it.
template <class M>
constexpr bool shows_its_memory() {
  constexpr bool claims = (M::Flags & Eigen::DirectAccessBit) != 0 && requires(M m) { m.data(); };
  if constexpr (claims && requires(M m) { m.nestedExpression(); }) {
    return shows_its_memory<std::remove_cvref_t<decltype(std::declval<M>().nestedExpression())>>();
  } else {
    return claims;
  }
}

template <class M>
DenseOperator<ScalarOf<M>> dense_operator(M&& matrix) {
  using Type = std::remove_cvref_t<M>;
  using Operator = DenseOperator<ScalarOf<M>>;
  using Plain = Eigen::Matrix<ScalarOf<M>, Eigen::Dynamic, Eigen::Dynamic,
                              Type::IsRowMajor ? Eigen::RowMajor : Eigen::ColMajor>;
  // A temporary Ref to const may hold the result of an expression, so it counts as an owner.
  constexpr bool may_own = std::is_base_of_v<Eigen::PlainObjectBase<Type>, Type> ||
                           std::is_base_of_v<Eigen::RefBase<Type>, Type>;
  if constexpr (shows_its_memory<Type>() && (std::is_lvalue_reference_v<M> || !may_own)) {
    if (matrix.innerStride() == 1 && matrix.outerStride() >= 0) return Operator(matrix, nullptr);
  }
  return owning<Operator, Plain>(std::forward<M>(matrix));
}

template <class M>
auto sparse_operator(M&& matrix) {
  using Type = std::remove_cvref_t<M>;
  using StorageIndex = typename Type::StorageIndex;
  using Operator = SparseOperator<ScalarOf<M>, StorageIndex>;
  using Plain =
      Eigen::SparseMatrix<ScalarOf<M>, Type::IsRowMajor ? Eigen::RowMajor : 0, StorageIndex>;
  constexpr bool named = std::is_same_v<Type, Plain> && std::is_lvalue_reference_v<M>;
  if constexpr (named || std::is_same_v<Type, Eigen::Map<Plain>> ||
                std::is_same_v<Type, Eigen::Map<const Plain>>) {
    return Operator(matrix, nullptr);
  } else {
    return owning<Operator, Plain>(std::forward<M>(matrix));
  }
}

/// The base of an operator that is one block of the rows of a matrix spread over several processes.
struct RowBlockTag {};

template <class Operator>
concept Distributed = std::derived_from<Operator, RowBlockTag>;

/// For code that knows nothing of ranks, and would take a row block for the whole matrix.
template <class M>
constexpr void assert_whole() {
  static_assert(!Distributed<std::remove_cvref_t<M>>,
                "this takes no row block; combine operators first, and call row_block last");
}

template <class K>
constexpr void assert_operator() {
  static_assert(requires { typename K::Scalar; }, "the operator needs `using Scalar = double;`");
  if constexpr (requires { typename K::Scalar; }) {
    using In = ConstVectorRef<ScalarOf<K>>;
    using Out = VectorRef<ScalarOf<K>>;
    static_assert(
        requires(const K& k) { k.rows() + k.cols(); },
        "the operator needs rows() and cols() const");
    static_assert(
        requires(const K& k, In v, Out out) { k.apply(v, out); },
        "the operator needs `void apply(In x, Out out) const`");
    static_assert(
        requires(const K& k, In v, Out out) { k.apply_adjoint(v, out); },
        "the operator needs `void apply_adjoint(In y, Out out) const`");
  }
}

}  // namespace detail

/// K as an operator policy. A named Eigen matrix, a Map and a dense block are borrowed and must
/// outlive the result. A temporary is moved in, an expression is evaluated, and a policy is copied.
template <class M>
auto as_operator(M&& K) {
  using Type = std::remove_cvref_t<M>;
  if constexpr (detail::ComplexMatrix<Type>) {
    static_assert(
        !detail::ComplexMatrix<Type>,
        "K must be real: pass saddle::as_pairs(K), which acts on (real, imaginary) pairs");
    // Anything real will do here, and spares the user further errors.
    return detail::dense_operator(Eigen::Matrix<typename Type::Scalar::value_type, -1, -1>());
  } else if constexpr (detail::EigenDense<Type>) {
    return detail::dense_operator(std::forward<M>(K));
  } else if constexpr (detail::EigenSparse<Type>) {
    return detail::sparse_operator(std::forward<M>(K));
  } else {
    detail::assert_operator<Type>();
    return Type(std::forward<M>(K));
  }
}

/// An Eigen matrix as an operator that holds its entries, and so may outlive it. They are copied,
/// unless K is a temporary. Copies of the operator share them.
template <class M>
auto owned(M&& K) {
  using Type = std::remove_cvref_t<M>;
  if constexpr (detail::PlainMatrix<Type> && std::is_same_v<M, Type>) {
    return as_operator(std::forward<M>(K));
  } else {
    return as_operator(typename Type::PlainObject(K));
  }
}

template <class M>
using OperatorOf = decltype(as_operator(std::declval<M>()));

}  // namespace saddle
