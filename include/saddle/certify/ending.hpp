#pragma once

#include <cstdint>

namespace saddle::detail {

/// Why work has stopped. It is all that a search, a plan or a model can say: none of these is a
/// claim about the problem.
enum class Ending : std::uint8_t {
  done,
  stalled,
  not_finite,
  iteration_limit,
  time_limit,
  interrupted
};

constexpr bool is_limit(Ending ending) { return ending >= Ending::iteration_limit; }

}  // namespace saddle::detail
