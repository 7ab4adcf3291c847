#pragma once

// The linear maps that an expression may apply, behind one type.

#include <saddle/core/concepts.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/filter.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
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

class DiagonalMap final : public LinearMap {
 public:
  explicit DiagonalMap(Eigen::VectorXd d) : LinearMap(d.size(), d.size(), true), d_(std::move(d)) {}

  void apply(bool /*adjoint*/, const double* v, double* out) const override {
    for (Index i = 0; i < rows; ++i) out[i] = d_[i] * v[i];
  }
  double entry_count() const override { return static_cast<double>(rows); }
  void for_each_entry(Visitor visit) const override {
    for (Index i = 0; i < rows; ++i) visit(i, i, d_[i]);
  }
  double norm_bound() const override {
    return max_blocks<double>(rows, [d = d_.data()](Index i) { return std::abs(d[i]); });
  }
  std::vector<Filter<double>> filters() const override {
    return {{.extents = {}, .taps = {}, .gains = d_.data(), .norm = norm_bound()}};
  }
  const Eigen::VectorXd* diagonal() const override { return &d_; }

 private:
  Eigen::VectorXd d_;
};

/// A row of ones.
class SumMap final : public LinearMap {
 public:
  explicit SumMap(Index size) : LinearMap(1, size, true) {}

  void apply(bool adjoint, const double* v, double* out) const override {
    if (adjoint) {
      std::fill_n(out, cols, *v);
    } else {
      *out = sum_of(cols, [v](Index j) { return v[j]; });
    }
  }
  double entry_count() const override { return static_cast<double>(cols); }
  void for_each_entry(Visitor visit) const override {
    for (Index j = 0; j < cols; ++j) visit(0, j, 1);
  }
  double norm_bound() const override { return std::sqrt(static_cast<double>(cols)); }
};

/// One map on each column of a matrix, or on each row. Matrices are stored by columns.
class RepeatedMap final : public LinearMap {
 public:
  RepeatedMap(SharedMap map, Index count, bool on_rows)
      : LinearMap(count * map->rows, count * map->cols, map->matrix),
        map_(std::move(map)),
        count_(count),
        on_rows_(on_rows) {}

  void apply(bool adjoint, const double* v, double* out) const override {
    const Index taken = adjoint ? map_->rows : map_->cols;
    const Index given = adjoint ? map_->cols : map_->rows;
    double* const line = line_.get<double>(taken + given).data();
    for (Index k = 0; k < count_; ++k) {
      for (Index j = 0; j < taken; ++j) line[j] = v[place(k, j, taken)];
      map_->apply(adjoint, line, line + taken);
      for (Index i = 0; i < given; ++i) out[place(k, i, given)] = line[taken + i];
    }
  }
  double entry_count() const override { return static_cast<double>(count_) * map_->entry_count(); }
  void for_each_entry(Visitor visit) const override {
    map_->for_each_entry([&](Index i, Index j, double entry) {
      for (Index k = 0; k < count_ && entry != 0; ++k)
        visit(place(k, i, map_->rows), place(k, j, map_->cols), entry);
    });
  }
  double norm_bound() const override { return map_->norm_bound(); }

 private:
  /// Of entry i of line k, where a line has this length.
  Index place(Index k, Index i, Index length) const {
    return on_rows_ ? k + i * count_ : i + k * length;
  }

  SharedMap map_;
  Index count_;
  bool on_rows_;
  Scratch line_;
};

template <class M, class Type = std::remove_cvref_t<M>>
concept EigenMatrix = std::derived_from<Type, Eigen::MatrixBase<Type>> || EigenSparse<Type>;
template <class M, class Type = std::remove_cvref_t<M>>
concept EigenDiagonal = std::derived_from<Type, Eigen::DiagonalBase<Type>>;

/// What may multiply an expression.
template <class M>
concept Multiplier = EigenMatrix<M> || EigenDiagonal<M> || LinearOperator<std::remove_cvref_t<M>>;

/// A map that holds a copy of K, or K itself if that is a temporary.
template <Multiplier M>
SharedMap map_of(M&& K) {
  constexpr const char* who = "operator*";
  if constexpr (EigenDiagonal<M>) {
    require_finite(who, "diagonal", K.diagonal());
    return std::make_shared<DiagonalMap>(K.diagonal().template cast<double>());
  } else if constexpr (EigenMatrix<M> && !std::same_as<ScalarOf<M>, double>) {
    return map_of(K.template cast<double>());
  } else if constexpr (EigenMatrix<M>) {
    return map_of(owned(std::forward<M>(K)));
  } else {
    using Operator = std::remove_cvref_t<M>;
    assert_whole<M>();
    static_assert(std::same_as<ScalarOf<M>, double>,
                  "an operator in an expression needs `Scalar = double`");
    if constexpr (DenseMatrix<Operator> || SparseMatrix<Operator>)
      require_finite_entries(who, "matrix", K);
    return std::make_shared<OperatorMap<Operator>>(std::forward<M>(K));
  }
}

}  // namespace saddle::detail::builder
