#pragma once

#include <saddle/core/linkage.hpp>

#ifdef SADDLE_PRECOMPILED
namespace saddle::detail {

template <int alignment, bool plain_malloc>
bool needs_the_same_flags_as_saddle_precompiled() {
  return true;
}

template bool needs_the_same_flags_as_saddle_precompiled<EIGEN_MAX_ALIGN_BYTES,
                                                         EIGEN_MALLOC_ALREADY_ALIGNED != 0>();

}  // namespace saddle::detail
#endif
