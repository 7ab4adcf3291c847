#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/sweep.hpp>

namespace saddle::detail {

/// The problem that is iterated has diag(rows) K diag(cols) in place of K, so the user's x is
/// cols * x and the user's y is rows * y. Both are empty if K is left as it is.
template <class Scalar>
struct Scaling {
  Vector<Scalar> rows, cols;
  /// The largest entry of the scaled K, in magnitude.
  double magnitude = 1;
};

/// Iterations that a model made on a part of the problem.
struct Leap {
  Index iterations = 0;
  /// The part ended optimal, so the whole problem deserves a thorough check.
  bool solved = false;
};

/// What a model knows beyond f, g and K. The defaults suit any problem.
template <class Scalar>
class Model {
 public:
  /// Has a candidate judged like any iterate, after filling in its products. Returns whether the
  /// run is now optimal. A candidate is kept only if it improves the certificate.
  using Offer = FunctionRef<bool(Point<Scalar>&)>;

  Model() = default;
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  virtual ~Model() = default;

  /// Maps a point of the problem that is being iterated to the user's units.
  virtual void to_user(Vector<Scalar>& x, Vector<Scalar>& y) const {
    for (Index j = 0; j < scaling.cols.size(); ++j) x[j] *= scaling.cols[j];
    for (Index i = 0; i < scaling.rows.size(); ++i) y[i] *= scaling.rows[i];
  }

  /// A chance, at each check and once at the end, to offer better points than the iterate.
  virtual void improve(const Point<Scalar>& /*point*/, const Record& /*state*/, bool /*last*/,
                       Offer /*offer*/) {}

  /// A chance, at each check, to replace the next iterations by cheaper ones on a part of the
  /// problem, within the limits of `rest`. It moves x, y and the primal weight.
  virtual Leap leap(Point<Scalar>& /*point*/, double& /*weight*/, const Record& /*state*/,
                    const BasicOptions<Scalar>& /*rest*/) {
    return {};
  }

  Scaling<Scalar> scaling;
  /// What the gap is relative to, or 0 for the objective.
  double gap_scale = 0;
  /// The problem always has a finite bound, so residuals never stand in for the gap.
  bool gap_only = false;
  /// A modulus for Algorithm 2 to use if f declares none, because a few of its coordinates are
  /// free.
  double partial_strong_convexity = 0;
  /// How many times the usual rounding error the products with K may carry.
  double noise = 1;
};

}  // namespace saddle::detail
