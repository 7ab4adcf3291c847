#pragma once

#include <saddle/core/result.hpp>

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

/// For a model that takes its candidates from a run on another problem.
constexpr Ending ending_of(Status status) {
  switch (status) {
    case Status::iteration_limit:
    case Status::infeasible_or_unbounded:
      return Ending::iteration_limit;
    case Status::time_limit:
      return Ending::time_limit;
    case Status::interrupted:
      return Ending::interrupted;
    case Status::numerical_error:
      return Ending::not_finite;
    case Status::inaccurate:
      return Ending::stalled;
    default:
      return Ending::done;
  }
}

}  // namespace saddle::detail
