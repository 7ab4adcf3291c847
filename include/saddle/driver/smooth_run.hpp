#pragma once

// `solve` and `verify` for a problem with a smooth term.

#include <saddle/certify/verify.hpp>
#include <saddle/core/options.hpp>
#include <saddle/driver/first_order_run.hpp>
#include <saddle/driver/solver.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/methods/constrained.hpp>
#include <saddle/transforms/smooth/with_tangent.hpp>

#include <concepts>
#include <utility>

namespace saddle {

/// `verify` for a problem with a smooth term, which is replaced by its tangent at x.
template <class F, class Psi, class GStar, class Operator>
Verdict verify(const ConstrainedProblem<F, Psi, GStar, Operator>& problem,
               const Vector<ScalarOf<Operator>>& x, const Vector<ScalarOf<Operator>>& y,
               const BasicOptions<ScalarOf<Operator>>& options = {}) {
  const auto& [without_psi, psi] = problem;
  if constexpr (std::same_as<Psi, Zero>) {
    return verify(without_psi, x, y, options);
  } else {
    detail::check_point(x, y, options, without_psi.K.rows(), without_psi.K.cols());
    return detail::verify(detail::SmoothView(without_psi, psi).erased, x, y, options);
  }
}

/// `solve` for a problem with a smooth term, with the same scaling, restarts and certificates. The
/// method is Halpern's iteration on Condat-Vu steps, or the constrained scheme for `algorithm1`.
/// With psi = Zero the problem is an ordinary one.
template <class F, class Psi, class GStar, class Operator, RestartRule Rule = AdaptiveRestart>
BasicResult<ScalarOf<Operator>> solve(const ConstrainedProblem<F, Psi, GStar, Operator>& problem,
                                      const BasicOptions<ScalarOf<Operator>>& options = {},
                                      Rule rule = {}) {
  return Solver(problem).solve(options, std::move(rule));
}

}  // namespace saddle
