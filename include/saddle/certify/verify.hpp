#pragma once

// The one test of optimality. docs/verify.md has its formulas.

#include <saddle/certify/domain.hpp>
#include <saddle/certify/dual_side.hpp>
#include <saddle/certify/evaluation.hpp>
#include <saddle/certify/gap.hpp>
#include <saddle/certify/grid_evaluation.hpp>
#include <saddle/certify/hint.hpp>
#include <saddle/certify/residuals.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/result.hpp>
#include <saddle/sweep/grid_problem.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <type_traits>
#include <utility>

namespace saddle {
namespace detail {

/// A verdict, with which halves of the point pass by themselves. Its hint is not yet written.
struct Finding : Verdict {
  Obstacle obstacle = Obstacle::none;
  /// Whether x meets the constraints to the tolerance.
  bool feasible = false;
  /// Whether the gap rests on a true lower bound.
  bool dual_feasible = false;
  /// Whether the gap passes only because a smooth term is huge so far from 0. A better point may
  /// then lie some way off.
  bool coarse = false;
  /// Whether x is feasible, and both the columns in norm and the gap between the two objectives
  /// meet the tolerances. That proves nothing.
  bool converged = false;

  /// Whether it is optimal, but a little more work may well improve it.
  bool provisional() const { return rounding > 0 || coarse; }
};

/// The test where f and g have values. Returns whether x has lost its digits.
template <class Scalar>
bool test_gap(const Evaluation<Scalar>& e, DualSide<Scalar> dual,
              const BasicOptions<Scalar>& options, Finding& v) {
  const double objective = e.primal.objective;
  const double scale = scale_of_gap(e);
  const double enough = options.tolerance * scale + options.absolute_tolerance;

  if (dual.holds()) v.lower_bound = dual.bound;
  for (const double share : {e.rounding, column_share * options.tolerance}) {
    if (dual.gap <= enough || dual.residual > share) continue;
    if (share != e.rounding && (share < e.rounding || e.demands.needs_bound())) continue;
    DualSide<Scalar> other = dual.towards_subgradient(share);
    if (other.holds()) v.lower_bound = std::max(v.lower_bound, other.bound);
    const double needed = other.holds() ? 1 : 0.5;
    if (other.gap < needed * dual.gap) dual = std::move(other);
  }
  // Round-off can make a problem infeasible, and a large y would then prove any bound.
  v.lower_bound -= e.round_off();
  // Far from the rows, r does not show the size of a cone's shift.
  if (v.lower_bound > -infinity && !e.primal.near_rows())
    v.lower_bound -= e.rounding * e.hidden_terms();
  if (v.feasible) v.lower_bound = std::min(v.lower_bound, objective);
  v.dual_feasible = dual.holds() && dual.bound > -infinity;
  v.dual_residual = dual.residual;

  const double hidden = e.primal.hidden(e.y, v.feasible);
  const Gap<Scalar> gap(e, dual, hidden, scale, options);
  v.gap = gap.size;
  v.rounding = gap.rounding;
  v.error = std::max({gap.error, v.primal_residual, dual.residual / column_share});
  if (!dual.holds() && e.demands.needs_bound()) v.error = infinity;
  v.converged = v.feasible && dual.distance + hidden <= enough &&
                (v.error <= options.tolerance || dual.holds_in_norm(options.tolerance));
  v.coarse = v.error <= options.tolerance && gap.size > options.tolerance && e.smooth &&
             std::abs(e.h) > 1e3 * e.terms(dual.u);
  if (v.primal_residual == 0 && dual.holds()) {
    v.test = OptimalityTest::gap;
    v.primal_residual = v.dual_residual = unknown;
    if (gap.contradicted_by(dual.bound - hidden)) {
      v.status = Status::numerical_error;
      v.lower_bound = -infinity;
    }
  }
  return gap.lost_digits;
}

/// The test where one of them has none.
template <class Scalar>
void test_residuals(const Evaluation<Scalar>& e, double tolerance, Finding& v) {
  Recycled<Scalar> slope;
  Recycled<Scalar> terms;
  rescale(-1, e.products.Kty, slope);
  // |H| |x| forgives the gradient as much as it does where there are values.
  const double share =
      column_share * e.counted_share() + e.rounding / std::max(tolerance, e.rounding);
  combine(1, e.products.column_terms, share, e.gradient_terms, terms);
  e.problem.f().h.linearise_at(e.x);
  const ProxResidual<Scalar> primal(e.problem.g(), e.products.Kx, e.products.row_terms, e.y, e.y);
  const ProxResidual<Scalar> dual(e.problem.f(), e.x, e.x, slope, terms);
  const double least = 4 * few_ulps<Scalar> / std::max(tolerance, few_ulps<Scalar>);
  const double significance = std::max(std::min(primal.significance(), dual.significance()), least);
  v.gap = unknown;
  v.primal_residual = std::max(primal(significance), v.primal_residual);
  v.dual_residual = dual(significance);
  v.error = v.objective == infinity ? infinity : std::max(v.primal_residual, v.dual_residual);
}

template <class Scalar>
Finding verify(const UserProblem<Scalar>& problem, const Demands<Scalar>& demands,
               std::type_identity_t<Recycled<Scalar>> x, const Vector<Scalar>& y,
               const BasicOptions<Scalar>& options) {
  const EigenThreads limit(options.threads, problem.ranks().distributed());
  problem.centre(x);
  // A y outside the domain of g* gives no bound, but its projection does. The value of a cone
  // forgives the rounding of its largest entry, which may be all of its least.
  const Term<Scalar> g_star = problem.g().conjugate();
  double g_star_value = g_star.ranks.any(!g_star.h.separable()) ? infinity : g_star.value(y);
  const bool project = g_star_value == infinity;
  const Recycled<Scalar> projected = project ? g_star.project(y) : Recycled<Scalar>();
  if (project) g_star_value = g_star.value(projected);
  const Evaluation<Scalar> e{problem,      demands,        x, project ? projected : y,
                             g_star_value, options.threads};
  DualSide<Scalar> dual(e);

  Finding v;
  v.objective = e.primal.objective;
  v.primal_residual = e.primal.lost ? infinity : e.primal.residual;
  v.violation = e.primal.violation;
  v.violated_row = e.primal.violated_row;
  v.feasible = v.primal_residual <= options.tolerance && v.objective != infinity;

  bool columns_hold = dual.holds();
  bool lost_digits = false;
  if (std::isnan(v.objective) || std::isnan(dual.objective)) {
    test_residuals(e, options.tolerance, v);
  } else {
    lost_digits = test_gap(e, std::move(dual), options, v);
    columns_hold = !(v.dual_residual > 0);
  }
  const bool contradicted = v.status == Status::numerical_error;
  if (!contradicted && v.error <= options.tolerance) {
    v.status = Status::optimal;
  } else {
    v.obstacle = obstacle_in(e, options.tolerance, contradicted, columns_hold, lost_digits);
  }
  return v;
}

template <class Scalar>
Verdict verify(const UserProblem<Scalar>& problem, const Vector<Scalar>& x, const Vector<Scalar>& y,
               const BasicOptions<Scalar>& options) {
  Finding v = verify(problem, Demands(problem, y.size(), x.size(), options.threads), x, y, options);
  append_obstacle(v.obstacle, v, v.hint);
  return v;
}

/// The same test from sums alone, for an x and y that violate nothing. It allows nothing for
/// rounding and overrates that of the dual, so it is the stricter. There is no verdict if either
/// point is infeasible, or if the bound exceeds the objective by more than its last digits.
template <class Scalar>
std::optional<Finding> verify_feasible(const PairValues<Scalar>& e,
                                       const BasicOptions<Scalar>& options) {
  const double objective = e.objective();
  const double dual = e.dual();
  if (!e.x_feasible() || !e.y_feasible()) return {};
  if (dual - objective > few_ulps<Scalar> * std::abs(objective)) return {};
  const double rounding =
      e.dual_rounding() > few_ulps<Scalar> * std::abs(dual) ? e.dual_rounding() : 0;

  Finding v;
  v.feasible = v.dual_feasible = true;
  v.objective = objective;
  v.lower_bound = std::min(dual - rounding, objective);
  v.test = OptimalityTest::gap;
  v.primal_residual = v.dual_residual = unknown;
  v.gap = std::abs(objective - dual) + rounding;
  v.error = gap_error(v.gap, std::abs(objective), options);
  if (v.error <= options.tolerance) v.status = Status::optimal;
  return v;
}

/// Throws unless x, y and the options suit a K of this size.
template <class Scalar>
void check_point(const Vector<Scalar>& x, const Vector<Scalar>& y,
                 const BasicOptions<Scalar>& options, Index rows, Index cols) {
  check_options(options, cols, rows);
  require_size("verify", "x", x.size(), cols);
  require_size("verify", "y", y.size(), rows);
  require_finite("verify", "x", x);
  require_finite("verify", "y", y);
}

SADDLE_INSTANCE(Finding verify(const UserProblem<double>&, const Demands<double>&, Recycled<double>,
                               const Vector<double>&, const Options&));

}  // namespace detail

/// Tests whether x and the dual point y solve the problem. It is a pure function of the problem,
/// the two vectors, and the options' `tolerance` and `absolute_tolerance`, and every solver ends
/// through it. The verdict converts to true if
///
///   objective - lower_bound <= tolerance * |objective| + absolute_tolerance + rounding,
///
/// where what any violation could hide counts on the left, and each row and column is feasible
/// relative to its own terms. Under MPI every rank calls it, with the y of its own rows.
template <class F, class GStar, class Operator>
Verdict verify(const Problem<F, GStar, Operator>& problem, const Vector<ScalarOf<Operator>>& x,
               const Vector<ScalarOf<Operator>>& y,
               const BasicOptions<ScalarOf<Operator>>& options = {}) {
  detail::check_point(x, y, options, problem.K.rows(), problem.K.cols());
  if constexpr (detail::OnGrid<F, GStar, Operator>) {
    const auto grid = detail::as_grid_problem(problem.f, problem.g_star, problem.K);
    const auto verdict = grid ? detail::verify_feasible(
                                    detail::values_on_grid(*grid, x, y, options.threads), options)
                              : std::nullopt;
    if (verdict && *verdict) return *verdict;
  }
  const detail::ProblemView view(problem.f, problem.g_star, problem.K);
  return detail::verify(view.erased(), x, y, options);
}

}  // namespace saddle
