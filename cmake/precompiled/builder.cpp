// The part of saddle::precompiled for ProblemBuilder.

#include <saddle/models/builder/solve_impl.hpp>
