#pragma once

#include <saddle/core/types.hpp>
#include <saddle/transforms/transform.hpp>

namespace saddle::detail {

/// The variables in which a method and its restarts run. Here they are the problem's own, so that
/// all rows have one step and all columns another. DiagonalSteps makes them unequal.
template <class Scalar>
class Steps {
 public:
  using Vec = Vector<Scalar>;

  /// Borrows the problem.
  explicit Steps(const AnyProblem<Scalar>& problem) : given_(problem) {}
  Steps(const Steps&) = delete;
  Steps& operator=(const Steps&) = delete;
  virtual ~Steps() = default;

  /// The problem in the current variables. It is another object once the steps are unequal.
  virtual const AnyProblem<Scalar>& problem() const { return given_; }
  /// A primal weight in the given variables over the same in the current ones.
  virtual double weight_ratio() const { return 1; }

  /// Goes back to equal steps.
  virtual void reset() {}
  /// Takes a point with its products to the current variables.
  virtual void enter(Point<Scalar>& /*point*/) const {}
  /// Takes x and y back, without their products.
  virtual void leave(Vec& /*x*/, Vec& /*y*/) const {}

  /// Adapts the steps to an epoch's moves, which are not 0, and carries them and the point along.
  /// All are in the current variables. Returns the factor that the primal weight needs.
  virtual double adapt(Vec& /*dx*/, Vec& /*dy*/, Point<Scalar>& /*point*/, Index /*iterations*/) {
    return 1;
  }

 protected:
  const AnyProblem<Scalar>& given_;
};

}  // namespace saddle::detail
