#pragma once

// Running one method on a problem as it stands.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/options.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/verified_search.hpp>
#include <saddle/methods/method.hpp>
#include <saddle/stages/first_order.hpp>
#include <saddle/transforms/transform.hpp>

#include <type_traits>
#include <utility>

namespace saddle::detail {

/// Leaves a method its own parameters.
struct Unbalanced {
  void operator()(auto& /*method*/, double /*weight*/) const {}
};

/// The plan without transforms: steps of a method from where it stands, or from the options' start.
/// `balance(method, weight)` puts a primal weight into its parameters.
template <class Method, class Scalar, class Balance>
BasicResult<Scalar> plain_plan(Method& method, const UserProblem<Scalar>& user,
                               const Sweep<Scalar>& K, const BasicOptions<Scalar>& options,
                               AnyRestartRule rule, Balance balance) {
  Run<Scalar> run(user, options, K.cols(), K.rows(), std::move(rule));
  const Untransformed<Scalar> problem({user.f().h, user.g().h, K}, user);
  if (K.any(options.x0.size() + options.y0.size() > 0)) {
    run.resume({method.x(), method.y()});
    method.reset(run.point.x, run.point.y);
  }
  const auto search_to_end = [&] {
    VerifiedSearch<Scalar> search(problem, run, iterate_at(method.x(), method.y()));
    search.method = Method::name;
    search.iterate.jumped = !std::is_same_v<Balance, Unbalanced>;
    FirstOrder<Scalar> first_order(
        problem.problem(), [&] { return erase_method(method, balance); }, run.rule);
    while (search.evaluate() && !search.ended()) search.advance(first_order);
  };
  search_to_end();
  // As x runs off along a ray, its violations vanish or y runs off too.
  if (run.ending == Ending::done && run.certifier.has_primal_ray() &&
      !run.certifier.has_feasible_point())
    search_to_end();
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
  return plain_plan(method, user.erased(), PartsOf::sweep(method), options, std::move(rule),
                    Unbalanced{});
}

}  // namespace saddle::detail
