#pragma once

#include <saddle/certify/repairs/dual_repair.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/stage.hpp>

#include <algorithm>
#include <utility>

namespace saddle::detail {

/// When a search repairs its y, and with how much work. A repair costs as much as some hundred
/// iterations, so it waits until it is likely to close the gap. Tuned on benchmarks/imaging.
class RepairSchedule {
 public:
  /// From here on a run has a bound in any case.
  static constexpr Index long_run = 1000;

  /// A repair leaves a gap of about the estimated error, or of as many times that as the last did.
  /// Together they take no more passes than the iterations, but for one at their limit.
  bool due(const Standing& now) const {
    const double tolerance = now.goal.tolerance;
    if (now.iterations_left == 0 && now.iterations >= long_run / 10) return true;
    return passes_ <= now.iterations &&
           (now.error * loss_ <= tolerance || now.iterations >= std::max(long_run, 4 * last_) ||
            (now.error <= tolerance && 2 * now.iterations >= 3 * last_));
  }
  bool done_at(const Standing& now) const { return last_ == now.iterations; }

  RepairWork work(Index iterations) const {
    return {std::min<Index>(5 + iterations / 12, 200), 200 + iterations / 2, effort_};
  }

  /// A repair has left this relative gap, and this much of its work undone.
  void note(const Standing& now, double gap, const RepairWork& left) {
    const RepairWork allowed = work(now.iterations);
    passes_ += allowed.steps + allowed.passes - left.passes;
    last_ = now.iterations;
    loss_ = now.error > 0 && gap < infinity ? clamp(1.5 * gap / now.error, 0.1, 100) : 100;
    failures_ = gap < infinity ? 0 : failures_ + 1;
  }
  /// After the certifier has refused the columns of a repaired y. Returns whether that will help.
  bool try_harder() { return std::exchange(effort_, Effort::dithered) != Effort::dithered; }

  /// Whether the last three gave no bound at all.
  bool hopeless() const { return failures_ >= 3; }

 private:
  Index last_ = 0, passes_ = 0;
  double loss_ = 1;
  int failures_ = 0;
  Effort effort_ = Effort::refined;
};

}  // namespace saddle::detail
