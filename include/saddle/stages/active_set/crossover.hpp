#pragma once

// Turns a nearly optimal point of a piecewise linear problem into an exact vertex.

#include <saddle/core/types.hpp>
#include <saddle/stages/active_set/working_set.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>

namespace saddle::detail {

/// Pivots on the undecided rows and columns. Any that turn out to be KKT violators join them for
/// the next round. It needs all the rows in hand.
template <class ActiveSet>
class Crossover {
  using Real = typename ActiveSet::Scalar;
  using Problem = typename ActiveSet::Problem;

 public:
  /// Borrows the problem.
  explicit Crossover(const Problem& problem)
      : problem_(problem), applies_(problem.K.sweep().whole() && problem.piecewise_linear()) {}

  /// The multiplications that attempts have taken.
  double spent = 0;

  /// Whether it has found the optimal vertex, unless `doubt` says otherwise.
  bool done() const { return done_; }
  void doubt() { done_ = false; }

  /// The multiplications that an attempt may take: about as many as the `iterations` so far, less
  /// earlier attempts, or a few times that if as many are forecast to be `remaining`. The `last`,
  /// which makes a certified answer a vertex, may take more. It is 0 where no attempt is
  /// worthwhile.
  double allowance(double iterations, bool last, double remaining = 0) const {
    // About a third of a millisecond, and thirty.
    constexpr double free = 1e6;
    constexpr double free_at_last = 1e8;
    const double pass = problem_.K.pass_cost();
    const double unspent = iterations * pass - spent;
    constexpr double most_advance = 3;  // Tuned on games and wide regressions
    const double advance = std::min(most_advance * unspent, remaining * pass);
    const double work = last ? std::max(unspent, free_at_last) : std::max(unspent, advance) + free;
    return applies_ && !done_ && work >= 4 * pass ? work : 0;
  }

  /// The vertex that this much work leads to, with its products, or null if it is too little.
  const Point<Real>* attempt(const Point<Real>& iterate, double work) {
    constexpr int max_rounds = 5;
    const double allowed = work;
    // Where iterations are slow, an earlier attempt that was cut short may still be ahead of them.
    const bool resume = vertex_.x.size() > 0 && problem_.merit(vertex_) < problem_.merit(iterate);
    const Point<Real>* from = resume ? &vertex_ : &iterate;
    bool solved = false;
    for (int round = 0; !problem_.K.sweep().expired_here(); ++round) {
      ActiveSet active(problem_, *from);
      done_ = solved && !active.violated();
      if (done_ || round == max_rounds || !choose(active, work)) break;
      solved = active.pivot_to_vertex(vertex_, work);
      problem_.erased.evaluate(vertex_);
      from = &vertex_;
      work -= 6 * problem_.K.pass_cost();
      if (!solved) widening_ *= 2;
    }
    spent += allowed - work;
    return work < allowed ? &vertex_ : nullptr;
  }

 private:
  /// Returns false if pivoting is likely to cost more than `work`.
  bool choose(ActiveSet& active, double work) const {
    // A copy and the basis inverse, and then a pivot for each variable that is off its breakpoint.
    const auto cost = [&](Shape shape) {
      const double basis = std::min(active.superbasic, shape.rows);
      return (problem_.K.gather_cost() * shape.rows + 8 * shape.cols) * shape.cols +
             (active.superbasic + 1) * ((basis + 24) * shape.rows + 4 * basis * shape.cols);
    };
    const Shape shape = active.usual_shape(widening_);
    if (cost(shape) > work) return false;
    active.choose(shape);
    return cost({static_cast<double>(active.rows.size()),
                 static_cast<double>(active.cols.size())}) <= 2 * work;
  }

  const Problem& problem_;
  bool applies_;
  bool done_ = false;
  double widening_ = 1;
  Point<Real> vertex_;
};

}  // namespace saddle::detail
