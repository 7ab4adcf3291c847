#pragma once

#include <saddle/certify/repairs/dual_bound.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace saddle::detail {

/// Follows the problem that is iterated. It estimates each point's error from the products in hand,
/// and keeps the best feasible x and the best feasible y, which may come from different checks. Its
/// estimates only say when a point is worth verifying.
template <class Scalar>
class Monitor {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows both.
  Monitor(const AnyProblem<Scalar>& problem, Goal& aim)
      : goal(aim), problem_(problem), dual_(problem) {
    // The origin costs no product, and often gives a bound.
    const Vec x = Vec::Zero(problem.K.cols());
    best_y_ = Vec::Zero(problem.K.rows());
    problem.f.linearise_at(x);
    for (const double term : {problem.f.value(x), problem.g_value(best_y_)}) {
      origin_.objective += term;
      if (std::isfinite(term)) origin_.size += std::abs(term);
    }
    origin_.bound = 0 - problem.f.conjugate_value(x) - problem.g_star_value(best_y_);
    if (has_dual()) lower_bound_ = origin_.bound;
  }

  Goal& goal;

  /// The point's own estimate. With `thorough` its y gets a projection whatever that costs.
  Certificate estimate(const Point<Scalar>& point, Index iterations, bool thorough) {
    problem_.f.linearise_at(point.x);
    const double f = problem_.f.value(point.x);
    Certificate now{.objective = f + problem_.g_value(point.Kx),
                    .primal_residual = unknown,
                    .dual_residual = unknown};
    const bool feasible = std::isfinite(now.objective);
    size_ =
        std::max(origin_.size, problem_.K.norm() * point.x.norm() * problem_.K.dual_norm(point.y));
    if (feasible) keep_primal(point, now.objective);

    const bool rescales = has_dual() && keep_dual(dual_.rescaled_bound(point));
    if (has_dual() && !rescales &&
        (thorough || (feasible && may_project(iterations) && promising(point, now.objective)))) {
      project(point, iterations);
    }

    now.lower_bound = lower_bound_;
    if (problem_.finite_gap || (feasible && (rescales || projects_))) {
      now.test = OptimalityTest::gap;
      now.gap = std::max(now.objective - lower_bound_, 0.0);
      now.error = relative(now.gap, now.objective);
    } else {
      estimate_residuals(point, f, now);
    }
    return now;
  }

  /// Makes the point's y feasible, as `projected_y`, and returns whether it could. Projections take
  /// at most about a third of the passes over K, if callers heed `may_project`.
  bool project(const Point<Scalar>& point, Index iterations) {
    return project(point, iterations, effort_);
  }
  bool may_project(Index iterations) const { return has_dual() && iterations >= next_projection_; }
  const Vec& projected_y() const { return dual_.y(); }

  /// The bound that a projection of so many passes would give, whose y is then `projected_y`. It
  /// leaves no trace on the run, and is -infinity if rescaling serves.
  double bound_aside(const Point<Scalar>& point, Index budget) {
    if (!has_dual() || dual_.rescaled_bound(point) > -infinity) return -infinity;
    return dual_.project(point, budget, problem_.finite_gap ? effort_ : Effort::dithered);
  }

  /// The best feasible points. x is empty while there is none, and y is 0.
  const Vec& best_x() const { return best_x_; }
  const Vec& best_y() const { return best_y_; }
  double objective() const { return objective_; }
  double lower_bound() const { return lower_bound_; }
  double gap() const { return objective_ - lower_bound_; }
  double allowed_gap() const { return allowed(objective_); }
  double origin_objective() const { return origin_.objective; }
  double origin_bound() const { return origin_.bound; }

  double relative(double gap, double objective) const {
    return gap > 0 && gap < infinity ? gap / scale(objective) : gap;
  }

  /// Whether the gap is within this share of the tolerances.
  bool converged(double share = 1) const {
    return gap() < infinity && gap() <= share * allowed(objective_);
  }
  /// Whether it is, or may be only rounding.
  bool nearly_converged() const { return nearly_closed(gap(), objective_); }
  bool nearly_closed(double gap, double objective) const {
    return loose_error(gap, objective) <= goal.tolerance;
  }

  /// Takes the word of `verify` on the best points, so that better ones can replace them. Returns
  /// whether it has restored a y that was refused, with more effort than that y has `had`.
  bool correct(const Verdict& verdict, Index iterations, Effort& had) {
    if (verdict.objective < infinity) objective_ = std::max(objective_, verdict.objective);
    if (verdict.lower_bound > -infinity) {
      lower_bound_ = std::min(lower_bound_, verdict.lower_bound);
      return false;
    }
    Point<Scalar> refused{best_x_, best_y_, {}, {}};
    lower_bound_ = origin_.bound;
    best_y_.setZero();
    if (had == (problem_.finite_gap || dual_.one_sided() ? Effort::refined : Effort::dithered))
      return false;
    had = had == Effort::plain ? Effort::refined : Effort::dithered;
    effort_ = Effort::refined;
    problem_.K.evaluate(refused);
    return project(refused, iterations, had);
  }
  /// That of a projection.
  Effort effort() const { return effort_; }

 private:
  bool project(const Point<Scalar>& point, Index iterations, Effort effort) {
    const Index allowed = 50 + iterations / 2;
    Index budget = allowed;
    projects_ = keep_dual(dual_.project(point, budget, effort));
    next_projection_ = iterations + 2 * (allowed - budget + 4);
    return projects_;
  }

  bool has_dual() const { return !std::isnan(origin_.bound); }

  double scale(double objective) const {
    return goal.gap_scale > 0 ? goal.gap_scale : std::abs(objective);
  }
  double allowed(double objective) const {
    return goal.tolerance * scale(objective) + goal.absolute_tolerance;
  }

  /// A relative gap that errs low: it takes the rounding, and the terms of an objective near 0, to
  /// be as large as any of the numbers in sight.
  double loose_error(double gap, double objective) const {
    constexpr double share = std::is_same_v<Scalar, float> ? 1e-3 : 1e-6;
    if (!(gap < infinity)) return infinity;
    const double excess = gap - goal.absolute_tolerance -
                          std::min(problem_.condition, 1e8) * rounding_tolerance<Scalar> * size_;
    return excess <= 0 ? 0 : excess / std::max(scale(objective), share * size_);
  }

  void keep_primal(const Point<Scalar>& point, double objective) {
    // On a tie within rounding the later point wins, since a crossover comes last.
    if (objective > objective_ + rounding_tolerance<Scalar> * std::abs(objective)) return;
    objective_ = objective;
    best_x_ = point.x;
  }

  bool keep_dual(double bound) {
    if (bound > lower_bound_) {
      lower_bound_ = bound;
      best_y_ = dual_.y();
    }
    return bound > -infinity;
  }

  /// The dual objective with -K^T y put in the domain of f* by force. The move stays in `u_`.
  double forced_dual(const Point<Scalar>& point) {
    rescale(-1, point.Kty, u_);
    problem_.f.project_conjugate_domain(u_, inside_);
    combine(1, inside_, -1, u_, u_);
    return -problem_.f.conjugate_value(inside_) - problem_.g_star_value(point.y);
  }

  /// Whether the gap would be small enough if the projection cost nothing.
  bool promising(const Point<Scalar>& point, double objective) {
    const double dual = forced_dual(point);
    return nearly_closed(objective - dual - point.x.dot(u_), objective);
  }

  /// The KKT residuals in norm, and the gap with what they could hide. Without values the error is
  /// NaN.
  void estimate_residuals(const Point<Scalar>& point, double f, Certificate& now) {
    now.error = now.gap = unknown;
    if (std::isnan(now.objective)) return;
    const Sweep<Scalar>& K = problem_.K;
    const auto ratio = [](double part, double whole) { return part > 0 ? part / whole : 0; };

    problem_.g_star.project_conjugate_domain(point.Kx, r_);
    now.objective = f + problem_.g_value(r_);
    const double row_size = K.dual_norm(r_) + K.norm() * point.x.norm();
    combine(1, r_, -1, point.Kx, r_);
    now.primal_residual = ratio(K.dual_norm(r_), row_size);
    if (!has_dual()) return;

    const double unproven =
        std::abs(now.objective - forced_dual(point)) + absolute_dot(u_, point.x);
    const double proven = std::abs(now.objective - lower_bound_);
    now.dual_residual = ratio(u_.norm(), inside_.norm() + K.norm() * K.dual_norm(point.y));
    if (problem_.f.linearised()) now.dual_residual = unknown;
    // If the gap is 0, as in a feasibility problem, the error is the primal residual.
    now.gap =
        proven == 0 ? 0 : std::min(unproven, proven) + problem_.K.sum(absolute_dot(r_, point.y));
    now.error = std::max(now.primal_residual, loose_error(now.gap, now.objective));
    if (unproven < proven && now.dual_residual > now.error) now.error = now.dual_residual;
    // A policy that hides its domain leaves the estimate to `verify`.
    if (!std::isfinite(now.gap)) now.error = unknown;
  }

  const AnyProblem<Scalar>& problem_;
  DualBound<Scalar> dual_;
  struct {
    double objective = 0;
    double bound = 0;
    double size = 0;
  } origin_;
  /// The larger of the origin's terms and |K| |x| |y| at the last point.
  double size_ = 0;

  double objective_ = infinity;
  double lower_bound_ = -infinity;
  Recycled<Scalar> best_x_, best_y_;
  /// Whether the last projection gave a bound.
  bool projects_ = false;
  Effort effort_ = Effort::plain;
  Index next_projection_ = 0;
  Vec u_, inside_, r_;
};

}  // namespace saddle::detail
