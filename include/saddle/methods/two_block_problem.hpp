#pragma once

#include <saddle/core/matrix.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/core/result.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/operators/checks.hpp>

#include <string_view>
#include <utility>

namespace saddle {

/// min f(x) + psi(w) subject to K x + B w = b.
template <class F, class Psi, class Operator, class BOperator>
struct TwoBlockProblem {
  using Scalar = typename detail::CommonScalar<Operator, BOperator>::Type;

  F f;
  Psi psi;
  Operator K;
  BOperator B;
  Parameter b;
};

template <class Scalar>
struct TwoBlockResult : BasicResult<Scalar> {
  Vector<Scalar> w;
};

/// min f(x) + psi(w) subject to K x + B w = b. See as_operator for who owns K and B.
template <class F, class Psi, class M, class N>
auto two_block_problem(F f, Psi psi, M&& K, N&& B, const Parameter& b) {
  using Type = TwoBlockProblem<F, Psi, OperatorOf<M>, OperatorOf<N>>;
  constexpr std::string_view who = "two_block_problem";
  static_assert(ProxFunction<F, ScalarOf<Type>> && ProxFunction<Psi, ScalarOf<Type>>,
                "f and psi need `void prox(In v, double step, Out out) const`");
  detail::assert_whole<M>();
  detail::assert_whole<N>();
  Type problem{std::move(f), std::move(psi), as_operator(std::forward<M>(K)),
               as_operator(std::forward<N>(B)), detail::finite(who, "b", b)};
  detail::check_operator(who, "K", problem.K);
  detail::check_operator(who, "B", problem.B);
  detail::require_match(who, "the number of rows of B", problem.B.rows(), "as in K",
                        problem.K.rows());
  detail::require_fits(who, "b", b, problem.K.rows());
  detail::check_size(problem.f, problem.K.cols());
  detail::check_size(problem.psi, problem.B.cols());
  return problem;
}

}  // namespace saddle
