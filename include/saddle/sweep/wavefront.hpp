#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <vector>

namespace saddle::detail {

/// The order in which two passes over the lines of a grid share one trip through memory. The
/// trailing pass takes a line only after the leading one has taken all lines within `reach` of it,
/// counted round the ends. So it may read what they wrote, and overwrite what they read.
///
/// Each thread has a band of lines. The trailing pass leaves those near the band's ends until all
/// threads have met, so the result is the same for any number of them.
class Wavefront {
 public:
  Wavefront(Index lines, Index reach, int parts) : reach_(reach), parts_(parts), slots_(lines) {
    // A band keeps its first lines until the threads meet, and the others in a ring.
    const Index head = 2 * reach;
    const Index ring = 2 * reach + 1;
    for (int part = 0; part < parts; ++part) {
      const Rows band = share(lines, part, parts);
      for (Index k = 0; k < band.count; ++k) {
        slots_[band.first + k] = slot_count_ + (k < head ? k : head + (k - head) % ring);
      }
      slot_count_ += std::min(band.count, head + ring);
    }
  }

  /// For each line, where in a buffer of `slot_count` lines the leading pass may leave its result.
  const Index* slots() const { return slots_.data(); }
  Index slot_count() const { return slot_count_; }

  /// Calls lead(line) and trail(line, part) for every line.
  void run(FunctionRef<void(Index)> lead, FunctionRef<void(Index, int)> trail) const {
    in_parallel(parts_, [&](int part) {
      const Rows band = share(std::ssize(slots_), part, parts_);
      for (Index line = band.first; line < band.end(); ++line) {
        lead(line);
        if (line - 2 * reach_ >= band.first) trail(line - reach_, part);
      }
    });
    in_parallel(parts_, [&](int part) {
      const Rows band = share(std::ssize(slots_), part, parts_);
      for (Index line = band.first; line < band.end(); ++line) {
        if (line < band.first + reach_ || line >= band.end() - reach_) trail(line, part);
      }
    });
  }

 private:
  Index reach_;
  int parts_;
  std::vector<Index> slots_;
  Index slot_count_ = 0;
};

}  // namespace saddle::detail
