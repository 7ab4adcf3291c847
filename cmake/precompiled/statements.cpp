// The part of saddle::precompiled that states a problem for a ProblemBuilder.

#define SADDLE_BUILDER_INSTANCE(...) template __VA_ARGS__

#include <saddle/builder.hpp>
#include <saddle/models/builder/problem_builder_impl.hpp>
