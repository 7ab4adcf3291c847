// The part of saddle::precompiled for linear and quadratic programs.

#include <saddle/models/program/run_impl.hpp>
