#pragma once

// The paper's problem in two blocks, in the form min F(z) + g(A z).

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/functions/box.hpp>
#include <saddle/functions/separable_sum.hpp>
#include <saddle/methods/two_block_problem.hpp>

namespace saddle::detail {

/// [K B], which it borrows.
template <class Scalar>
class SideBySide final : public AnyOperator<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  SideBySide(const AnyOperator<Scalar>& K, Index cols, const AnyOperator<Scalar>& B)
      : K_(K), B_(B), cols_(cols) {}

  Products<Scalar> multiply(const Vec& z, const Vec& y, int threads) const override {
    Products<Scalar> left = K_.multiply(z.head(cols_), y, threads);
    const Products<Scalar> right = B_.multiply(z.tail(z.size() - cols_), y, threads);
    left.Kx += right.Kx;
    left.row_terms += right.row_terms;
    for (const auto part : {&Products<Scalar>::Kty, &Products<Scalar>::column_terms}) {
      (left.*part).conservativeResize(z.size());
      (left.*part).tail(z.size() - cols_) = right.*part;
    }
    return left;
  }

 private:
  const AnyOperator<Scalar>&K_, &B_;
  Index cols_;
};

/// Borrows a problem in two blocks, and shows it as a UserProblem in z = (x, w).
template <class F, class Psi, class Operator, class BOperator, class Scalar = ScalarOf<Operator>>
struct TwoBlockView {
  explicit TwoBlockView(const TwoBlockProblem<F, Psi, Operator, BOperator>& p)
      : sum(block(p.f, p.K.cols()), block(p.psi, p.B.cols())),
        constraint(saddle::Point(p.b)),
        K(p.K),
        B(p.B),
        both(K, p.K.cols(), B) {}

  SeparableSum<F, Psi> sum;
  Conjugate<saddle::Point> constraint;
  OperatorView<const Operator&> K;
  OperatorView<const BOperator&> B;
  SideBySide<Scalar> both;
  FunctionView<Scalar, SeparableSum<F, Psi>> f{sum};
  FunctionView<Scalar, Conjugate<saddle::Point>> g_star{constraint};
  UserProblem<Scalar> erased{f, g_star, both, {}};
};

}  // namespace saddle::detail
