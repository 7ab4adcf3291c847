#pragma once

#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace saddle {

enum class Status : std::uint8_t {
  optimal,                  ///< The point passes `verify`.
  iteration_limit,          ///< Options::max_iterations was reached.
  time_limit,               ///< Options::time_limit was reached.
  interrupted,              ///< The callback or Options::interrupt asked to stop.
  infeasible,               ///< No x has a finite objective; the ray proves it.
  unbounded,                ///< x is feasible, and the objective falls for ever along the ray.
  infeasible_or_unbounded,  ///< There is such a ray, but no feasible x was found.
  numerical_error,  ///< An iterate stopped being finite, or a bound exceeds a feasible objective.
  inaccurate,       ///< The point does not pass `verify`, and progress has ended.
  converged,        ///< It has no proof, but its residuals and estimated gap meet the tolerance.
};

constexpr std::string_view to_string(Status status) {
  constexpr std::array<std::string_view, 10> names{
      "optimal",   "iteration_limit",         "time_limit",      "interrupted", "infeasible",
      "unbounded", "infeasible_or_unbounded", "numerical_error", "inaccurate",  "converged"};
  return names[static_cast<std::size_t>(status)];
}

/// What the quality of a point rests on.
enum class OptimalityTest : std::uint8_t {
  gap,        ///< x and y are both feasible, so the optimum lies between objective and lower_bound.
  residuals,  ///< One is not, or f or g lacks a value, so the KKT residuals count too.
};

constexpr std::string_view to_string(OptimalityTest test) {
  return test == OptimalityTest::gap ? "gap" : "residuals";
}

/// What is known about a point, in the user's units.
struct Certificate {
  /// f(x) + g(K x), with K x moved onto the domain of g if g is a constraint. NaN if f or g has no
  /// value.
  double objective = infinity;
  /// The dual objective at y if y is feasible to rounding, and otherwise -infinity.
  double lower_bound = -infinity;
  OptimalityTest test = OptimalityTest::residuals;
  /// The relative gap or, if larger, a residual. The point is optimal when this is at most the
  /// tolerance.
  double error = infinity;
  /// The largest violation of a row, relative to that row's terms. NaN if the test is the gap.
  double primal_residual = infinity;
  /// The same for the columns, where -K^T y must lie in the domain of f*.
  double dual_residual = infinity;
  /// The distance between the primal and the dual objective, plus what the violations could hide.
  double gap = infinity;
  /// What was allowed for rounding in the gap. It is 0 unless the tolerances alone were not met.
  double rounding = 0;
  /// The furthest that an entry of K x lies from the domain of g, and its row, or 0 and -1.
  double violation = 0;
  Index violated_row = -1;
};

/// What `verify` makes of a point.
struct Verdict : Certificate {
  /// `optimal`, `inaccurate` or `numerical_error`.
  Status status = Status::inaccurate;
  /// Unless it is optimal, what stands in the way and what may help.
  std::string hint;

  /// Whether it is optimal.
  explicit operator bool() const { return status == Status::optimal; }
};

/// The state of a run at one check. Its certificate is an estimate, from the scaled problem.
struct Record : Certificate {
  Index iterations = 0;
  Index restarts = 0;
  double seconds = 0;  ///< All work so far, with scaling and norm estimates.
  Index products = 0;  ///< With K or its adjoint, in all that work.
};

/// What one stage of a run did, over all its turns.
struct StageWork {
  /// "presolve", "first-order", "crossover", "coordinate-descent", "second-order", "active-set",
  /// "factorisation", or "analysis", which finds what a factorisation would cost.
  std::string name;
  /// Its share of the run's iterations. Each of the factorisation stage's is one factorisation.
  Index iterations = 0;
  double seconds = 0;
};

/// How a run ended. Its certificate is that of `verify`.
struct Summary : Record {
  Status status = Status::iteration_limit;
  std::string method;
  /// One record for each check, if Options::keep_history asked for them.
  std::vector<Record> history;
  /// Unless it is `optimal`, the likely cause and what may help.
  std::string hint = {};
  /// The stages that ran, in the order in which they began.
  std::vector<StageWork> stages = {};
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

namespace detail {

/// Makes a summary as new, but for its memory.
inline void clear(Summary& summary) {
  static_cast<Record&>(summary) = {};
  summary.method.clear();
  summary.history.clear();
  summary.hint.clear();
  summary.stages.clear();
}

inline void add_work(std::vector<StageWork>& stages, const StageWork& work) {
  const auto same = std::ranges::find(stages, work.name, &StageWork::name);
  if (same == stages.end()) return stages.push_back(work);
  same->iterations += work.iterations;
  same->seconds += work.seconds;
}

}  // namespace detail
}  // namespace saddle
