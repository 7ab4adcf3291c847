#pragma once

// Running one method on a problem as it stands.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/options.hpp>
#include <saddle/driver/plans.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/methods/method.hpp>

#include <utility>

namespace saddle::detail {

/// Steps of a method from where it stands, or from the options' start.
template <class Method, class Scalar, class Balance>
BasicResult<Scalar> run_plainly(Method& method, const UserProblem<Scalar>& user,
                                const Sweep<Scalar>& K, const BasicOptions<Scalar>& options,
                                AnyRestartRule rule, Balance balance) {
  Run<Scalar> run(user, options, K.cols(), K.rows(), std::move(rule));
  if (K.any(options.x0.size() + options.y0.size() > 0)) {
    run.resume({method.x(), method.y()});
    method.reset(run.point.x, run.point.y);
  }
  plain_plan(method, K, balance, run);
  return run.finish();
}

/// A method's own `solve`.
template <class Method>
BasicResult<ScalarOf<Method>> run_method(Method& method,
                                         const BasicOptions<ScalarOf<Method>>& options,
                                         AnyRestartRule rule = {}) {
  if (options.threads > 0) method.set_threads(options.threads);
  const auto& [f, g_star, K] = PartsOf::problem(method);
  const ProblemView user(f, g_star, K);
  return run_plainly(method, user.erased(), PartsOf::sweep(method), options, std::move(rule),
                     Unbalanced{});
}

}  // namespace saddle::detail
