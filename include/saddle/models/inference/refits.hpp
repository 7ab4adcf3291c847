#pragma once

#include <saddle/certify/certifier.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/piecewise.hpp>
#include <saddle/functions/losses.hpp>
#include <saddle/models/inference/tasks.hpp>
#include <saddle/models/inference/whitened_rows.hpp>
#include <saddle/models/linear/linear_model.hpp>
#include <saddle/models/linear/rearrangement.hpp>
#include <saddle/models/regression.hpp>
#include <saddle/stages/active_set/pivoting.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Fits the same rows again, at another quantile or with other weights. The answer is near the fit
/// in hand, so pivots on the rows near that usually reach it, with no set-up and no iteration.
///
/// Row i cannot change sides until |z| is its reach, |residual_i| / |Q_i|. So a working set is the
/// first rows in the order of that, and few others need a check.
template <class Real>
class Refits {
  using Vec = Vector<Real>;

 public:
  /// Borrows both.
  Refits(const WhitenedRows<Real>& rows, const Tasks<Real>& tasks)
      : rows_(rows), tasks_(tasks), reach_(n_), sorted_(p_, n_) {
    const Vec lengths = rows.Q.rowwise().norm();
    for (Index i = 0; i < n_; ++i) {
      reach_[i] = lengths[i] > 0 ? std::abs(rows.residuals[i]) / lengths[i] : infinity;
    }
    order_ = rising_order(reach_);
    for (Index k = 0; k < n_; ++k) sorted_.col(k) = rows.Q.row(order_[k]).transpose();
  }

  /// Writes the z that minimises sum weights_i pinball_q(residuals_i - (Q z)_i). Several threads
  /// may call it at once.
  Status solve(double quantile, const Vec& weights, Vec& z) const {
    const auto term = [&](Index i) {
      return quantile_term(rows_.residuals[i], quantile, weights[i]);
    };
    if (const auto status = pivot({quantile, weights}, z)) return *status;

    Options options = tasks_.options();
    options.tolerance = std::min(options.tolerance, tolerance);
    options.absolute_tolerance = 0;
    options.x0 = z;
    LinearFit fit = LinearModel<Real>().fit(Table<Real>(as_operator(rows_.Q)), {n_, term}, 0, 0,
                                            false, options, {});
    z = std::move(fit.coefficients);
    return fit.status;
  }

 private:
  /// Differences of fits enter the errors, so they need more digits than a fit does.
  static constexpr double tolerance = 1e-9;

  struct Loss {
    double quantile;
    const Vec& weights;
  };

  /// Of row i, at z = 0.
  double slope(const Loss& loss, Index i) const {
    return 2 * loss.weights[i] * ((rows_.residuals[i] < 0 ? 1 : 0) - loss.quantile);
  }

  /// Returns the status if it has reached the optimum. While the other rows keep their sides their
  /// terms are linear, so a certificate of the local problem is one of the whole.
  std::optional<Status> pivot(const Loss& loss, Vec& z) const {
    // Beyond this many multiplications, iterations are likely to be quicker.
    double work = 1e7 + 300 * static_cast<double>(n_ * p_);
    Vec y(n_);
    for (Index i = 0; i < n_; ++i) y[i] = slope(loss, i);
    const Vec gradient = rows_.Q.transpose() * y;
    // A Newton step takes a share of the rows across that is in proportion to the gradient.
    const double share = 4 * gradient.norm() / loss.weights.norm();
    Index count = static_cast<Index>(std::min(share, 1.0) * static_cast<double>(n_)) + 4 * p_ + 32;

    z.setZero(p_);
    for (; work > 0 && !tasks_.deadline.passed(); count *= 2) {
      count = std::min(count, n_);
      Vec start;
      const LocalProblem<Real> local = local_problem(loss, gradient, count, start);
      Pivoting<Real> pivoting(local, z, start);
      if (pivoting.run(work, tasks_.deadline)) {
        z = pivoting.z();
        if (others_keep_their_sides(loss, count, z)) {
          if (const Status status = certify(local, pivoting); status == Status::optimal)
            return status;
        }
      }
      if (count == n_) break;
    }
    z.setZero();
    return {};
  }

  /// On those of the first `count` rows that have a weight, whose slopes it writes too.
  LocalProblem<Real> local_problem(const Loss& loss, const Vec& gradient, Index count,
                                   Vec& slopes) const {
    const Index size = std::count_if(order_.begin(), order_.begin() + count,
                                     [&](Index i) { return loss.weights[i] > 0; });
    const Vec zero = Vec::Zero(size + p_);
    LocalProblem<Real> local{Matrix<Real>(size, p_), zero, zero, zero, gradient,
                             1e-6 * rows_.negligible};
    slopes.resize(size);
    for (Index k = 0, l = 0; l < size; ++k) {
      const Index i = order_[k];
      if (loss.weights[i] == 0) continue;
      const Pieces h = quantile_term(rows_.residuals[i], loss.quantile, loss.weights[i]);
      local.A.row(l) = sorted_.col(k).transpose();
      local.target[l] = h.breakpoint;
      local.lower[l] = h.lower;
      local.upper[l] = h.upper;
      slopes[l++] = slope(loss, i);
    }
    local.outside -= local.A.transpose() * slopes;
    return local;
  }

  Status certify(const LocalProblem<Real>& local, const Pivoting<Real>& pivoting) const {
    const Index m = local.A.rows();
    const Linear f(local.outside);
    const Piecewise<Real> terms(
        m, [&](Index l) -> Pieces { return {local.target[l], local.lower[l], local.upper[l]}; });
    const PiecewiseConjugate<Real> g_star(terms);
    const auto A = as_operator(local.A);
    const ProblemView view(f, g_star, A);
    Certifier<Real> certifier(view.erased(), m, p_, {.tolerance = tolerance}, 1);
    return certifier.offer(pivoting.z(), pivoting.y().head(m)).status;
  }

  bool others_keep_their_sides(const Loss& loss, Index count, const Vec& z) const {
    const double distance = z.norm();
    for (Index k = count; k < n_ && reach_[order_[k]] <= distance; ++k) {
      const double before = rows_.residuals[order_[k]];
      const bool crossed = (before - sorted_.col(k).dot(z) < 0) != (before < 0);
      if (crossed && loss.weights[order_[k]] > 0) return false;
    }
    return true;
  }

  const WhitenedRows<Real>& rows_;
  const Tasks<Real>& tasks_;
  Index n_ = rows_.Q.rows();
  Index p_ = rows_.Q.cols();
  std::vector<double> reach_;
  std::vector<Index> order_;
  /// The rows of Q in that order, as columns.
  Matrix<Real> sorted_;
};

}  // namespace saddle::detail
