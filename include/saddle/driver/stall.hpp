#pragma once

#include <saddle/core/types.hpp>
#include <saddle/driver/monitor.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace saddle::detail {

/// How far the last run of first-order steps led, or `unknown` after a jump.
struct Motion {
  double x = unknown;
  double y = unknown;
  double y_size = 0;
  bool at_rounding = false;
};

/// It works in the products of `iterate.previous`.
template <class Scalar>
Motion motion_of(const AnyProblem<Scalar>& problem, Iterate<Scalar>& iterate, bool jumped) {
  Motion motion{.y_size = problem.K.dual_norm(iterate.y)};
  Point<Scalar>& before = iterate.previous;
  if (jumped || before.x.size() + before.y.size() == 0) return motion;
  combine(1, iterate.x, -1, before.x, before.Kty);
  combine(1, iterate.y, -1, before.y, before.Kx);
  motion.x = before.Kty.norm();
  motion.y = problem.K.dual_norm(before.Kx);
  // In the method's own norm, x counts the primal weight times as much as y.
  const double size = iterate.weight * iterate.x.norm() + motion.y_size;
  motion.at_rounding = iterate.weight * motion.x + motion.y <=
                       clamp(problem.condition, 64, 1e8) * rounding_tolerance<Scalar> * size;
  return motion;
}

/// When a measure of the error last halved.
struct Halving {
  double least = infinity;
  Index at = 0;

  void note(double measure, Index now) {
    if (measure > 0 && measure < least / 2) *this = {measure, now};
  }
};

/// Tells when a search can get no further: its iterates move only by rounding, and no measure of
/// its error has halved for a long time. Either alone happens on the way to a solution.
class Stall {
 public:
  /// `errors` are any numbers that go to 0 as it converges.
  template <class Scalar>
  bool operator()(const Motion& motion, const Monitor<Scalar>& monitor,
                  std::array<double, 2> errors, Index iterations) {
    largest_y_ = std::max(largest_y_, motion.y_size);
    const double start = std::abs(monitor.origin_objective());
    vanished_ = motion.y_size <= rounding_tolerance<Scalar> * largest_y_ && start < infinity &&
                std::abs(monitor.gap()) < rounding_tolerance<Scalar> * start;

    const std::array measures{motion.x, motion.y, monitor.gap(), errors[0], errors[1]};
    for (std::size_t k = 0; k < measures.size() && (motion.at_rounding || !vanished_); ++k) {
      halvings_[k].note(measures[k], iterations);
    }
    const Index last_progress = std::ranges::max(halvings_, {}, &Halving::at).at;
    if (!motion.at_rounding && !vanished_) last_move_ = iterations;
    return iterations - last_progress > std::max(tuning::stall_patience, last_progress / 2) &&
           iterations - last_move_ > std::max(tuning::stall_patience, last_move_ / 8);
  }

  /// Whether the gap and y are rounding beside what they were. Where the infimum is 0 and is not
  /// attained, they fall for ever, and that is no progress.
  bool vanished() const { return vanished_; }

 private:
  std::array<Halving, 5> halvings_;
  Index last_move_ = 0;
  double largest_y_ = 0;
  bool vanished_ = false;
};

}  // namespace saddle::detail
