// The part of saddle::precompiled that a regression or an SVM needs, and that other plans build on.

#define SADDLE_INSTANCE(...) template __VA_ARGS__

#include <saddle/core/linkage_impl.hpp>
#include <saddle/driver/comparison_run.hpp>
#include <saddle/models/inference.hpp>
