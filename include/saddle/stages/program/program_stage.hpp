#pragma once

// What the stages of a kept program share. They work in the user's units, and allocate only while
// they are made.

#include <saddle/core/deadline.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/stage.hpp>

#include <cmath>

namespace saddle::detail {

/// A stage that outlives its run. A `Move::solution` asks only for the short test, and a
/// `Move::newton_step` for the whole.
template <class Real>
class ProgramStage : public Stage<Real> {
 public:
  /// Before each run. The iterate is then the last solution, if it is `warm`, and otherwise 0.
  virtual void begin(const Deadline& deadline, bool warm) = 0;
};

/// v + change, or 0 if they all but cancel. Refinement never makes an entry exactly 0, but a row or
/// a column whose terms all tend to 0 holds only once they are.
inline double refined(double v, double change) {
  return std::abs(v + change) < 1e-5 * std::abs(v) ? 0 : v + change;
}

}  // namespace saddle::detail
