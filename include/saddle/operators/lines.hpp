#pragma once

// A grid as lines along each axis, for transforms that take one axis at a time.

#include <saddle/core/errors.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>
#include <vector>

namespace saddle::detail {

/// Room for so many values, which is this thread's own until its next call for the same type.
template <class T>
T* room_of_thread(Index count) {
  thread_local std::vector<T> room;
  if (std::ssize(room) < count) room.resize(count);
  return room.data();
}

/// Lines that are transformed side by side. The last one is repeated if there are too few.
template <int Width>
struct Lines {
  std::array<Index, Width> firsts;
  Index stride;

  /// Where point i of line k lies.
  Index operator()(int k, Index i) const { return firsts[k] + i * stride; }
};

/// The points of a grid of up to three dimensions, with the first axis varying fastest.
struct GridLines {
  using Extents = std::array<Index, 3>;

  template <std::size_t Axes>
  GridLines(std::string_view who, const Index (&shape)[Axes]) {
    static_assert(Axes <= 3, "the grid must have 1, 2 or 3 dimensions");
    for (std::size_t axis = 0; axis < Axes; ++axis) {
      extents[axis] = at_least_one(who, entry_name("shape", static_cast<Index>(axis)), shape[axis]);
      size = checked_product(who, size, shape[axis]);
    }
  }

  /// Calls visit(Lines) on several threads, for all lines along the axis in the corner of these
  /// extents. A point costs about `work` multiplications.
  void share_lines(std::size_t axis, Extents corner, double work, auto visit) const {
    const Extents strides{1, extents[0], extents[0] * extents[1]};
    const Index points = corner[0] * corner[1] * corner[2];
    const Index count = points / corner[axis];
    corner[axis] = 1;
    const auto first_of = [&](Index line) {
      const Index rest = line / corner[0];
      return line % corner[0] + rest % corner[1] * strides[1] + rest / corner[1] * strides[2];
    };
    constexpr int width = 8;
    if (count < width / 2) {
      for (Index line = 0; line < count; ++line) visit(Lines<1>{{first_of(line)}, strides[axis]});
      return;
    }
    share_out((count + width - 1) / width, work * static_cast<double>(points), [&](Rows mine) {
      for (Index line = mine.first * width; line < mine.end() * width; line += width) {
        Lines<width> lines{{}, strides[axis]};
        for (int k = 0; k < width; ++k) lines.firsts[k] = first_of(std::min(line + k, count - 1));
        visit(lines);
      }
    });
  }

  Extents extents{1, 1, 1};
  Index size = 1;
};

}  // namespace saddle::detail
