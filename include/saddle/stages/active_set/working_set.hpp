#pragma once

// Iterating only on the rows and columns that are still undecided.

#include <saddle/core/types.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

namespace saddle::detail {

/// Numbers of rows and columns.
struct Shape {
  double rows = 0;
  double cols = 0;
};

/// Whether a reduced problem is worth copying out, from the multiplications in a pass over each.
/// Below a tenth of a millisecond for the whole, none is.
inline bool worth_reducing(double whole, double part) { return whole >= 2e5 && 2 * part <= whole; }

/// Decides when to reduce a problem, how far, and for how long. What is undecided at a point is the
/// business of the ActiveSet: see FitActiveSet and GameActiveSet.
///
/// Its factors were tuned on the regressions and games of benchmarks/peers.
template <class ActiveSet>
class WorkingSet {
  using Real = typename ActiveSet::Scalar;

 public:
  using Problem = typename ActiveSet::Problem;
  using Reduced = typename ActiveSet::Reduced;

  /// Borrows the problem.
  explicit WorkingSet(const Problem& problem) : problem_(problem) {}

  /// Whether there is a reduced problem worth solving at this point.
  bool worthwhile(const Point<Real>& point) const {
    return worth(0) && worth(cost(ActiveSet(problem_, point).usual_shape(widening_)));
  }

  /// That problem, or null. The duals outside it move to their bounds.
  std::unique_ptr<Reduced> reduce(Iterate<Real>& iterate, int threads) {
    double merit = problem_.merit(iterate);
    if (first_merit_ == infinity) first_merit_ = merit;
    if (pending_ && misled(merit)) merit = go_back(iterate);
    ActiveSet active(problem_, iterate);
    if (std::exchange(pending_, false)) {
      // Working sets grow while they hold up progress, and so in the end give way to the whole.
      const bool lacking = active.violated_outside(rows_, cols_);
      const bool progress = merit < merit_;
      if ((lacking || solved_) && !progress) widening_ *= 2;
      if (!lacking && !solved_) widening_ = std::max(widening_ / 2, least_widening_);
      if (lacking && !progress) iterate.weight = weight_;
    }
    Shape shape = active.usual_shape(widening_);
    const double misplaced = std::exchange(iterate.misplaced_rows, 0);
    shape.rows = std::max(shape.rows, least_share * problem_.K.all_rows());
    if (misplaced > 0) shape.rows = misplaced;
    if (!worth(cost(shape))) return {};
    active.choose(shape, misplaced == 0);
    // Where many rows or columns tie, there are more than were asked for.
    cost_ = problem_.K.pass_cost(active.rows, active.cols);
    if (!worth(0.8 * cost_) || !problem_.K.sweep().any(active.rows.size() > 0)) return {};

    merit_ = merit;
    weight_ = iterate.weight;
    if (misplaced > 0) iterate.weight *= std::sqrt(problem_.K.all_rows() / misplaced);
    rows_ = active.rows;
    cols_ = active.cols;
    x_ = iterate.x;
    y_ = rows_.of(iterate.y);
    return active.reduce(iterate.y, threads);
  }

  /// How long to iterate on it, after so many iterations on others. The runs grow, since each one
  /// is also a restart.
  Index iterations(Index so_far) const {
    const double per_pass = problem_.K.pass_cost() / cost_;
    return static_cast<Index>(
        clamp(static_cast<double>(so_far), std::max(16 * per_pass, 64.0), 512 * per_pass));
  }

  /// Takes over the point that those iterations led to, which may have `solved` the problem.
  void expand(const Reduced& reduced, const Iterate<Real>& end, bool solved,
              Iterate<Real>& iterate) {
    pending_ = reduced.leave(end, iterate);
    if (!pending_) widening_ *= 4;
    own_merit_ = reduced.problem().merit(end);
    iterate.weight = pending_ ? end.weight : weight_;
    solved_ = solved;
  }

 private:
  /// Of the rows. With fewer, the iterations would cost less than the passes that choose them.
  static constexpr double least_share = 1.0 / 40;

  /// A reduced problem that lacks the rows to stop some direction can lead very far along it, as
  /// when a sparse column has few. It is taken to have done so if it has lost all the ground that
  /// working sets had gained, and saw less than half of that loss itself.
  bool misled(double merit) const {
    return merit > std::max(first_merit_, merit_) && 2 * own_merit_ < merit + merit_;
  }

  /// Undoes the last run, keeps later sets wider than its own, and returns the merit.
  double go_back(Iterate<Real>& iterate) {
    iterate.x = x_;
    rows_.put(y_, iterate.y);
    iterate.weight = weight_;
    problem_.erased.evaluate(iterate, true);
    pending_ = false;
    least_widening_ = 2 * widening_;
    widening_ *= 4;
    return problem_.merit(iterate);
  }

  bool worth(double part) const { return worth_reducing(problem_.K.pass_cost(), part); }
  double cost(Shape shape) const { return problem_.K.pass_cost(shape.rows, shape.cols); }

  const Problem& problem_;
  /// How many times its usual margin a working set has.
  double widening_ = 1;
  double least_widening_ = 0.125;
  /// Before the first.
  double first_merit_ = infinity;
  // The last working set.
  Selection rows_, cols_;
  double cost_ = 0;
  bool solved_ = false;
  /// Whether its outcome is yet to be judged.
  bool pending_ = false;
  /// That of the reduced problem, where it ended.
  double own_merit_ = 0;
  // The iterate before it, with the duals of its rows.
  Vector<Real> x_, y_;
  double merit_ = infinity;
  double weight_ = 1;
};

}  // namespace saddle::detail
