#pragma once

// The plan for linear and quadratic programs.

#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/smooth_run.hpp>
#include <saddle/models/program/presolved.hpp>
#include <saddle/models/program/program.hpp>

namespace saddle::detail {

template <class Scalar, class Smooth>
BasicResult<Scalar> program_plan(const BasicLinearProgram<Scalar>& lp,
                                 const Objective<Scalar, Smooth>& objective,
                                 const BasicOptions<Scalar>& options) {
  PresolvedRun presolved(lp, objective, options);
  return presolved.suits() ? presolved.run() : solve_unreduced(lp, objective, options);
}

}  // namespace saddle::detail
