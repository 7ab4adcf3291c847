#pragma once

// Multiples, adjoints, sums and products. An operand is an operator or an Eigen matrix; see
// as_operator for who owns it.

#include <saddle/core/concepts.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/block_norms.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/filter.hpp>
#include <saddle/operators/shares.hpp>

#include <cmath>
#include <utility>
#include <vector>

namespace saddle {
namespace detail {

/// a * b for bounds on norms. Zero times an unknown norm is zero.
inline double bound_product(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/// Even counting more entries than this would take seconds.
inline constexpr double most_entries = 1e9;

}  // namespace detail

/// factor * K.
template <LinearOperator Operator>
class ScaledOperator {
 public:
  using Scalar = ScalarOf<Operator>;

  ScaledOperator(Operator K, double factor)
      : K_(std::move(K)), factor_(static_cast<Scalar>(factor)) {
    detail::require(std::isfinite(factor_), name, "the factor", factor_, "be finite");
  }

  Index rows() const { return K_.rows(); }
  Index cols() const { return K_.cols(); }
  double norm_bound() const {
    return detail::bound_product(std::abs(factor_), detail::norm_bound(K_));
  }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    K_.apply(x, out);
    detail::assign_shared(out, factor_ * out);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    K_.apply_adjoint(y, out);
    detail::assign_shared(out, factor_ * out);
  }

  void for_each_entry(auto visit) const
    requires HasEntries<Operator>
  {
    K_.for_each_entry([&](Index i, Index j, double entry) { visit(i, j, factor_ * entry); });
  }
  double entry_count() const
    requires HasEntries<Operator>
  {
    return detail::entry_count(K_);
  }

 private:
  friend detail::Filters<ScaledOperator>;
  static constexpr const char* name = "scaled_operator";
  Operator K_;
  Scalar factor_;
};

template <detail::HasFilters Operator>
struct detail::Filters<ScaledOperator<Operator>> {
  static auto of(const ScaledOperator<Operator>& K) {
    auto filters = Filters<Operator>::of(K.K_);
    for (auto& filter : filters) {
      filter.factor *= K.factor_;
      filter.norm *= std::abs(K.factor_);
    }
    return filters;
  }
};

/// K^T.
template <LinearOperator Operator>
class AdjointOperator {
 public:
  using Scalar = ScalarOf<Operator>;

  explicit AdjointOperator(Operator K) : K_(std::move(K)) {}

  Index rows() const { return K_.cols(); }
  Index cols() const { return K_.rows(); }
  double norm_bound() const { return detail::norm_bound(K_); }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    K_.apply_adjoint(x, out);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    K_.apply(y, out);
  }

  void for_each_entry(auto visit) const
    requires HasEntries<Operator>
  {
    K_.for_each_entry([&](Index i, Index j, double entry) { visit(j, i, entry); });
  }
  double entry_count() const
    requires HasEntries<Operator>
  {
    return detail::entry_count(K_);
  }

  std::vector<detail::BlockNorm> block_norms() const {
    std::vector<detail::BlockNorm> parts = detail::block_norms(K_);
    for (detail::BlockNorm& part : parts) std::swap(part.rows, part.cols);
    return parts;
  }

 private:
  static constexpr const char* name = "adjoint_operator";
  Operator K_;
};

/// A + B.
template <LinearOperator Left, LinearOperator Right>
class SumOperator {
 public:
  using Scalar = typename detail::CommonScalar<Left, Right>::Type;

  SumOperator(Left A, Right B) : A_(std::move(A)), B_(std::move(B)) {
    detail::require_match(name, "the number of rows of B", B_.rows(), "as in A", A_.rows());
    detail::require_match(name, "the number of columns of B", B_.cols(), "as in A", A_.cols());
  }

  Index rows() const { return A_.rows(); }
  Index cols() const { return A_.cols(); }
  double norm_bound() const { return detail::norm_bound(A_) + detail::norm_bound(B_); }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    VectorRef<Scalar> term = image_.get<Scalar>(rows());
    A_.apply(x, out);
    B_.apply(x, term);
    detail::assign_shared(out, out + term);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    VectorRef<Scalar> term = adjoint_image_.get<Scalar>(cols());
    A_.apply_adjoint(y, out);
    B_.apply_adjoint(y, term);
    detail::assign_shared(out, out + term);
  }

  void for_each_entry(auto visit) const
    requires(HasEntries<Left> && HasEntries<Right>)
  {
    A_.for_each_entry(visit);
    B_.for_each_entry(visit);
  }
  double entry_count() const
    requires(HasEntries<Left> && HasEntries<Right>)
  {
    return detail::entry_count(A_) + detail::entry_count(B_);
  }

  /// The bound may be far too high.
  std::vector<detail::BlockNorm> block_norms() const {
    return {{{0, rows()}, {0, cols()}, infinity}};
  }

 private:
  static constexpr const char* name = "sum_operator";
  Left A_;
  Right B_;
  detail::Scratch image_, adjoint_image_;
};

/// A B, which applies B first.
template <LinearOperator Left, LinearOperator Right>
class ProductOperator {
 public:
  using Scalar = typename detail::CommonScalar<Left, Right>::Type;

  ProductOperator(Left A, Right B) : A_(std::move(A)), B_(std::move(B)) {
    detail::require_match(name, "the number of rows of B", B_.rows(), "the number of columns of A",
                          A_.cols());
  }

  Index rows() const { return A_.rows(); }
  Index cols() const { return B_.cols(); }
  double norm_bound() const {
    return detail::bound_product(detail::norm_bound(A_), detail::norm_bound(B_));
  }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    VectorRef<Scalar> middle = middle_.get<Scalar>(B_.rows());
    B_.apply(x, middle);
    A_.apply(ConstVectorRef<Scalar>(middle), out);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    VectorRef<Scalar> middle = middle_.get<Scalar>(B_.rows());
    A_.apply_adjoint(y, middle);
    B_.apply_adjoint(ConstVectorRef<Scalar>(middle), out);
  }

  void for_each_entry(auto visit) const
    requires(HasEntries<Left> && HasEntries<Right>)
  {
    std::vector<std::vector<std::pair<Index, double>>> rows_of_B(B_.rows());
    B_.for_each_entry([&](Index k, Index j, double b) {
      if (b != 0) rows_of_B[k].emplace_back(j, b);
    });
    A_.for_each_entry([&](Index i, Index k, double a) {
      if (a == 0) return;
      for (const auto& [j, b] : rows_of_B[k]) visit(i, j, a * b);
    });
  }
  double entry_count() const
    requires(HasEntries<Left> && HasEntries<Right>)
  {
    if (detail::entry_count(A_) + detail::entry_count(B_) > detail::most_entries) return infinity;
    std::vector<double> lengths(B_.rows());
    B_.for_each_entry([&](Index k, Index, double b) { lengths[k] += b != 0 ? 1 : 0; });
    double count = 0;
    A_.for_each_entry([&](Index, Index k, double a) { count += a != 0 ? lengths[k] : 0; });
    return count;
  }

  /// The bound may be far too high.
  std::vector<detail::BlockNorm> block_norms() const {
    return {{{0, rows()}, {0, cols()}, infinity}};
  }

 private:
  static constexpr const char* name = "product_operator";
  Left A_;
  Right B_;
  detail::Scratch middle_;
};

template <class M>
ScaledOperator<OperatorOf<M>> scaled_operator(M&& K, double factor) {
  return {detail::operand("scaled_operator", "K", std::forward<M>(K)), factor};
}

template <class M>
AdjointOperator<OperatorOf<M>> adjoint_operator(M&& K) {
  return AdjointOperator<OperatorOf<M>>(
      detail::operand("adjoint_operator", "K", std::forward<M>(K)));
}

template <class Left, class Right>
SumOperator<OperatorOf<Left>, OperatorOf<Right>> sum_operator(Left&& A, Right&& B) {
  return {detail::operand("sum_operator", "A", std::forward<Left>(A)),
          detail::operand("sum_operator", "B", std::forward<Right>(B))};
}

template <class Left, class Right>
ProductOperator<OperatorOf<Left>, OperatorOf<Right>> product_operator(Left&& A, Right&& B) {
  return {detail::operand("product_operator", "A", std::forward<Left>(A)),
          detail::operand("product_operator", "B", std::forward<Right>(B))};
}

}  // namespace saddle
