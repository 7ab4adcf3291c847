#pragma once

#include <saddle/core/comparison.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/driver/comparison_run.hpp>
#include <saddle/driver/solver.hpp>

namespace saddle {

/// Measures the work to each accuracy of `solve`, and of the paper's algorithms and Chambolle-Pock
/// as published, with steps that are balanced for the answer of `solve`.
///
/// The options' limits are for each method. Throws InvalidArgument if f or g has no value.
template <class F, class GStar, class Operator>
Comparison compare(const Problem<F, GStar, Operator>& problem,
                   const BasicOptions<ScalarOf<Operator>>& options = {}) {
  const auto automatic = [&](const auto& chosen) { return solve(problem, chosen); };
  return detail::compare_with(problem, automatic, options);
}

}  // namespace saddle
