#pragma once

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/driver/plans.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/methods/constrained.hpp>
#include <saddle/transforms/smooth/with_tangent.hpp>

#include <concepts>
#include <utility>

namespace saddle {

/// `solve` with only scaling, restarts and `verify`. It compiles much sooner, and takes no more
/// memory than a copy of K and some vectors.
template <class F, class GStar, class Operator, RestartRule Rule = AdaptiveRestart>
BasicResult<ScalarOf<Operator>> solve_first_order(
    const Problem<F, GStar, Operator>& problem,
    const BasicOptions<ScalarOf<Operator>>& options = {}, Rule rule = {}) {
  using Scalar = ScalarOf<Operator>;
  constexpr auto reach = detail::reach_of<F, GStar, Operator>.first_order();
  const bool usual_restarts = detail::is_default_rule(rule);
  const detail::ProblemView user(problem.f, problem.g_star, problem.K);
  detail::Run<Scalar> run(user.erased(), options, problem.K.cols(), problem.K.rows(),
                          std::move(rule));
  detail::Cache<detail::EquilibratedOperator<Scalar>> cache;
  const auto blocks = [&] {
    if (usual_restarts) detail::block_plan<false>(problem, run);
  };
  const auto general = [&] { detail::general_plan<reach>(problem.K, cache, run); };
  detail::solve_plan(blocks, general, run);
  return run.finish();
}

/// The same with a smooth term.
template <class F, class Psi, class GStar, class Operator, RestartRule Rule = AdaptiveRestart>
BasicResult<ScalarOf<Operator>> solve_first_order(
    const ConstrainedProblem<F, Psi, GStar, Operator>& problem,
    const BasicOptions<ScalarOf<Operator>>& options = {}, Rule rule = {}) {
  if constexpr (std::same_as<Psi, Zero>) {
    return solve_first_order(problem.without_psi, options, std::move(rule));
  } else {
    constexpr auto reach = detail::reach_of<F, GStar, Operator, Psi>.first_order();
    const detail::SmoothView user(problem.without_psi, problem.psi);
    const Operator& K = problem.without_psi.K;
    detail::Run<ScalarOf<Operator>> run(user.erased, options, K.cols(), K.rows(), std::move(rule));
    detail::Cache<detail::EquilibratedOperator<ScalarOf<Operator>>> cache;
    detail::general_plan<reach>(K, cache, run);
    return run.finish();
  }
}

}  // namespace saddle
