#pragma once

#include <saddle/core/near_miss.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>

#include <concepts>
#include <utility>

namespace saddle {

/// An operator made of two callables, each of the form (in, out).
template <std::floating_point ScalarType, class Apply, class ApplyAdjoint>
class LambdaOperator {
 public:
  using Scalar = ScalarType;

  static_assert(std::invocable<const Apply&, const ConstVectorRef<Scalar>&, VectorRef<Scalar>&>,
                "lambda_operator: apply must take (In x, Out out) and not be mutable");
  static_assert(
      std::invocable<const ApplyAdjoint&, const ConstVectorRef<Scalar>&, VectorRef<Scalar>&>,
      "lambda_operator: apply_adjoint must take (In y, Out out) and not be mutable");
  static_assert(
      !detail::near_miss::LambdaLosesOutput<Apply, Scalar, const ConstVectorRef<Scalar>&> &&
          !detail::near_miss::LambdaLosesOutput<ApplyAdjoint, Scalar,
                                                const ConstVectorRef<Scalar>&>,
      "lambda_operator: the result would go to a copy; take it as `Out out`");

  LambdaOperator(Index rows, Index cols, Apply apply, ApplyAdjoint apply_adjoint)
      : rows_(rows),
        cols_(cols),
        apply_(std::move(apply)),
        apply_adjoint_(std::move(apply_adjoint)) {
    detail::require(rows >= 0, name, "rows", static_cast<double>(rows), "be at least 0");
    detail::require(cols >= 0, name, "cols", static_cast<double>(cols), "be at least 0");
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  double norm_bound() const { return infinity; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    apply_(x, out);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    apply_adjoint_(y, out);
  }

 private:
  static constexpr const char* name = "lambda_operator";
  Index rows_, cols_;
  Apply apply_;
  ApplyAdjoint apply_adjoint_;
};

/// `apply(x, out)` writes K x, and `apply_adjoint(y, out)` writes K^T y.
template <std::floating_point Scalar = double, class Apply, class ApplyAdjoint>
LambdaOperator<Scalar, Apply, ApplyAdjoint> lambda_operator(Index rows, Index cols, Apply apply,
                                                            ApplyAdjoint apply_adjoint) {
  return {rows, cols, std::move(apply), std::move(apply_adjoint)};
}

}  // namespace saddle
