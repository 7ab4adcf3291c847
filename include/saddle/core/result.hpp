#pragma once

#include <saddle/core/types.hpp>

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace saddle {

enum class Status : std::uint8_t {
  optimal,          ///< The test named in the result holds at the tolerance.
  iteration_limit,  ///< Options::max_iterations was reached.
  time_limit,       ///< Options::time_limit was reached.
  interrupted,      ///< The callback or Options::interrupt asked to stop.
  infeasible,       ///< No x has a finite objective; the ray proves it.
  unbounded,        ///< There is a feasible x, and the objective falls for ever along the ray.
  infeasible_or_unbounded,  ///< There is such a ray, but no feasible x was found.
  numerical_error,          ///< An iterate stopped being finite.
};

constexpr std::string_view to_string(Status status) {
  constexpr std::array<std::string_view, 8> names{
      "optimal",   "iteration_limit",         "time_limit",     "interrupted", "infeasible",
      "unbounded", "infeasible_or_unbounded", "numerical_error"};
  return names[static_cast<std::size_t>(status)];
}

/// How the quality of a point is measured.
enum class OptimalityTest : std::uint8_t {
  gap,        ///< objective - lower_bound, relative to the objective.
  residuals,  ///< Relative primal and dual residuals, and the gap too where values exist.
};

constexpr std::string_view to_string(OptimalityTest test) {
  return test == OptimalityTest::gap ? "gap" : "residuals";
}

/// What is known about a point, in the user's units.
struct Certificate {
  /// f(x) + g(K x), with K x moved onto the domain of g if g is a constraint. NaN if f or g has no
  /// value.
  double objective = infinity;
  /// The dual objective at a feasible y, so never above the optimum. -infinity if none was found.
  double lower_bound = -infinity;
  OptimalityTest test = OptimalityTest::residuals;
  /// The measure that `test` names. The point is optimal when this is at most the tolerance.
  double error = infinity;
  /// The relative distance of (K x, y) from the graph of the subdifferential of g, or NaN if the
  /// gap made it needless.
  double primal_residual = infinity;
  /// The same for (x, -K^T y) and f.
  double dual_residual = infinity;
};

/// The state of a run at one check.
struct Record : Certificate {
  Index iterations = 0;
  Index restarts = 0;
  double seconds = 0;  ///< All work so far, with scaling and norm estimates.
};

/// How a run ended.
struct Summary : Record {
  Status status = Status::iteration_limit;
  std::string method;
  /// One record for each check, if Options::keep_history asked for them.
  std::vector<Record> history;
};

/// The best point found, whatever the status.
template <class Scalar>
struct BasicResult : Summary {
  Vector<Scalar> x;
  Vector<Scalar> y;
  /// A direction of y that proves infeasibility, or of x that proves unboundedness. Else empty.
  Vector<Scalar> ray;
};

using Result = BasicResult<double>;

}  // namespace saddle
