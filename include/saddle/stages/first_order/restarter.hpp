#pragma once

#include <saddle/core/types.hpp>
#include <saddle/stages/first_order/primal_weight.hpp>
#include <saddle/stages/first_order/steps.hpp>
#include <saddle/stages/restart_rule.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// Measures progress for a restart rule, and keeps the primal weight and |K| up to date.
template <class Scalar>
class Restarter {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows the steps. Points are in their variables.
  Restarter(Steps<Scalar>& steps, AnyRestartRule rule) : steps_(steps), rule_(std::move(rule)) {}

  double weight() const { return weight_.value(); }

  /// Where the current epoch began.
  const Vec& x() const { return x_; }
  const Vec& y() const { return y_; }

  /// Whether the method should begin again, from x() and y() and with weight(). A restart may adapt
  /// the steps, which changes the variables of problem() and of the point.
  bool due(Iterate<Scalar>& point, Index iterations) {
    if (!rule_) return false;
    epoch_.previous_residual = std::exchange(epoch_.residual, residual(point));
    epoch_.iterations = iterations - began_;
    epoch_.total_iterations = point.age + iterations;

    if (stretch_ > problem().K.norm() * (1 + 1e-3)) {
      // |K| was too low, so this epoch may have diverged. It is run again.
      const double estimate = problem().K.estimate_norm().upper;
      problem().K.set_norm(std::max(estimate < infinity ? estimate : 0, 1.02 * stretch_));
      began_ = iterations;
      return true;
    }
    if (!rule_(epoch_)) return false;

    combine(1, point.x, -1, x_, dx_);
    combine(1, point.y, -1, y_, dy_);
    constexpr double rounding = 4 * rounding_tolerance<Scalar>;
    const double before = weight();
    const PrimalWeight::Move x{dx_.norm(), rounding * x_.norm()};
    const PrimalWeight::Move y{problem().K.dual_norm(dy_), rounding * problem().K.dual_norm(y_)};
    weight_.update(x, y, epoch_.iterations);
    if (problem().f.linearised()) weight_.raise_to(least_useful_weight());
    epoch_.weight_change = std::max(weight() / before, before / weight());
    if (x.real() && y.real() && !runs_off(x.length, y.length)) {
      weight_.rescale(steps_.adapt(dx_, dy_, point, iterations));
    }
    epoch_.residual = residual(point);
    begin_epoch(point, iterations);
    return true;
  }

  /// Begins an epoch at a point, and with a weight, that the method did not lead to.
  void begin_at(const Iterate<Scalar>& point, Index iterations) {
    weight_ = PrimalWeight(point.weight, point.weight_drift);
    if (rule_) epoch_.residual = residual(point);
    begin_epoch(point, iterations);
  }

 private:
  const AnyProblem<Scalar>& problem() const { return steps_.problem(); }

  void begin_epoch(const Point<Scalar>& point, Index iterations) {
    x_ = point.x;
    y_ = point.y;
    epoch_.first_residual = epoch_.residual;
    began_ = iterations;
  }

  /// Whether an epoch with moves of these lengths looks like one along a ray: it went far, and the
  /// residual did not fall. The ray depends on the steps, so they must stand still until it is
  /// found.
  bool runs_off(double dx, double dy) const {
    // Tuned on Netlib's infeasible programs.
    constexpr double level = 0.9;
    constexpr double long_move = 0.25;
    const double y = problem().K.dual_norm(y_);
    return epoch_.residual > level * epoch_.first_residual &&
           (dx > long_move * x_.norm() || dy > long_move * y);
  }

  /// The curvature of a smooth term limits the steps of x. A weight far below it, along the last
  /// move dx, would shorten the steps of y and lengthen none.
  double least_useful_weight() const {
    constexpr double share = 0.1;  // It shortens the steps of x by a tenth at most.
    const double along =
        dx_.cwiseAbs2().dot(problem().f.smooth_term()->curvature()) / dx_.squaredNorm();
    return std::isfinite(along) ? share * along / problem().K.norm() : 0;
  }

  /// The length of one Chambolle-Pock (PDHG) step (dx, dy), in the norm in which that step
  /// contracts: |dx|^2 / tau + |dy|^2 / sigma + 2 <dx, K^T dy>.
  double residual(const Point<Scalar>& point) {
    const Sweep<Scalar>& K = problem().K;
    const double sigma = 0.99 * weight() / K.norm();

    combine(1, point.y, sigma, point.Kx, dual_argument_);
    problem().g_star.prox(dual_argument_, sigma, dy_);
    combine(1, dy_, -1, point.y, dy_);
    Ktdy_.resize(K.cols());
    K.apply_adjoint(dy_, Ktdy_);

    combine(1, point.Kty, 2, Ktdy_, primal_argument_);
    const double primal =
        problem().f.linearised() ? forward_backward_step(point.x) : primal_step(point.x);

    const double dy = K.dual_norm(dy_);
    stretch_ = std::isnormal(static_cast<Scalar>(dy * dy)) ? Ktdy_.norm() / dy : 0;
    const double squares = primal + dy * dy / sigma + 2.0 * dx_.dot(Ktdy_);
    return std::sqrt(std::max(squares, 0.0));
  }

  /// Finds dx from the slope in `primal_argument_`, and returns |dx|^2 / tau.
  double primal_step(const Vec& x) {
    const double tau = 0.99 / (weight() * problem().K.norm());
    combine(1, x, -tau, primal_argument_, primal_argument_);
    problem().f.prox(primal_argument_, tau, dx_);
    combine(1, dx_, -1, x, dx_);
    return dx_.squaredNorm() / tau;
  }

  /// The same with a smooth term, and so with a tau for each variable.
  double forward_backward_step(const Vec& x) {
    const AnySmoothTerm<Scalar>& h = *problem().f.smooth_term();
    h.shorten_steps(weight() * problem().K.norm(), 0.99, tau_);
    h.gradient(x, dx_);
    primal_argument_ = x - tau_.cwiseProduct(primal_argument_ + dx_);
    h.prox_of_f(primal_argument_, tau_, dx_);
    combine(1, dx_, -1, x, dx_);
    return dx_.cwiseAbs2().cwiseQuotient(tau_).sum();
  }

  Steps<Scalar>& steps_;
  AnyRestartRule rule_;
  PrimalWeight weight_{1, 1};
  Epoch epoch_;
  Index began_ = 0;
  /// |K^T dy| / |dy| at the last measure, which |K| cannot be below.
  double stretch_ = 0;
  Vec x_, y_, dx_, dy_, Ktdy_, primal_argument_, dual_argument_, tau_;
};

}  // namespace saddle::detail
