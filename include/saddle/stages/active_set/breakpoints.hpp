#pragma once

#include <saddle/core/loops.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <span>
#include <vector>

namespace saddle::detail {

/// The corners of a convex, piecewise linear function along a ray: at distance_i its slope goes up
/// by rise_i. Those whose rise is not positive do not count.
class Breakpoints {
 public:
  explicit Breakpoints(Index count) : distance(count), rise(count) {}

  Vector<double> distance, rise;

  /// From this slope at 0, the breakpoint where it turns and then those before it, or none if it
  /// never does. Among ties the greatest rise comes first, as the best pivot.
  std::span<const Index> descend(double slope) {
    const double far_enough = reach(slope);
    if (far_enough == infinity) return {};
    near_.clear();
    for (Index i = 0; i < distance.size(); ++i) {
      if (distance[i] <= far_enough) near_.push_back(i);
    }
    const auto later = [&](Index a, Index b) {
      return distance[a] != distance[b] ? distance[a] > distance[b] : rise[a] < rise[b];
    };
    std::ranges::make_heap(near_, later);
    auto end = near_.end();
    do {
      std::pop_heap(near_.begin(), end--, later);
      slope += rise[*end];
    } while (slope < 0 && end != near_.begin());
    return {end, near_.end()};
  }

 private:
  /// A distance within which the slope turns, and not many times the least. That is nearly always
  /// after a few breakpoints, so these passes, which vectorise, leave little to sort.
  double reach(double slope) {
    const Index count = distance.size();
    double* const d = distance.data();
    const double* const r = rise.data();
    assign_blocks(d, count, [=](Index i) { return d[i] + (r[i] > 0 ? 0 : infinity); });
    for (double t = distance.minCoeff(); t < infinity;) {
      t *= 4;
      const double risen = sum_of(count, [=](Index i) { return d[i] <= t ? r[i] : 0; });
      if (slope + risen >= 0) return t;
      t = (distance.array() > t).select(distance, infinity).minCoeff();
    }
    return infinity;
  }

  std::vector<Index> near_;
};

}  // namespace saddle::detail
