#pragma once

#include <saddle/stages/stage.hpp>

namespace saddle::detail {

/// Starts again from y = 0. The part of y that K^T does not see never shrinks, and its rounding can
/// keep x from its last digits.
template <class Scalar>
class DualRestart final : public Stage<Scalar> {
 public:
  /// Borrows the problem.
  DualRestart(const AnyProblem<Scalar>& problem, double first_weight)
      : problem_(problem), first_weight_(first_weight) {}

  bool due(const Standing& now) const override {
    return now.trouble == Trouble::noisy_duals || now.trouble == Trouble::stalled;
  }

  Outcome<Scalar> advance(Iterate<Scalar>& iterate, const Standing& now) override {
    if (now.trouble == Trouble::stalled) {
      // Where the duals are unbounded, the weight and y can drive each other up until the bound has
      // no digits left. So the weight is now held near its first value.
      constexpr double drift = 1e4;  // Tuned on the property test
      iterate.weight = first_weight_;
      iterate.weight_drift = drift;
    }
    iterate.y.setZero();
    problem_.evaluate(iterate, true);
    return {Move::restart};
  }

 private:
  const AnyProblem<Scalar>& problem_;
  double first_weight_;
};

}  // namespace saddle::detail
