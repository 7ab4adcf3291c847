#pragma once

// The answer to a linear or quadratic program, in its own sense and with the usual signs.

#include <saddle/core/function_ref.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/smooth_run.hpp>
#include <saddle/models/program/program.hpp>
#include <saddle/models/program/run.hpp>

#include <functional>
#include <optional>
#include <utility>

namespace saddle {

/// A dual bound, when one is found, is `lower_bound` for a minimum and `upper_bound` for a maximum.
struct LinearProgramSolution : Summary {
  double upper_bound = infinity;
  Eigen::VectorXd x;
  /// The rate at which the optimum changes with each row's active bound.
  Eigen::VectorXd y;
  /// c - A^T y, plus P x in a quadratic program.
  Eigen::VectorXd reduced_costs;
  /// If infeasible, multipliers of the rows whose sum no x within its bounds can meet; it is empty
  /// when two bounds cross. If unbounded, a feasible direction of x that improves the objective.
  Eigen::VectorXd ray;
};

namespace detail {

/// A record of the minimisation of sign * objective, in terms of the objective.
inline void apply_sense(double sign, Certificate& certificate) {
  if (sign > 0) return;
  certificate.objective = -certificate.objective;
  certificate.lower_bound = -infinity;
}

/// The options for the minimum of sign * objective. The user sees the objective itself, and y times
/// `y_sign`.
inline Options as_minimum(double sign, double y_sign, Options options) {
  options.y0 *= y_sign;
  if (!options.callback) return options;
  options.callback = [=, callback = std::move(options.callback)](const Progress& progress) {
    Recycled<double> y;
    rescale(y_sign, progress.y, y);
    Progress shown{progress, progress.x, y};
    apply_sense(sign, shown);
    return callback(shown);
  };
  return options;
}

/// Returns minimise(options) for that minimum, and fills the solution's summary.
template <class Solution>
Result in_sense(double sign, double y_sign, const Options& options,
                FunctionRef<Result(const Options&)> minimise, Solution& solution) {
  Options borrowed = options;
  if (options.callback) borrowed.callback = std::cref(options.callback);
  Result result = minimise(as_minimum(sign, y_sign, std::move(borrowed)));
  result.y *= y_sign;
  static_cast<Summary&>(solution) = result;
  if (sign < 0) solution.upper_bound = -result.lower_bound;
  apply_sense(sign, solution);
  for (Record& record : solution.history) apply_sense(sign, record);
  return result;
}

template <class Scalar>
std::optional<Summary> crossed_bounds(const BasicLinearProgram<Scalar>& lp) {
  Summary summary;
  const bool crossed = report_crossing("variable", lp.lower, lp.upper, summary) ||
                       report_crossing("row", lp.row_lower, lp.row_upper, summary);
  return crossed ? std::optional(summary) : std::nullopt;
}

/// `crossed` is what check_program has returned.
template <class Scalar, class Smooth>
Verdict verify_program(const BasicLinearProgram<Scalar>& lp,
                       const Objective<Scalar, Smooth>& objective, bool crossed,
                       const Eigen::VectorXd& x, const Eigen::VectorXd& y, const Options& options) {
  check_point(x, y, options, lp.A.rows(), lp.A.cols());
  if (crossed) {
    const auto mended = without_round_off_crossings(lp);
    const auto infeasible = crossed_bounds(mended);
    return infeasible ? Verdict{{}, Status::inaccurate, infeasible->hint}
                      : verify_program(mended, objective, false, x, y, options);
  }
  const double sign = sense(lp);
  Verdict verdict = saddle::verify(minimum_over(lp, objective), x, Vector<Scalar>(-sign * y),
                                   {.tolerance = options.tolerance,
                                    .threads = options.threads,
                                    .absolute_tolerance = options.absolute_tolerance});
  apply_sense(sign, verdict);
  return verdict;
}

template <class Scalar, class Smooth>
LinearProgramSolution solve_program(const BasicLinearProgram<Scalar>& lp,
                                    const Objective<Scalar, Smooth>& objective, bool crossed,
                                    const Options& options, const Stopwatch& stopwatch = {}) {
  LinearProgramSolution solution;
  if (crossed) {
    const auto mended = without_round_off_crossings(lp);
    const auto infeasible = crossed_bounds(mended);
    if (!infeasible) return solve_program(mended, objective, false, options, stopwatch);
    static_cast<Summary&>(solution) = *infeasible;
    solution.method = to_string(options.method);
    return solution;
  }

  // The solver minimises, and its y has the opposite sign to the usual duals of a minimum.
  const double sign = sense(lp);
  const auto minimise = [&](const Options& inner) {
    return run_program(lp, objective, inner, stopwatch);
  };
  Result result = in_sense(sign, -sign, options, minimise, solution);
  solution.x = std::move(result.x);
  Vector<Scalar> priced(lp.c.size());
  as_operator(lp.A).apply_adjoint(result.y, priced);
  solution.y = std::move(result.y);
  solution.reduced_costs = sign * objective.gradient(solution.x) - priced;
  solution.ray = std::move(result.ray);
  return solution;
}

}  // namespace detail
}  // namespace saddle
