#pragma once

// The interface between the loop of driver/loop.hpp and the solvers that take turns in it.

#include <saddle/certify/certifier.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/forecast.hpp>
#include <saddle/stages/restart_rule.hpp>
#include <saddle/transforms/transform.hpp>

#include <cstdint>
#include <functional>
#include <limits>
#include <span>
#include <string_view>

namespace saddle::detail {

inline constexpr Index unlimited = std::numeric_limits<Index>::max();

/// When a search has done enough.
struct Goal {
  double tolerance = 0;
  double absolute_tolerance = 0;
  /// What the gap is relative to, or 0 for the objective.
  double gap_scale = 0;
  Index iterations = unlimited;
};

/// What keeps first-order steps from getting further.
enum class Trouble : std::uint8_t {
  none,
  noisy_duals,  ///< The rounding of y keeps x from its last digits.
  stalled,      ///< For the first time, so that another start may help.
  stuck,        ///< For good. The search ends unless a stage of another kind is due.
};

/// Where a search stands. Stages decide on this and never on the clock, so that results repeat and
/// all processes choose alike.
struct Standing {
  Goal goal = {};
  /// On this problem and on its reduced ones.
  Index iterations = 0;
  Index iterations_left = 0;
  /// What they have cost. The unit of every cost is a first-order iteration on this problem.
  double work = 0;

  // Estimates for the iterate, from the last check.
  double objective = infinity;
  double error = infinity;
  /// Of that error, against the work.
  Forecast forecast = {};
  /// Whether it was not a first-order step that led to the iterate.
  bool jumped = true;
  Trouble trouble = Trouble::none;

  // Of the best feasible x and y so far.
  double best_objective = infinity;
  double best_bound = -infinity;
  double allowed_gap = 0;
  /// Whether their gap seems closed, and whether they are about to be taken for the answer.
  bool gap_closed = false;
  bool finishing = false;
};

/// What a turn has done. After each of the first four, the loop checks the iterate.
enum class Move : std::uint8_t {
  step,         ///< First-order steps have moved the iterate.
  jump,         ///< Something else has.
  solution,     ///< It has jumped to what may be a solution, and deserves a thorough check.
  newton_step,  ///< It has jumped by one of a few dear steps, each of which deserves every test.
  restart,      ///< It has changed and has its products, but is not worth a check.
  none,         ///< It is where it was.
  primal_ray,   ///< The same, and the x of the outcome's point may be a ray.
  dual_ray,     ///< The same for its y.
  finished,     ///< The certifier's answer has passed, and more work would not improve it.
  gave_up,      ///< This transform will not lead to an answer.
};

template <class Scalar>
struct Outcome {
  Move move = Move::none;
  /// A literal, for Result::stages. A turn without one is not listed, and counts no iterations.
  std::string_view name = {};
  Index iterations = 0;
  Index restarts = 0;
  double work = static_cast<double>(iterations);
  /// A candidate with its products, or a ray. It must last until the stage's next turn.
  const Point<Scalar>* point = nullptr;
  /// Whether only this stage is asked until its next turn.
  bool keeps_turn = false;
  /// Whether the iterates plainly follow no ray, which saves the search for one.
  bool bounded = false;
};

/// A solver for the problem of one transform. It tells what happened only by what it returns.
template <class ScalarType>
class Stage {
 public:
  using Scalar = ScalarType;

  Stage() = default;
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  virtual ~Stage() = default;

  /// At each check, before the test: a candidate near the iterate, as the outcome's point. It is
  /// asked again, with the next `round`, until it has none.
  virtual Outcome<Scalar> propose(const Iterate<Scalar>& /*iterate*/, const Standing& /*now*/,
                                  int /*round*/) {
    return {};
  }

  /// After the test, the first stage that is due advances. The iterate has its products. A turn
  /// must count an iteration, or else bring the stage nearer to not being due.
  virtual bool due(const Standing& now) const = 0;
  virtual Outcome<Scalar> advance(Iterate<Scalar>& iterate, const Standing& now) = 0;

  /// For Result::method, if the stage is the method of its search.
  virtual std::string_view method() const { return {}; }
};

template <class Scalar>
using Stages = std::span<Stage<Scalar>* const>;

/// What a stage may know of its run.
template <class Scalar>
struct Context {
  const BasicOptions<Scalar>& options;
  const Certifier<Scalar>& certifier;
  const Deadline& deadline;
  int threads;
  /// Runs stages on a reduced problem, whose iterations count in the run's. The iterate becomes the
  /// best point if the gap closes, and otherwise the last.
  std::function<Standing(const AnyProblem<Scalar>&, Iterate<Scalar>&, const Goal&, Stages<Scalar>)>
      solve_reduced = {};
};

}  // namespace saddle::detail
