#pragma once

#include <saddle/core/result.hpp>

#include <atomic>

namespace saddle::cli {

/// From now on Ctrl-C only sets the flag returned. Another one, a second or more later, ends the
/// process.
const std::atomic<bool>& catch_interrupts();

/// One line on standard error that is written again as a run goes on.
class ProgressLine {
 public:
  /// Whether standard error is a terminal that can do that.
  static bool available();

  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { erase(); }

  void show(const Record& state);
  void erase();

 private:
  double next_seconds_ = 0;
  bool visible_ = false;
};

}  // namespace saddle::cli
