#pragma once

// The linear maps that an expression may apply, behind one type.

#include <saddle/core/concepts.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/filter.hpp>

#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

namespace saddle::detail::builder {

class LinearMap {
 public:
  using Visitor = FunctionRef<void(Index, Index, double)>;

  LinearMap(Index row_count, Index col_count, bool is_matrix)
      : rows(row_count), cols(col_count), matrix(is_matrix) {}
  LinearMap(const LinearMap&) = delete;
  LinearMap& operator=(const LinearMap&) = delete;
  virtual ~LinearMap() = default;

  /// The product with the map, or with its adjoint.
  virtual void apply(bool adjoint, const double* v, double* out) const = 0;
  /// It is `unknown` if the map lists none.
  virtual double entry_count() const = 0;
  virtual void for_each_entry(Visitor visit) const = 0;
  virtual double norm_bound() const { return infinity; }
  /// Empty unless it is a stencil.
  virtual std::vector<Filter<double>> filters() const { return {}; }

  /// Whether it is a matrix on each column or row of another.
  virtual bool repeated() const { return false; }
  // Each is null unless the map is of that kind.
  virtual const DenseOperator<double>* dense() const { return nullptr; }
  virtual const Eigen::VectorXd* diagonal() const { return nullptr; }

  Index rows, cols;
  /// Whether it may be written out. An operator stays an operator.
  bool matrix;
};

using SharedMap = std::shared_ptr<const LinearMap>;

template <class Operator>
class OperatorMap final : public LinearMap {
 public:
  explicit OperatorMap(Operator K)
      : LinearMap(K.rows(), K.cols(), DenseMatrix<Operator> || SparseMatrix<Operator>),
        K_(std::move(K)) {}

  void apply(bool adjoint, const double* v, double* out) const override {
    const ConstVectorRef<double> from = Eigen::Map<const Eigen::VectorXd>(v, adjoint ? rows : cols);
    VectorRef<double> to = Eigen::Map<Eigen::VectorXd>(out, adjoint ? cols : rows);
    if (adjoint) {
      K_.apply_adjoint(from, to);
    } else {
      K_.apply(from, to);
    }
  }
  double entry_count() const override {
    if constexpr (DenseMatrix<Operator>) {
      return static_cast<double>(rows * cols);
    } else if constexpr (HasEntries<Operator>) {
      return detail::entry_count(K_);
    } else {
      return unknown;
    }
  }
  void for_each_entry([[maybe_unused]] Visitor visit) const override {
    if constexpr (HasEntries<Operator>) K_.for_each_entry(visit);
  }
  double norm_bound() const override { return detail::norm_bound(K_); }
  std::vector<Filter<double>> filters() const override {
    if constexpr (HasFilters<Operator>) return Filters<Operator>::of(K_);
    return {};
  }
  const DenseOperator<double>* dense() const override {
    if constexpr (DenseMatrix<Operator>) return &K_;
    return nullptr;
  }

 private:
  Operator K_;
};

template <class M, class Type = std::remove_cvref_t<M>>
concept EigenMatrix = std::derived_from<Type, Eigen::MatrixBase<Type>> || EigenSparse<Type>;
template <class M, class Type = std::remove_cvref_t<M>>
concept EigenDiagonal = std::derived_from<Type, Eigen::DiagonalBase<Type>>;

/// Such as a triangular view, or a permutation.
template <class M>
concept EigenView = !EigenDiagonal<M> && requires(const M& view) { view.toDenseMatrix(); };

/// What may multiply an expression from the right, and from the left.
template <class M>
concept AnyMatrix = EigenDiagonal<M> || EigenView<M> || EigenMatrix<M>;
template <class M>
concept Multiplier = AnyMatrix<M> || LinearOperator<std::remove_cvref_t<M>>;

template <class Operator>
SharedMap operator_map(Operator K) {
  if constexpr (DenseMatrix<Operator> || SparseMatrix<Operator>)
    require_finite_entries("operator*", "matrix", K);
  return std::make_shared<OperatorMap<Operator>>(std::move(K));
}
SADDLE_BUILDER_INSTANCE(SharedMap operator_map(DenseOperator<double>));
SADDLE_BUILDER_INSTANCE(SharedMap operator_map(SparseOperator<double>));

SharedMap diagonal_map(Eigen::VectorXd diagonal);

/// A map that holds a copy of K, or K itself if that is a temporary.
template <Multiplier M>
SharedMap map_of(M&& K) {
  if constexpr (EigenDiagonal<M>) {
    require_finite("operator*", "diagonal", K.diagonal());
    return diagonal_map(K.diagonal().template cast<double>());
  } else if constexpr (EigenView<M>) {
    return map_of(K.toDenseMatrix());
  } else if constexpr (EigenMatrix<M> && !std::same_as<ScalarOf<M>, double>) {
    return map_of(K.template cast<double>());
  } else if constexpr (EigenMatrix<M>) {
    return operator_map(owned(std::forward<M>(K)));
  } else {
    assert_whole<M>();
    static_assert(std::same_as<ScalarOf<M>, double>,
                  "an operator in an expression needs `Scalar = double`");
    return operator_map(std::forward<M>(K));
  }
}

}  // namespace saddle::detail::builder
