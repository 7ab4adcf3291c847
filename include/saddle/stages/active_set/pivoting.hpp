#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/cholesky.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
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
/// The basis starts as the identity, with each unknown held where it is. So there is nothing to
/// factorise, and an unknown that the penalty keeps at 0 costs almost nothing.
template <class Real>
class Pivoting {
  using Vec = Vector<Real>;

 public:
  /// `y` has a dual for each row of A, which is kept for a row whose residual is a tie.
  Pivoting(const LocalProblem<Real>& problem, Vec z, const Vec& y, int threads = 1)
      : p_(problem),
        m_(problem.A.rows()),
        size_(problem.A.cols()),
        threads_(threads_for(static_cast<double>(size_ * size_), threads)),
        z_(std::move(z)),
        hint_(Vec::Zero(m_ + size_)),
        inverse_(Matrix<Real>::Identity(size_, size_)),
        basis_(size_),
        position_(Vector<Index>::Constant(m_ + size_, none)),
        unit_at_(size_) {
    hint_.head(m_) = y;
    for (Index j = 0; j < size_; ++j) {
      unit_at_[j] = j;
      basis_[j] = z_[j] == 0 && p_.upper[m_ + j] > p_.lower[m_ + j] ? m_ + j : superbasic;
      if (basis_[j] != superbasic) position_[m_ + j] = j;
    }
  }

  /// Pivots until the point is optimal, no breakpoint stops a step, or `work` multiplications or
  /// the time are spent. Returns whether it is optimal.
  bool run(double& work, const Deadline& deadline) {
    refresh();
    for (Index k = 0; k < size_ && work > 0 && !deadline.passed(); ++k) {
      if (basis_[k] != superbasic) continue;
      // A direction that meets no breakpoint either way changes nothing, and its unknown stays
      // superbasic.
      duals_[k] = -sum_of(size_, [&](Index j) { return inverse_(k, j) * gradient_[j]; });
      const double sign = duals_[k] >= 0 ? 1 : -1;
      if (!pivot(k, sign, work) && std::abs(duals_[k]) <= flat * slope_scale())
        pivot(k, -sign, work);
    }
    refresh();
    bool optimal = false;
    pricing_ = true;
    pass_over_inverse([](Index, Rows) {});
    while (work > 0 && !deadline.passed()) {
      const Index k = steepest_edge();
      optimal = k == none;
      if (optimal || !pivot(k, duals_[k] > bounds(k).second ? 1 : -1, work)) break;
    }
    polish();
    return optimal;
  }

  const Vec& z() const { return z_; }
  /// The duals of the rows of A, then those of the identity's.
  const Vec& y() const { return y_; }

 private:
  static constexpr Index none = -1;
  /// In the basis, an unknown that is only held in place.
  static constexpr Index superbasic = -2;
  /// A relative slope or pivot below this is rounding.
  static constexpr double flat = 1e-10;

  struct Breakpoint {
    double distance, steepness;
    Index row;

    /// The nearest is the greatest, and among ties the best pivot.
    bool operator<(const Breakpoint& other) const {
      return distance != other.distance ? distance > other.distance : steepness < other.steepness;
    }
  };

  double slope_scale() const { return std::max(p_.upper.maxCoeff(), -p_.lower.minCoeff()); }

  std::pair<double, double> bounds(Index k) const {
    if (basis_[k] == superbasic) return {0, 0};
    return {p_.lower[basis_[k]], p_.upper[basis_[k]]};
  }

  /// out = [A; I] v, skipping the zeros of v. Returns how many entries it used.
  Index multiply(const Vec& v, Vec& out) const {
    out.setZero(m_ + size_);
    out.tail(size_) = v;
    for_each_run(m_, m_, threads_, [&](Rows run, int) {
      for (Index j = 0; j < size_; ++j) {
        if (v[j] != 0) run.of(out) += v[j] * part_of(p_.A, run, j);
      }
    });
    return (v.array() != 0).count();
  }

  static Eigen::Map<const Vec> part_of(const Matrix<Real>& A, Rows run, Index j) {
    return {&A(run.first, j), run.count};
  }

  /// out += weight * (row i of [A; I])
  void add_row(Index i, double weight, Vec& out) const {
    if (i >= m_) out[i - m_] += weight;
    for (Index j = 0; i < m_ && j < size_; ++j) out[j] += weight * p_.A(i, j);
  }

  /// The weights with which the basis rows add up to v. Column j of `inverse_` is those for e_j.
  void in_basis(const Vec& v, Vec& out) const {
    out.setZero(size_);
    for (Index j = 0; j < size_; ++j) {
      if (unit_at_[j] != none) out[unit_at_[j]] += v[j];
    }
    for_each_run(size_, size_, threads_, [&](Rows run, int) {
      for (Index j = 0; j < size_; ++j) {
        if (unit_at_[j] == none && v[j] != 0) run.of(out) += v[j] * part_of(inverse_, run, j);
      }
    });
  }

  /// Calls update(j, rows) for the parts of the inverse's columns that are not unit vectors. Once
  /// there is pricing to do, it finds the duals and the edges' lengths while those are in cache.
  void pass_over_inverse(auto update) {
    duals_.setZero(size_);
    edges_.setZero(size_);
    for (Index j = 0; pricing_ && j < size_; ++j) {
      if (unit_at_[j] == none) continue;
      duals_[unit_at_[j]] -= gradient_[j];
      edges_[unit_at_[j]] += 1;
    }
    for_each_run(size_, size_, threads_, [&](Rows run, int) {
      for (Index j = 0; j < size_; ++j) {
        if (unit_at_[j] != none) continue;
        update(j, run);
        if (!pricing_) continue;
        run.of(duals_) -= gradient_[j] * part_of(inverse_, run, j);
        run.of(edges_) += part_of(inverse_, run, j).cwiseAbs2();
      }
    });
  }

  /// The duals of the basis rows that cancel the gradient of all the others.
  const Vec& duals() {
    in_basis(gradient_, duals_);
    return duals_ *= -1;
  }

  void set_dual(Index i, double value) {
    if (value != y_[i]) add_row(i, value - y_[i], gradient_);
    y_[i] = value;
  }

  void sum_gradient() {
    gradient_ = p_.outside + y_.tail(size_);
    for (Index j = 0; j < size_; ++j) gradient_[j] += p_.A.col(j).dot(y_.head(m_));
  }

  /// Makes the residuals of the basis 0 again, after rounding.
  void refine() {
    for (int round = 0; round < 2; ++round) {
      multiply(z_, residual_);
      residual_ -= p_.target;
      if (round == 1) return;
      duals_.resize(size_);
      for (Index k = 0; k < size_; ++k)
        duals_[k] = basis_[k] == superbasic ? 0 : residual_[basis_[k]];
      for (Index j = 0; j < size_; ++j) z_[j] -= inverse_.col(j).dot(duals_);
    }
  }

  /// Gives each row outside the basis the dual that its residual calls for.
  void refresh() {
    refine();
    y_ = hint_;
    for (Index i = 0; i < y_.size(); ++i) {
      if (std::abs(residual_[i]) > p_.tie) y_[i] = residual_[i] > 0 ? p_.upper[i] : p_.lower[i];
      if (position_[i] != none) y_[i] = 0;
    }
    sum_gradient();
  }

  /// Gives the basis its duals, with one round of refinement.
  void polish() {
    refine();
    for (int round = 0; round < 2; ++round) {
      sum_gradient();
      duals();
      for (Index k = 0; k < size_; ++k) {
        if (basis_[k] != superbasic) y_[basis_[k]] += duals_[k];
      }
    }
    // At a degenerate vertex an unknown can be 0 without being in the basis.
    const double rounding = 1e2 * rounding_tolerance<Real> * z_.cwiseAbs().maxCoeff();
    for (Index j = 0; j < size_; ++j) {
      if (p_.upper[m_ + j] > p_.lower[m_ + j] && std::abs(z_[j]) <= rounding) z_[j] = 0;
    }
  }

  /// The basis row whose release lowers the objective fastest for the distance that z moves.
  Index steepest_edge() const {
    Index best = none;
    double steepest = 0;
    for (Index k = 0; k < size_; ++k) {
      const auto [lower, upper] = bounds(k);
      const double excess = std::max(duals_[k] - upper, lower - duals_[k]);
      if (basis_[k] == superbasic || !(excess > flat * (upper - lower))) continue;
      if (excess * excess <= steepest * edges_[k]) continue;
      steepest = excess * excess / edges_[k];
      best = k;
    }
    return best;
  }

  /// Moves so that only the residual of basis row k changes, with this sign, to the breakpoint
  /// where the objective stops falling. That breakpoint's row takes place k. Returns false if there
  /// is none.
  bool pivot(Index k, double sign, double& work) {
    direction_.resize(size_);
    for (Index j = 0; j < size_; ++j) direction_[j] = sign * inverse_(k, j);
    const Index used = multiply(direction_, rate_);
    work -= static_cast<double>((used + 24) * m_ + 4 * used * size_);

    const double released = sign > 0 ? bounds(k).second : bounds(k).first;
    const std::size_t stop = ratio_test(sign * (released - duals_[k]));
    if (stop == breakpoints_.size()) return false;
    const Breakpoint& entering = breakpoints_[stop];
    for (std::size_t passed = stop + 1; passed < breakpoints_.size(); ++passed) {
      set_dual(breakpoints_[passed].row, slope_beyond(breakpoints_[passed].row));
    }
    set_dual(entering.row, 0);
    if (basis_[k] != superbasic) {
      set_dual(basis_[k], released);
      position_[basis_[k]] = none;
    }
    z_ += entering.distance * direction_;
    residual_ += entering.distance * rate_;
    exchange(k, entering.row, sign);
    return true;
  }

  double slope_beyond(Index i) const { return rate_[i] > 0 ? p_.upper[i] : p_.lower[i]; }

  /// Returns the place in `breakpoints_` of the one where the slope turns, with those passed behind
  /// it, or its size if the slope never turns.
  std::size_t ratio_test(double slope) {
    const double least_rate = flat * rate_.cwiseAbs().maxCoeff();
    // Most rows offer no breakpoint, unpredictably, so the list is filled without a branch.
    breakpoints_.resize(static_cast<std::size_t>(rate_.size()) + 1);
    std::size_t count = 0;
    for (Index i = 0; i < rate_.size(); ++i) {
      const double size = std::abs(rate_[i]);
      const double distance = std::abs(residual_[i]) > p_.tie ? std::abs(residual_[i]) / size : 0;
      breakpoints_[count] = {distance, size, i};
      const double rise =
          std::max((p_.upper[i] - y_[i]) * rate_[i], (p_.lower[i] - y_[i]) * rate_[i]);
      count += static_cast<std::size_t>(rise > 0) & static_cast<std::size_t>(size > least_rate) &
               static_cast<std::size_t>(position_[i] == none);
    }
    breakpoints_.resize(count);

    // The slope nearly always turns within the first few, so they are sorted out a batch at a time.
    for (std::size_t end = count, batch = 8; end > 0; batch *= 8) {
      const auto nearest =
          std::make_reverse_iterator(breakpoints_.begin() + static_cast<Index>(end));
      const std::size_t taken = std::min(batch, end);
      std::partial_sort(nearest, nearest + static_cast<Index>(taken), breakpoints_.rend(),
                        [](const Breakpoint& a, const Breakpoint& b) { return b < a; });
      for (const std::size_t last = end - taken; end > last;) {
        const Index i = breakpoints_[--end].row;
        slope += (slope_beyond(i) - y_[i]) * rate_[i];
        if (slope >= 0) return end;
      }
    }
    return count;
  }

  /// Puts row i in place k of the basis, by the product form of the inverse.
  void exchange(Index k, Index i, double sign) {
    row_.setZero(size_);
    add_row(i, 1, row_);
    in_basis(row_, weights_);
    const double pivot_entry = weights_[k];
    weights_[k] -= 1;
    for (Index j = 0; j < size_; ++j) {
      if (direction_[j] != 0) unit_at_[j] = none;
    }
    if (i >= m_) {
      inverse_.col(i - m_).setZero();
      inverse_(k, i - m_) = 1;
      unit_at_[i - m_] = k;
    }
    pass_over_inverse([&](Index j, Rows run) {
      if (direction_[j] == 0) return;
      Eigen::Map<Vec>(&inverse_(run.first, j), run.count) -=
          (sign * direction_[j] / pivot_entry) * run.of(weights_);
    });
    basis_[k] = i;
    position_[i] = k;
  }

  const LocalProblem<Real>& p_;
  Index m_, size_;
  int threads_;
  Vec z_, residual_;
  /// The duals outside the basis, where they started, and the gradient that they add up to.
  Vec y_, hint_, gradient_;
  Matrix<Real> inverse_;
  /// The row in each place of the basis, the place of each row, and the place of each unknown that
  /// is in the basis by itself.
  Vector<Index> basis_, position_, unit_at_;
  /// Whether the duals of the basis, and the squared lengths of its edges, are kept up to date.
  bool pricing_ = false;
  Vec duals_, edges_, direction_, rate_, weights_, row_;
  std::vector<Breakpoint> breakpoints_;
};

}  // namespace saddle::detail
