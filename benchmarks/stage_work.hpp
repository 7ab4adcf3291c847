#pragma once

#include <saddle/core/result.hpp>

#include <algorithm>
#include <stdexcept>
#include <string_view>

namespace saddle::benchmarks {

/// What the stage of this name did, which is nothing if it did not run.
inline StageWork work_of(const Summary& summary, std::string_view name) {
  const auto stage = std::ranges::find(summary.stages, name, &StageWork::name);
  return stage == summary.stages.end() ? StageWork{} : *stage;
}

inline double seconds_per_first_order_step(const Summary& summary) {
  const StageWork steps = work_of(summary, "first-order");
  if (steps.iterations == 0) throw std::runtime_error("solve took no first-order step");
  return steps.seconds / static_cast<double>(steps.iterations);
}

}  // namespace saddle::benchmarks
