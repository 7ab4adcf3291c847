// The part of saddle::precompiled that solves for a ProblemBuilder. Its functions are erased in
// statements.cpp.

#include <saddle/builder.hpp>
#include <saddle/models/builder/solve_impl.hpp>
