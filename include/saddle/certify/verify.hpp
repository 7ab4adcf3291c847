#pragma once

// The one test of optimality. docs/verify.md has its formulas.

#include <saddle/certify/allowance.hpp>
#include <saddle/certify/evaluation.hpp>
#include <saddle/certify/grid_evaluation.hpp>
#include <saddle/certify/hint.hpp>
#include <saddle/certify/residuals.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/core/result.hpp>
#include <saddle/sweep/grid_problem.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace saddle {
namespace detail {

/// What an infeasible y hides grows with the condition of K, so the columns must hold to this share
/// of the tolerance.
inline constexpr double column_share = 1e-3;

/// Without constraints in g, a feasible y is a linear solve away, and nothing less will do.
template <class Scalar>
bool needs_bound(const UserProblem<Scalar>& problem, Index rows) {
  const AnyFunction<Scalar>& f = problem.f().h;
  return f.separable() && !f.linearised() && has_full_domain(problem.g(), rows);
}

/// Whether a bound is above the objective by more than a policy's own rounding can explain.
template <class Scalar>
bool contradicts(const Evaluation<Scalar>& e, double bound) {
  const double share = std::sqrt(std::numeric_limits<Scalar>::epsilon());
  const double excess = bound - e.objective;
  return excess > share * e.objective_terms() && excess > share * e.coupling_terms() &&
         excess > e.swing(100 * share);
}

inline double relative_gap(double gap, double scale) {
  return gap <= 0 ? 0 : gap < infinity ? gap / scale : gap;
}

/// The relative gap, less the absolute tolerance if that is what makes it pass.
template <class Scalar>
double gap_error(double gap, double scale, const BasicOptions<Scalar>& options) {
  const double whole = relative_gap(gap, scale);
  const double excess = relative_gap(gap - options.absolute_tolerance, scale);
  return whole > options.tolerance && excess <= options.tolerance ? excess : whole;
}

/// The test where f and g have values. Returns whether x has lost its digits.
template <class Scalar>
bool test_gap(const Evaluation<Scalar>& e, const BasicOptions<Scalar>& options, Verdict& v) {
  const double tolerance = options.tolerance;
  const double deviation =
      e.problem.game() ? e.problem.payoff_deviation(e.x, e.y, e.products.Kx) : unknown;
  const double scale = std::isnan(deviation) ? std::abs(e.objective) : deviation;
  const bool close = std::abs(e.objective - e.dual) <= tolerance * scale;
  const double dual = e.columns_hold() && !close ? e.forgiving_dual() : e.dual;

  // The violations of the columns lower the bound, and those of the rows may hide a rise.
  const double bound = dual - e.columns.priced - e.dual_rounding();
  const double hidden = e.rows.priced + (e.rows_hold() ? 0 : e.swing(e.rows.relative));
  if (e.columns_hold() && bound > -infinity) v.lower_bound = std::min(bound, e.objective);
  v.gap = std::abs(e.objective - dual) + (dual - bound) + hidden;
  if (!(v.gap < infinity)) v.gap = infinity;

  v.error = gap_error(v.gap, scale, options);
  bool lost_digits = false;
  if (v.error > tolerance && v.gap < infinity) {
    const Allowance<Scalar> allowance(e, v.gap, scale, tolerance);
    const double excess = v.gap - options.absolute_tolerance;
    const double rest =
        relative_gap(excess - allowance.amount(), std::max(scale - allowance.amount(), 0.0));
    lost_digits = allowance.capped();
    if (rest <= tolerance) {
      v.error = rest;
      v.rounding = allowance.amount();
    }
  }

  if (!e.rows_hold()) v.error = std::max(v.error, e.rows.relative);
  if (!e.columns_hold()) {
    v.error = needs_bound(e.problem, e.y.size())
                  ? infinity
                  : std::max(v.error, e.columns.relative / column_share);
  }
  if (e.rows_hold() && e.columns_hold()) {
    v.test = OptimalityTest::gap;
    v.primal_residual = v.dual_residual = unknown;
    if (contradicts(e, bound - hidden)) {
      v.status = Status::numerical_error;
      v.lower_bound = -infinity;
    }
  }
  return lost_digits;
}

/// The test where one of them has none.
template <class Scalar>
void test_residuals(const Evaluation<Scalar>& e, double tolerance, Verdict& v) {
  const ProxResidual<Scalar> primal(e.problem.g(), e.products.Kx, e.products.row_terms, e.y, e.y);
  const ProxResidual<Scalar> dual(e.problem.f(), e.x, e.x, e.minus_Kty, e.products.column_terms);
  const double least = 4 * few_ulps<Scalar> / std::max(tolerance, few_ulps<Scalar>);
  const double significance = std::max(std::min(primal.significance(), dual.significance()), least);
  v.gap = unknown;
  v.primal_residual = std::max(primal(significance), e.rows.relative / std::min(significance, 1.0));
  v.dual_residual = dual(significance);
  v.error = e.objective == infinity ? infinity : std::max(v.primal_residual, v.dual_residual);
}

template <class Scalar>
Verdict verify(const UserProblem<Scalar>& problem, const Vector<Scalar>& x, const Vector<Scalar>& y,
               const BasicOptions<Scalar>& options) {
  const EigenThreads limit(options.threads, problem.ranks().distributed());
  problem.f().h.linearise_at(x);
  // A y outside the domain of g* gives no bound, but its projection does.
  const Term<Scalar> g_star = problem.g().conjugate();
  const double g_star_value = g_star.value(y);
  const bool outside = g_star_value == infinity;
  const Vector<Scalar> projected = outside ? g_star.project(y) : Vector<Scalar>();
  const Evaluation<Scalar> e{problem, x, outside ? projected : y,
                             outside ? g_star.value(projected) : g_star_value, options.threads};

  Verdict v;
  v.objective = e.objective;
  v.primal_residual = e.rows.relative;
  v.dual_residual = e.columns.relative;
  v.violation = e.rows.largest;
  v.violated_row = e.rows.place;

  bool lost_digits = false;
  if (std::isnan(e.objective) || std::isnan(e.dual)) {
    test_residuals(e, options.tolerance, v);
  } else {
    lost_digits = test_gap(e, options, v);
  }
  if (v.status != Status::numerical_error && v.error <= options.tolerance) {
    v.status = Status::optimal;
  } else {
    v.hint = hint(e, v.status, options.tolerance, lost_digits);
  }
  return v;
}

/// The same test on a grid, without a vector, for an x and y that violate nothing. It allows
/// nothing for rounding and overrates that of the dual, so it is the stricter. There is no verdict
/// if either point is infeasible, or if the bound exceeds the objective by more than its last
/// digits.
template <class Scalar>
std::optional<Verdict> verify_feasible(const GridProblem<Scalar>& problem, const Vector<Scalar>& x,
                                       const Vector<Scalar>& y,
                                       const BasicOptions<Scalar>& options) {
  const GridEvaluation<Scalar> e(problem, x, y, options.threads);
  const double objective = e.objective();
  const double dual = e.dual();
  if (!e.x_feasible() || !e.y_feasible()) return {};
  if (dual - objective > few_ulps<Scalar> * std::abs(objective)) return {};
  const double rounding =
      e.dual_rounding() > few_ulps<Scalar> * std::abs(dual) ? e.dual_rounding() : 0;

  Verdict v;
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

SADDLE_INSTANCE(Verdict verify(const UserProblem<double>&, const Vector<double>&,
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
    const auto verdict = grid ? detail::verify_feasible(*grid, x, y, options) : std::nullopt;
    if (verdict && *verdict) return *verdict;
  }
  const detail::ProblemView view(problem.f, problem.g_star, problem.K);
  return detail::verify(view.erased(), x, y, options);
}

}  // namespace saddle
