#pragma once

// The plans, with the one stage that is not a template and so would be compiled wherever it is
// read.

#include <saddle/driver/plans.hpp>

#ifndef SADDLE_PRECOMPILED
#include <saddle/stages/interior/interior_method_impl.hpp>
#endif
