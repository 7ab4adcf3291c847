#pragma once

// What transforms hand to stages: a problem, a point, and the way back to the user's.

#include <saddle/certify/certifier.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/rescaled.hpp>

#include <utility>

namespace saddle::detail {

/// The problem that is iterated, with its types erased. It borrows its functions.
template <class Scalar>
struct AnyProblem {
  using Vec = Vector<Scalar>;

  const AnyFunction<Scalar>& f;
  const AnyFunction<Scalar>& g_star;
  Sweep<Scalar> K;
  /// Whether every point has a finite gap, so that there is no ray and no need for KKT residuals.
  bool finite_gap = false;
  /// What the gap is expected to be relative to, or 0 for the objective.
  double gap_scale = 0;
  /// A condition estimate: the products with K may carry this many times the usual rounding.
  double condition = 1;
  /// A modulus for Algorithm 2 if f has none only because a few of its variables are free.
  double partial_strong_convexity = 0;

  Term<Scalar> f_term() const { return {f, false, one_rank()}; }
  Term<Scalar> g_term() const { return {g_star, true, K.ranks()}; }

  double g_value(const Vec& r) const { return K.sum(g_star.conjugate_value(r)); }
  double g_star_value(const Vec& y) const { return K.sum(g_star.value(y)); }

  /// Puts a point inside the domains, which a start or a long average can leave, and fills in its
  /// products. With `anchor`, the next iterates are expected near it.
  void evaluate(Point<Scalar>& point, bool anchor = false) const {
    f.project_domain(point.x, point.Kty);
    point.x.swap(point.Kty);
    g_star.project_domain(point.y, point.Kx);
    point.y.swap(point.Kx);
    K.evaluate(point, anchor);
  }
};

/// The point that one stage hands to the next.
template <class Scalar>
struct Iterate : Point<Scalar> {
  /// The primal weight, or 0 to have it found from the problem.
  double weight = 0;
  /// The factor by which the weight may drift from its value at the last jump.
  double weight_drift = 1e20;
  /// The iterations that the weight has had to settle, on problems like this one.
  Index age = 0;
  /// Whether it was not the first-order method that led here.
  bool jumped = true;
  /// Whether it solves a reduced problem, and so deserves a thorough check.
  bool promising = false;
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
  virtual Finding offer(Vec x, Vec y, Certifier<Scalar>& certifier) const {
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
