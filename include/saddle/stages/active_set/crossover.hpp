#pragma once

// Turns a nearly optimal point of a piecewise linear problem into an exact vertex.

#include <saddle/core/types.hpp>
#include <saddle/stages/active_set/pivoting.hpp>
#include <saddle/stages/active_set/working_set.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// Pivots on the undecided rows and columns. Any that turn out to be KKT violators join them for
/// the next round.
template <class ActiveSet>
class Crossover {
  using Real = typename ActiveSet::Scalar;
  using Problem = typename ActiveSet::Problem;

 public:
  /// Borrows the problem.
  explicit Crossover(const Problem& problem)
      : problem_(problem), applies_(problem.piecewise_linear()) {}

  /// The multiplications that attempts have taken.
  double spent = 0;

  /// Whether it has found the optimal vertex, unless `doubt` says otherwise.
  bool done() const { return done_; }
  void doubt() { done_ = false; }

  /// The multiplications that an attempt may take: about as many as the `iterations` so far, less
  /// earlier attempts. The `last`, which makes a certified answer a vertex, may take more. It is 0
  /// where no attempt is worthwhile.
  double allowance(double iterations, bool last) const {
    const double pass = problem_.K.pass_cost();
    const double unspent = iterations * pass / sharers_ - spent;
    const double work = last ? std::max(unspent, free_at_last) : unspent + free_work;
    return applies_ && !done_ && work >= 4 * pass ? work : 0;
  }

  /// The vertex that this much work leads to, with its products, or null if it is too little.
  const Point<Real>* attempt(const Point<Real>& iterate, double work, bool last) {
    constexpr int max_rounds = 5;
    constexpr double unchanged = 1e-12;
    const double allowed = work;
    // Where iterations are slow, an earlier attempt that was cut short may still be ahead of them.
    const bool resume = vertex_.x.size() > 0 && problem_.merit(vertex_) < problem_.merit(iterate);
    const Point<Real>* from = resume ? &vertex_ : &iterate;
    const double merit = problem_.merit(*from);
    bool solved = false;
    for (int round = 0; !problem_.K.sweep().expired(); ++round) {
      ActiveSet active(problem_, *from);
      done_ = solved && !active.violated();
      if (done_ || round == max_rounds) break;
      // If a certified x was a vertex already, more rounds would only crawl round its duals.
      const bool still =
          last && solved && std::abs(problem_.merit(*from) - merit) <= unchanged * std::abs(merit);
      const double cost = choose(active, still ? std::min(work, free_at_last) : work, last);
      if (cost == infinity) break;
      // Most of the work is done on reaching a vertex, so the walk from there may run into debt.
      const double loan = std::max(2 * cost - work, 0.0);
      work += loan;
      solved = active.pivot_to_vertex(vertex_, work);
      work -= loan;
      problem_.erased.evaluate(vertex_);
      from = &vertex_;
      work -= 6 * problem_.K.pass_cost();
      if (!solved) widening_ *= 2;
    }
    spent += allowed - work;
    return work < allowed ? &vertex_ : nullptr;
  }

 private:
  /// The multiplications in about a millisecond, and in thirty.
  static constexpr double free_work = 3e6, free_at_last = 1e8;

  /// Returns what pivoting is likely to cost, or infinity if that is well over `work`.
  double choose(ActiveSet& active, double work, bool last) const {
    // Each variable that is off its breakpoint takes a pivot. Many more free rows than those show a
    // degenerate vertex, round which pivots crawl until the duals are right.
    const double pivots = last ? active.superbasic
                               : clamp(active.free_rows, active.superbasic, 5 * active.superbasic);
    const auto cost = [&](Shape shape) {
      return (problem_.K.gather_cost() + 8) * shape.rows * shape.cols +
             (pivots + 1) * Pivoting<Real>::pivot_cost(shape.rows, shape.cols);
    };
    const Shape shape = active.vertex_shape(widening_);
    if (cost(shape) > work) return infinity;
    active.choose(shape);
    const double chosen = cost({problem_.K.sweep().sum(static_cast<double>(active.rows.size())),
                                static_cast<double>(active.cols.size())});
    return chosen <= 2 * work ? chosen : infinity;
  }

  const Problem& problem_;
  bool applies_;
  /// The processes that share a pass, of which one makes all the pivots.
  double sharers_ = problem_.K.sweep().sum(1);
  bool done_ = false;
  double widening_ = 1;
  Point<Real> vertex_;
};

}  // namespace saddle::detail
