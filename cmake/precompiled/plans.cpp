// The part of saddle::precompiled for `solve`: each instance that fits.cpp does not hold.

#define SADDLE_PLAN_INSTANCE(...) template __VA_ARGS__

#include <saddle/driver/solver.hpp>
