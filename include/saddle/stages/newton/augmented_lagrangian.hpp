#pragma once

// The second-order method for hinges with a ridge, as in an SVM.

#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/cholesky.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/fits/fit_problem.hpp>
#include <saddle/transforms/fits/whitened_fit.hpp>

#include <cmath>

namespace saddle::detail {

/// The method of multipliers, with semismooth Newton steps (as in Zhang and others, 2020) on
///
///   phi(z) = max over s of (<K z, s> - g*(s) - |s - y|^2 / (2 sigma)) + sum l2_j / 2 z_j^2.
///
/// Its Hessian has only the rows near their breakpoint, which are few. Its constants were tuned on
/// the SVMs of benchmarks/peers.
template <class Real>
class AugmentedLagrangian {
  using Vec = Vector<Real>;

 public:
  using Scalar = Real;

  static bool suits(const Fit<Real>& fit) { return fit.svm(); }

  /// The share of its cost that first-order steps get first.
  static constexpr double trial = 0.3;

  /// In multiplications, for a whole run.
  static double cost(const Divisible<Real>& K) {
    constexpr double steps = 50;
    return steps * (0.05 * K.gram_cost() + cholesky_cost(K.cols()) +
                    (K.sparse() ? 1 : 4) * K.pass_cost() + 40 * K.all_rows());
  }

  /// Borrows the fit. The point has its products. Sigma starts at a typical slope over a typical
  /// residual.
  AugmentedLagrangian(const WhitenedFit<Real>& whitened, const Point<Real>& point, int threads)
      : problem_(whitened.iterated),
        K_(problem_.K.sweep()),
        threads_(threads),
        sigma_(whitened.scales.weight_for(whitened.scales.spread)),
        at_(point),
        s_(point.y),
        Kd_(point.y) {}

  /// The duality gap, once phi is at its minimum.
  double gap() const {
    return problem_.g_star.conjugate_value(at_.Kx) + problem_.g_star.value(s_) - s_.dot(at_.Kx);
  }
  double objective() const { return problem_.merit(at_); }

  /// Minimises phi roughly, or fully if the gap is then at most `enough`, and moves y to the s that
  /// attains it. Returns false if it can make no progress.
  bool step(double enough) {
    constexpr int most_steps = 50;
    constexpr double rough = 0.3, full = 1e-6, growth = 2;
    find_slopes(0);
    for (int steps = 0; steps < most_steps; ++steps) {
      if (!find_direction()) return false;
      const double decrement = -gradient_.dot(d_);
      if (decrement <= full * enough) break;
      combine(1, s_, -1, at_.y, work_);
      if (steps > 0 && decrement <= rough * work_.squaredNorm() / sigma_ && gap() > enough) break;
      K_.apply_exactly(d_, Kd_);
      const double t = step_length(decrement);
      combine(1, at_.x, t, d_, at_.x);
      combine(1, at_.Kx, t, Kd_, at_.Kx);
    }
    at_.y = s_;
    sigma_ *= growth;
    return true;
  }

  void read(Point<Real>& point) const {
    point.x = at_.x;
    point.y = at_.y;
  }

 private:
  /// s = prox_{sigma g*}(y + sigma K (z + t d))
  void find_slopes(double t) {
    combine(1, at_.y, sigma_, at_.Kx, work_);
    if (t > 0) combine(1, work_, sigma_ * t, Kd_, work_);
    problem_.g_star.prox(work_, sigma_, s_);
  }

  bool find_direction() {
    // An intercept has no curvature while no row is near its breakpoint.
    constexpr double least_curvature = 1e-12;
    const Piecewise<Real>& loss = problem_.loss;
    gradient_.resize(K_.cols());
    K_.apply_adjoint_exactly(s_, gradient_);
    gradient_ += problem_.l2.cwiseProduct(at_.x);
    for (Index i = 0; i < loss.linear_rows; ++i) {
      work_[i] = s_[i] > loss.lower[i] && s_[i] < loss.upper[i] ? sigma_ : 0;
    }
    for (Index i = loss.linear_rows; i < loss.size(); ++i) {
      work_[i] = sigma_ * loss[i].curvature / (sigma_ + loss[i].curvature);
    }
    Matrix<Real> hessian = problem_.K.weighted_gram(work_, 0, threads_);
    hessian.diagonal().array() += problem_.l2.array() + least_curvature * sigma_;
    if (!factorise_cholesky(hessian, [&] { return K_.expired_here(); })) return false;
    d_ = -gradient_;
    solve_cholesky(hessian, d_);
    return d_.allFinite();
  }

  /// By bisection, a t at which the slope of phi along d is a tenth of that at 0. It leaves s
  /// there.
  double step_length(double decrement) {
    constexpr int most_trials = 60;
    const double ridge_slope = d_.dot(problem_.l2.cwiseProduct(at_.x));
    const double ridge_curvature = d_.dot(problem_.l2.cwiseProduct(d_));
    double low = 0;
    double high = infinity;
    double t = 1;
    for (int trials = 1;; ++trials) {
      find_slopes(t);
      const double slope = s_.dot(Kd_) + ridge_slope + t * ridge_curvature;
      if (std::abs(slope) <= decrement / 10 || trials == most_trials) return t;
      (slope < 0 ? low : high) = t;
      t = high < infinity ? (low + high) / 2 : 2 * t;
    }
  }

  const FitProblem<Real>& problem_;
  const Sweep<Real>& K_;
  int threads_;
  double sigma_;
  /// z, y and K z
  Point<Real> at_;
  Vec s_, Kd_, d_, gradient_, work_;
};

}  // namespace saddle::detail
