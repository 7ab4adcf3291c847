#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/models/program/program.hpp>

#ifndef SADDLE_PRECOMPILED
#include <saddle/models/program/plan_impl.hpp>
#endif

namespace saddle::detail {

/// The plan for linear and quadratic programs: `solve`, by way of presolve.
template <class Scalar, class Smooth>
BasicResult<Scalar> program_plan(const BasicLinearProgram<Scalar>& lp,
                                 const Objective<Scalar, Smooth>& objective,
                                 const BasicOptions<Scalar>& options);

}  // namespace saddle::detail
