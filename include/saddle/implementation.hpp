#pragma once

// Compiles the plans for `double` once, as the CMake target saddle::precompiled does. Include it in
// exactly one file, before any other saddle header, and give every file -DSADDLE_PRECOMPILED.

#ifndef SADDLE_PRECOMPILED
#error \
    "<saddle/implementation.hpp> needs -DSADDLE_PRECOMPILED, for this file and every other that includes saddle"
#endif
#ifdef SADDLE_LINKAGE
#error "<saddle/implementation.hpp> must come before any other saddle header"
#endif

#define SADDLE_INSTANCE(...) template __VA_ARGS__
#define SADDLE_PLAN_INSTANCE(...) template __VA_ARGS__
#define SADDLE_BUILDER_INSTANCE(...) template __VA_ARGS__

#include <saddle/core/linkage_impl.hpp>
#include <saddle/models/builder/expression_impl.hpp>
#include <saddle/models/builder/problem_builder_impl.hpp>
#include <saddle/models/builder/solve_impl.hpp>
#include <saddle/models/program/run_impl.hpp>
#include <saddle/saddle.hpp>
#include <saddle/stages/interior/interior_method_impl.hpp>
