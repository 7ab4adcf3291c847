// The part of saddle::precompiled for `solve`: each instance that fits.cpp does not hold.

#include <saddle/models/inference.hpp>

#undef SADDLE_INSTANCE
#define SADDLE_INSTANCE(...) template __VA_ARGS__

#include <saddle/driver/solver.hpp>
