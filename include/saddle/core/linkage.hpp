#pragma once

// The code that no user's type enters can be compiled once, by the CMake target
// saddle::precompiled, which defines SADDLE_PRECOMPILED. The headers named *_impl.hpp are then left
// out, and the templates named by the three INSTANCE macros are not instantiated. Linear models
// need only those of the first, and only ProblemBuilder needs those of the last.

#include <saddle/core/build_flags.hpp>

#include <Eigen/Core>

#ifndef SADDLE_PRECOMPILED

#define SADDLE_LINKAGE inline
#define SADDLE_INSTANCE(...) static_assert(true)
#define SADDLE_PLAN_INSTANCE(...) static_assert(true)
#define SADDLE_BUILDER_INSTANCE(...) static_assert(true)

#else

#define SADDLE_LINKAGE
#ifndef SADDLE_INSTANCE
#define SADDLE_INSTANCE(...) extern template __VA_ARGS__
#endif
#ifndef SADDLE_PLAN_INSTANCE
#define SADDLE_PLAN_INSTANCE(...) extern template __VA_ARGS__
#endif
#ifndef SADDLE_BUILDER_INSTANCE
#define SADDLE_BUILDER_INSTANCE(...) extern template __VA_ARGS__
#endif

namespace saddle::detail {

/// Flags such as -march change how Eigen allocates, so a vector from the library could not be freed
/// here. The library defines this for its own flags only, which makes that an error of the linker.
template <int alignment, bool plain_malloc>
bool needs_the_same_flags_as_saddle_precompiled();

/// Each file has its own. Of an inline variable, the linker may keep one initialiser and never see
/// what the others call.
[[maybe_unused]] static const bool same_flags =
    needs_the_same_flags_as_saddle_precompiled<EIGEN_MAX_ALIGN_BYTES,
                                               EIGEN_MALLOC_ALREADY_ALIGNED != 0>();

}  // namespace saddle::detail

#endif
