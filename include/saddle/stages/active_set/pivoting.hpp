#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/split_mix.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/tableau.hpp>
#include <saddle/stages/active_set/breakpoints.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

namespace saddle::detail {

/// A piecewise linear problem near a point z:
///
///   minimise <outside, z> + sum max(lower_i r_i, upper_i r_i),  r = [A; I] z - target.
///
/// The identity's rows carry an L1 penalty, and have lower = upper = 0 where there is none.
template <class Real>
struct LocalProblem {
  Matrix<Real> A;
  Vector<Real> target, lower, upper, outside;
  /// A residual this small is taken for 0.
  double tie = 0;
};

/// Walks downhill from a nearly optimal point to a vertex, where as many residuals are 0 as there
/// are unknowns, and then from vertex to vertex. Each step frees one row of the basis and goes as
/// far as pays, past any number of breakpoints, as in Barrodale and Roberts' method (1973).
///
/// The rows of [A; I] are kept in an order whose last ones are the basis, and the tableau gives the
/// moves of the others from theirs. It starts as A, with each unknown held where it is, so there is
/// nothing to factorise.
template <class Real>
class Pivoting {
  using Vec = Vector<Real>;

 public:
  /// `y` has a dual for each row of A, which is kept for a row whose residual is a tie.
  Pivoting(const LocalProblem<Real>& problem, Vec z, const Vec& y, int threads = 1)
      : p_(problem),
        m_(problem.A.rows()),
        n_(problem.A.cols()),
        tableau_(problem.A, threads),
        order_(m_ + n_),
        lower_(problem.lower),
        upper_(problem.upper),
        held_(n_),
        sketch_(sketch_rows, n_),
        z_(std::move(z)),
        hint_(Vec::Zero(m_ + n_)) {
    hint_.head(m_) = y;
    for (Index i = 0; i < m_ + n_; ++i) order_[i] = i;
    for (Index k = 0; k < n_; ++k) held_[k] = z_[k] != 0 || upper_[m_ + k] == lower_[m_ + k];
    for (Index l = 0; l < sketch_.size(); ++l) sketch_(l) = scrambled(l) > 0 ? 1 : -1;
  }

  /// In multiplications, where A has this shape.
  static double pivot_cost(double rows, double cols) {
    return Tableau<Real>::exchange_cost(rows, cols) + 24 * rows + 3 * sketch_rows * cols;
  }

  /// Pivots until the point is optimal, no breakpoint stops a step, or `work` multiplications or
  /// the time are spent. Returns whether it is optimal.
  bool run(double& work, const Deadline& deadline) {
    const double cost = pivot_cost(static_cast<double>(m_), static_cast<double>(n_));
    reset_duals();
    for (Index k = 0; k < n_ && work > 0 && !deadline.passed(); ++k) {
      if (!held_[k]) continue;
      work -= cost;
      // A direction that meets no breakpoint either way changes nothing, and its unknown stays
      // held.
      const double sign = gradient_[k] <= 0 ? 1 : -1;
      if (!pivot(k, sign) && std::abs(gradient_[k]) <= flat * slope_scale()) pivot(k, -sign);
    }
    refine();
    reset_duals();
    bool optimal = false;
    for (; work > 0 && !deadline.passed(); work -= cost) {
      const Index k = steepest_edge();
      optimal = k == none;
      if (optimal || !release(k)) break;
    }
    polish();
    // An unknown that is still held on a slope could fall without end.
    return optimal && !(held_.array() && gradient_.array().abs() > flat * slope_scale()).any();
  }

  const Vec& z() const { return z_; }
  /// The duals of the rows of A, then those of the identity's.
  const Vec& y() const { return y_by_row_; }

 private:
  static constexpr Index none = -1;
  /// A relative slope or pivot below this is rounding.
  static constexpr double flat = 1e-10;
  static constexpr int sketch_rows = 16;

  double slope_scale() const { return std::max(upper_.maxCoeff(), -lower_.minCoeff()); }

  void find_residuals() {
    Vec by_row = -p_.target;
    by_row.head(m_).noalias() += p_.A * z_;
    by_row.tail(n_) += z_;
    residual_ = by_row(order_);
  }

  void read_z() {
    for (Index i = 0; i < m_ + n_; ++i) {
      if (order_[i] >= m_) z_[order_[i] - m_] = residual_[i] + p_.target[order_[i]];
    }
  }

  /// Brings z up to date, and makes the residuals of the basis 0 again after rounding.
  void refine() {
    read_z();
    find_residuals();
    const Vec error = held_.select(0, residual_.tail(n_));
    residual_.head(m_).noalias() -= tableau_.entries() * error;
    residual_.tail(n_) -= error;
    read_z();
  }

  /// From A itself, so that it holds none of the tableau's errors once it is near 0.
  void find_gradient() {
    y_by_row_.resize(m_ + n_);
    y_by_row_(order_) = y_;
    Vec by_row = Vec::Zero(m_ + n_);
    by_row.tail(n_) = p_.outside + y_by_row_.tail(n_) + p_.A.transpose() * y_by_row_.head(m_);
    const Vec in_order = by_row(order_);
    gradient_ = in_order.tail(n_) + tableau_.entries().transpose() * in_order.head(m_);
  }

  /// Gives each row the dual that its residual calls for.
  void reset_duals() {
    find_residuals();
    y_ = hint_(order_);
    for (Index i = 0; i < m_ + n_; ++i) {
      if (std::abs(residual_[i]) > p_.tie) y_[i] = residual_[i] > 0 ? upper_[i] : lower_[i];
    }
    find_gradient();
  }

  /// Gives the basis its duals, with one round of refinement.
  void polish() {
    refine();
    for (int round = 0; round < 2; ++round) {
      find_gradient();
      y_.tail(n_) -= held_.select(0, gradient_);
    }
    y_by_row_(order_) = y_;
    // At a degenerate vertex an unknown can be 0 without being in the basis.
    const double rounding = 1e2 * rounding_tolerance<Real> * z_.cwiseAbs().maxCoeff();
    for (Index j = 0; j < n_; ++j) {
      if (p_.upper[m_ + j] > p_.lower[m_ + j] && std::abs(z_[j]) <= rounding) z_[j] = 0;
    }
  }

  /// That of basis row k which cancels the gradient.
  double dual(Index k) const { return y_[m_ + k] - gradient_[k]; }

  /// The basis row whose release lowers the objective fastest for the distance that z moves.
  Index steepest_edge() const {
    Index best = none;
    double steepest = 0;
    for (Index k = 0; k < n_; ++k) {
      const double lower = lower_[m_ + k], upper = upper_[m_ + k];
      const double excess = std::max(dual(k) - upper, lower - dual(k));
      if (held_[k] || !(excess > flat * (upper - lower))) continue;
      const double edge = sketch_.col(k).squaredNorm();
      if (excess * excess <= steepest * edge) continue;
      steepest = excess * excess / edge;
      best = k;
    }
    return best;
  }

  /// Pivots on a basis row whose dual is beyond one of its slopes.
  bool release(Index k) {
    const bool rises = dual(k) > upper_[m_ + k];
    set_basis_dual(k, rises ? upper_[m_ + k] : lower_[m_ + k]);
    return pivot(k, rises ? 1 : -1);
  }

  void set_basis_dual(Index k, double value) {
    gradient_[k] += value - std::exchange(y_[m_ + k], value);
  }

  /// Moves so that of the basis only the residual of row k changes, with this sign, to the
  /// breakpoint where the objective stops falling. That breakpoint's row takes place k. Returns
  /// false if there is none.
  bool pivot(Index k, double sign) {
    tableau_.column(k, column_);
    find_breakpoints(k, sign);
    const std::span<const Index> reached = ray_.descend(sign * gradient_[k]);
    if (reached.empty()) return false;

    passed_.clear();
    for (const Index i : reached.subspan(1)) {
      if (i == m_) {
        set_basis_dual(k, sign > 0 ? upper_[m_ + k] : lower_[m_ + k]);
      } else {
        const double slope = sign * column_[i] > 0 ? upper_[i] : lower_[i];
        passed_.push_back({i, slope - std::exchange(y_[i], slope)});
      }
    }
    tableau_.add_rows(passed_, gradient_);

    const double step = sign * ray_.distance[reached[0]];
    residual_.head(m_) += step * column_;
    residual_[m_ + k] += step;
    held_[k] = false;
    if (reached[0] < m_) exchange(reached[0], k);
    return true;
  }

  /// Those of the rows outside the basis, and last that of row k, which has one if it is held.
  void find_breakpoints(Index k, double sign) {
    const double least_rate = flat * std::max(1.0, column_.template lpNorm<Eigen::Infinity>());
    const auto find = [&](Index at, Index first, Index count, const Real* rates) {
      assign_blocks(&ray_.rise[at], count,
                    [=, lower = &lower_[first], upper = &upper_[first], y = &y_[first]](Index i) {
                      const double rate = sign * rates[i];
                      const double rise =
                          std::max((upper[i] - y[i]) * rate, (lower[i] - y[i]) * rate);
                      return std::abs(rate) > least_rate ? rise : 0;
                    });
      assign_blocks(&ray_.distance[at], count, [=, r = &residual_[first], tie = p_.tie](Index i) {
        const double size = std::abs(r[i]);
        return (size > tie ? size : 0) / std::max<double>(std::abs(rates[i]), least_rate);
      });
    };
    const Real unit = 1;
    find(0, 0, m_, column_.data());
    find(m_, m_ + k, 1, &unit);
  }

  /// Puts the row in place i into the basis, for its row k.
  void exchange(Index i, Index k) {
    const Vec& v = tableau_.exchange(i, k, column_);
    gradient_ -= std::exchange(gradient_[k], 0) * v;
    const Eigen::Vector<Real, sketch_rows> edge = sketch_.col(k);
    sketch_.col(k).setZero();
    for (Index l = 0; l < n_; ++l) sketch_.col(l) -= v[l] * edge;
    std::swap(order_[i], order_[m_ + k]);
    for (Vec* each : {&lower_, &upper_, &residual_, &y_}) std::swap((*each)[i], (*each)[m_ + k]);
  }

  const LocalProblem<Real>& p_;
  Index m_, n_;
  Tableau<Real> tableau_;
  /// The row of [A; I] in each place, with its slopes, residual and dual.
  Vector<Index> order_;
  Vec lower_, upper_, residual_, y_;

  // For each row of the basis.
  /// Whether it only holds an unknown in place, and is on no breakpoint.
  Vector<bool> held_;
  /// How <outside, z> + <y, r> changes with its residual.
  Vec gradient_;
  /// How z does, times a matrix of random signs. That keeps lengths to about a fifth, and takes no
  /// pass over the tableau.
  Eigen::Matrix<Real, sketch_rows, Eigen::Dynamic> sketch_;

  Vec z_, y_by_row_, hint_, column_;
  Breakpoints ray_{m_ + 1};
  std::vector<typename Tableau<Real>::WeightedRow> passed_;
};

}  // namespace saddle::detail
