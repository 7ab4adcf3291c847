#pragma once

// ProblemBuilder, with all functions and operators. With saddle::precompiled it leaves out the
// solvers, and so compiles sooner than <saddle/saddle.hpp>.

#include <saddle/functions/all.hpp>
#include <saddle/models/problem_builder.hpp>
#include <saddle/operators/all.hpp>
