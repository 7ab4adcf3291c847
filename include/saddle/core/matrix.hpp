#pragma once

// Eigen matrices as operators. A named matrix is borrowed, and a temporary is kept alive.

#include <saddle/core/concepts.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/matrix_views.hpp>
#include <saddle/core/types.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <complex>
#include <concepts>
#include <memory>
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
