#pragma once

// `solve` and `verify` for a problem in two blocks.

#include <saddle/certify/verify.hpp>
#include <saddle/core/options.hpp>
#include <saddle/driver/scheme_run.hpp>
#include <saddle/driver/smooth_run.hpp>
#include <saddle/driver/solver.hpp>
#include <saddle/methods/constrained.hpp>
#include <saddle/methods/semi_strongly_convex.hpp>
#include <saddle/transforms/smooth/constrained_forms.hpp>

#include <string>
#include <utility>

namespace saddle {
namespace detail {

/// For a problem that only one method suits.
inline void require_method(Method asked, Method only) {
  if (asked == Method::automatic || asked == only) return;
  throw InvalidArgument("Options: method is " + std::string(to_string(asked)) +
                        ", but must be auto or " + std::string(to_string(only)) +
                        " for this problem");
}

}  // namespace detail

/// `verify` for a problem in two blocks. `z` holds x followed by w.
template <class F, class Psi, class Operator, class BOperator>
Verdict verify(const TwoBlockProblem<F, Psi, Operator, BOperator>& problem,
               const Vector<ScalarOf<Operator>>& z, const Vector<ScalarOf<Operator>>& y,
               const BasicOptions<ScalarOf<Operator>>& options = {}) {
  detail::check_point(z, y, options, problem.K.rows(), problem.K.cols() + problem.B.cols());
  return detail::verify(detail::TwoBlockView(problem).erased, z, y, options);
}

/// Runs the semi-strongly convex scheme with restarts and automatic steps, but does not rescale K.
/// Options::x0, the callback's x and a primal ray hold x followed by w.
template <class F, class Psi, class Operator, class BOperator, RestartRule Rule = AdaptiveRestart>
TwoBlockResult<ScalarOf<Operator>> solve(
    const TwoBlockProblem<F, Psi, Operator, BOperator>& problem,
    const BasicOptions<ScalarOf<Operator>>& options = {}, Rule rule = {}) {
  detail::require_method(options.method, Method::algorithm2);
  SemiStronglyConvexScheme scheme(problem, QuadraticSchedule{});
  return detail::run_method(scheme, options, std::move(rule), [&](auto&, double weight) {
    scheme.schedule() =
        detail::balanced_schedule(weight, scheme.norm(), detail::strong_convexity(problem.f));
  });
}

}  // namespace saddle
