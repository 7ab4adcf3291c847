#pragma once

#include <saddle/stages/first_order/primal_weight.hpp>
#include <saddle/stages/stage.hpp>

namespace saddle::detail {

/// Starts again from y = 0. The part of y that K^T does not see never shrinks, and its rounding can
/// keep x from its last digits.
template <class Scalar>
class DualRestart final : public Stage<Scalar> {
 public:
  /// Borrows the problem. The weight is 0 if it is not yet known.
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
      iterate.weight = first_weight_ > 0 ? first_weight_ : initial_primal_weight(problem_);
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
