#pragma once

#include <saddle/core/types.hpp>
#include <saddle/stages/active_set/pivoting.hpp>
#include <saddle/stages/active_set/working_set.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/games/centred_game.hpp>

#include <algorithm>
#include <memory>
#include <utility>

namespace saddle::detail {

/// One player's moves at a point: the support, and how much worse each of the others is.
template <class Real>
class Moves {
 public:
  /// `sign * payoffs` is what the player wants large. The strategy is borrowed.
  Moves(const Vector<Real>& strategy, const Vector<Real>& payoffs, double sign)
      : strategy_(strategy), regret_(sign * (strategy.dot(payoffs) - payoffs.array())) {}

  double support() const { return static_cast<double>((strategy_.array() > 0).count()); }
  /// The number of moves outside the support that do better than the strategy by this margin.
  double violators(double margin = 0) const {
    return static_cast<double>((strategy_.array() == 0 && regret_.array() < -margin).count());
  }

  /// How many are played or likely to be. The margin was tuned on the paper's game.
  double undecided(double widening) const {
    const double wanted = support() + widening * (0.15 * support() + 2 * violators() + 16);
    return std::min(wanted, static_cast<double>(strategy_.size()));
  }
  Selection choose(double count) const {
    return {strategy_.size(), count, 0, [&](Index i) { return strategy_[i] > 0 ? 0 : regret_[i]; }};
  }

  bool violated_outside(const Selection& some) const {
    bool violated = false;
    some.for_each_other(regret_.size(), [&](Index i) { violated |= regret_[i] < 0; });
    return violated;
  }

 private:
  const Vector<Real>& strategy_;
  Vector<Real> regret_;
};

/// The moves of a game that are still in play at a point. Its members are those of FitActiveSet.
template <class Real>
class GameActiveSet {
  using Vec = Vector<Real>;

 public:
  using Scalar = Real;
  using Problem = GameProblem<Real>;
  using Reduced = ReducedGame<Real>;

  GameActiveSet(const Problem& problem, const Point<Real>& point)
      : p_(problem),
        point_(point),
        row_moves_(point.y, point.Kx, 1),
        col_moves_(point.x, point.Kty, -1) {
    superbasic = col_moves_.support();
    free_rows = row_moves_.support();
  }

  double superbasic = 0, free_rows = 0;
  Selection rows, cols;

  Shape usual_shape(double widening) const {
    return {row_moves_.undecided(widening), col_moves_.undecided(widening)};
  }
  Shape vertex_shape(double widening) const { return usual_shape(widening); }
  void choose(Shape shape, bool /*trust_duals*/ = true) {
    rows = row_moves_.choose(shape.rows);
    cols = col_moves_.choose(shape.cols);
  }

  bool violated() const {
    const double tie = 1e3 * rounding_tolerance<Real> * p_.range;
    return row_moves_.violators(tie) + col_moves_.violators(tie) > 0;
  }
  bool violated_outside(const Selection& some_rows, const Selection& some_cols) const {
    return row_moves_.violated_outside(some_rows) || col_moves_.violated_outside(some_cols);
  }

  std::unique_ptr<Reduced> reduce(Vec& /*y*/, int threads) {
    return std::make_unique<Reduced>(p_, std::move(rows), std::move(cols), threads);
  }

  /// With z = (x, v) and the payoffs A over their range, the game is to minimise v subject to
  /// A x <= v, sum x = 1 and x >= 0. Each constraint becomes a penalty that is steeper than its
  /// dual can be.
  bool pivot_to_vertex(Point<Real>& vertex, double& work) const {
    const Index m = rows.size();
    const Index n = cols.size();
    const Vec zero = Vec::Zero(m + n + 2);
    LocalProblem<Real> local{
        Matrix<Real>::Zero(m + 1, n + 1), zero, zero, zero, Vec::Zero(n + 1), 1e-14};
    p_.K.gather(rows, cols, local.A.topLeftCorner(m, n));
    work -= 8 * static_cast<double>(m * n);
    for (Index l = 0; l < n; ++l) {
      local.A.col(l) *= 1 / p_.range;
      local.A(m, l) = 1;
      local.lower[m + 1 + l] = -4;
    }
    for (Index k = 0; k < m; ++k) {
      local.A(k, n) = -1;
      local.upper[k] = 2;
    }
    local.target[m] = local.outside[n] = 1;
    local.lower[m] = -4;
    local.upper[m] = 4;

    Vec z = cols.of(point_.x, 1);
    z[n] = point_.Kx.maxCoeff() / p_.range;
    Pivoting<Real> pivoting(local, z, Vec::Zero(m + 1), p_.K.sweep().threads());
    const bool solved = pivoting.run(work, p_.K.sweep().deadline());
    vertex.x.setZero(p_.K.cols());
    vertex.y.setZero(p_.K.rows());
    cols.put<Real>(pivoting.z().cwiseMax(0), vertex.x);
    rows.put<Real>(pivoting.y().cwiseMax(0), vertex.y);
    return solved;
  }

 private:
  const Problem& p_;
  const Point<Real>& point_;
  Moves<Real> row_moves_, col_moves_;
};

}  // namespace saddle::detail
