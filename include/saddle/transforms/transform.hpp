#pragma once

// What transforms hand to stages: a problem, a point, and the way back to the user's.

#include <saddle/certify/any_problem.hpp>
#include <saddle/certify/certifier.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/scaling/rescaled.hpp>

#include <utility>

namespace saddle::detail {

/// The point that one stage hands to the next.
template <class Scalar>
struct Iterate : Point<Scalar> {
  /// The primal weight, or 0 to have it found from the problem.
  double weight = 0;
  /// The factor by which the weight may drift from its value at the last jump.
  double weight_drift = 1e20;
  /// The iterations that the weight has had to settle, on problems like this one.
  Index age = 0;
  /// After a start from a sample, how many rows may be on the wrong side of their breakpoint.
  double misplaced_rows = 0;
  /// Where the last run of first-order steps began.
  Point<Scalar> previous = {};
};

template <class Scalar>
Iterate<Scalar> iterate_at(Vector<Scalar> x, Vector<Scalar> y, double weight = 0) {
  return {{std::move(x), std::move(y), {}, {}}, weight};
}

/// A point in the user's units. Either half may be empty.
template <class Scalar>
struct Start {
  Vector<Scalar> x, y;
};

/// A first guess at what a game's gap is relative to: its scale when all moves are played alike. It
/// is 0 for any other problem.
template <class Scalar>
double gap_scale_of(const UserProblem<Scalar>& user, Index rows, Index cols) {
  if (!user.game()) return 0;
  const Vector<Scalar> x = user.f().project(Vector<Scalar>::Zero(cols));
  const Vector<Scalar> y = user.g().conjugate().project(Vector<Scalar>::Zero(rows));
  const double scale = user.payoff_deviation(x, y, user.multiply(x, y, 1).Kx);
  return scale > 0 ? scale : 0;
}

/// A problem to iterate, with the way back from it to the user's.
template <class Scalar>
class Transform {
 public:
  using Vec = Vector<Scalar>;

  Transform() = default;
  Transform(const Transform&) = delete;
  Transform& operator=(const Transform&) = delete;
  virtual ~Transform() = default;

  virtual const AnyProblem<Scalar>& problem() const = 0;
  /// Whether the iterated problem only approximates the user's, whose bounds it then does not give.
  virtual bool approximate() const { return false; }
  /// If not, it shares only the user's constraints, and serves to find a feasible point.
  virtual bool keeps_objective() const { return true; }

  /// Both maps are linear unless the gap is finite, so they serve for rays too.
  virtual void x_to_user(Vec& /*x*/) const {}
  virtual void y_to_user(Vec& /*y*/) const {}
  /// The factors of those two, if the transform is a scaling and no more.
  virtual const Scaling<Scalar>* scaling() const { return nullptr; }

  /// Takes a candidate back to the user's units, and offers it there.
  virtual Finding offer(Recycled<Scalar> x, Recycled<Scalar> y,
                        Certifier<Scalar>& certifier) const {
    x_to_user(x);
    y_to_user(y);
    return certifier.offer(std::move(x), std::move(y));
  }
};

/// A problem that is iterated as it stands.
template <class Scalar>
class Untransformed : public Transform<Scalar> {
 public:
  Untransformed(AnyProblem<Scalar> problem, const UserProblem<Scalar>& user)
      : problem_(std::move(problem)) {
    problem_.gap_scale = gap_scale_of(user, problem_.K.rows(), problem_.K.cols());
  }

  const AnyProblem<Scalar>& problem() const override { return problem_; }

 private:
  AnyProblem<Scalar> problem_;
};

}  // namespace saddle::detail
