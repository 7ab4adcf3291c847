#pragma once

#include <saddle/certify/program_arrays.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/models/program/program.hpp>

#ifndef SADDLE_PRECOMPILED
#include <saddle/models/program/run_impl.hpp>
#endif

namespace saddle::detail {

/// Minimises the objective over the program's feasible set.
template <class Scalar, class Smooth>
BasicResult<Scalar> run_program(const BasicLinearProgram<Scalar>& lp,
                                const Objective<Scalar, Smooth>& objective,
                                const BasicOptions<Scalar>& options, const Stopwatch& stopwatch);

/// The plan for any program, on a run whose problem is this one.
template <class Scalar>
void plan_arrays(const ProgramArrays<Scalar>& program, Run<Scalar>& run);

}  // namespace saddle::detail
