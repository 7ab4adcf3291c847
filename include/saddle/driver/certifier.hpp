#pragma once

#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/driver/any_function.hpp>
#include <saddle/driver/dual_bound.hpp>
#include <saddle/driver/model.hpp>
#include <saddle/driver/residuals.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace saddle::detail {

/// Judges points and keeps the best. The gap pairs the best feasible x with the best feasible y,
/// which may come from different checks. Where the problem gives no finite bound, residuals decide.
template <class Scalar>
class Certifier {
  using Vec = Vector<Scalar>;

 public:
  Certifier(const AnyProblem<Scalar>& problem, const Model<Scalar>& model, double tolerance)
      : problem_(problem),
        model_(model),
        tolerance_(tolerance),
        dual_(problem, model.noise),
        residuals_(problem, model.scaling) {
    // The origin costs no product, sets the scale of the data, and often gives a bound.
    const Vec x = Vec::Zero(problem.K.cols());
    best_y_ = Vec::Zero(problem.K.rows());
    problem.f.look_at(x);
    for (const double term : {problem.f.value(x), problem.g_value(best_y_)}) {
      if (std::isfinite(term)) origin_size_ += std::abs(term);
    }
    const double bound = 0 - problem.f.conjugate_value(x) - problem.g_star_value(best_y_);
    has_dual_ = !std::isnan(bound);
    if (has_dual_) lower_bound_ = bound;
  }

  /// The point's own certificate. With `thorough` it gets a projection whatever that costs.
  Certificate review(const Point<Scalar>& point, Index iterations, double weight, bool thorough) {
    problem_.f.look_at(point.x);
    const double f = problem_.f.value(point.x);
    Certificate now{.objective = f + problem_.g_value(point.Kx),
                    .primal_residual = unknown,
                    .dual_residual = unknown};
    const bool feasible = std::isfinite(now.objective);
    const double size =
        std::max(origin_size_, problem_.K.norm() * point.x.norm() * problem_.K.dual_norm(point.y));
    if (feasible) keep_primal(point, now.objective, size);

    const bool shrinks = has_dual_ && keep_dual(dual_.shrink(point));
    bool may_project = has_dual_ && !shrinks;
    const auto project = [&] {
      if (std::exchange(may_project, false)) project_dual(point, iterations);
    };
    if (may_project &&
        (thorough || (feasible && iterations >= next_projection_ && promising(point, now, size)))) {
      project();
    }

    const auto bounded = [&] { return model_.gap_only || (feasible && (shrinks || projects_)); };
    if (!bounded()) {
      measure_residuals(point, f, weight, size, now);
      if (now.error <= tolerance_) project();
    }
    gap_applies_ = bounded();
    now.lower_bound = lower_bound_;
    if (gap_applies_) {
      now.test = OptimalityTest::gap;
      now.error = relative(now.objective - lower_bound_, now.objective, size);
    } else if (!(now.error >= nearest_.error) &&
               (!std::isnan(now.error) || nearest_x_.size() == 0)) {
      nearest_ = now;
      nearest_x_ = point.x;
      nearest_y_ = point.y;
    }
    return now;
  }

  bool optimal() const { return gap_error() <= tolerance_ || nearest_.error <= tolerance_; }

  /// Whether some point had a finite objective, or a finite bound.
  bool primal_feasible() const { return objective_ < infinity; }
  bool dual_feasible() const { return lower_bound_ > -infinity; }

  /// Writes the best point and its certificate.
  void report(BasicResult<Scalar>& result) const {
    const bool by_gap = gap_error() <= tolerance_ || nearest_x_.size() == 0 ||
                        (gap_applies_ && !(nearest_.error <= tolerance_));
    Certificate& certificate = result;
    certificate =
        by_gap ? Certificate{objective_, 0, OptimalityTest::gap, gap_error(), unknown, unknown}
               : nearest_;
    // Rounding can leave the bound a hair above a feasible objective.
    certificate.lower_bound = std::min(lower_bound_, objective_);
    result.x = by_gap ? best_x_ : nearest_x_;
    result.y = by_gap ? best_y_ : nearest_y_;
  }

 private:
  /// A gap over the objective. An objective near 0 gives way to a small share of `size`, the
  /// magnitude of the terms that it is the sum of.
  double relative(double gap, double objective, double size) const {
    constexpr double share = std::is_same_v<Scalar, float> ? 1e-3 : 1e-6;
    const double floor = size * std::max(share, tolerance_ > 0 ? slack<double> / tolerance_ : 0.0);
    const double scale = model_.gap_scale > 0 ? model_.gap_scale : std::abs(objective);
    if (gap == infinity) return infinity;
    return gap <= 0 ? 0 : gap / std::max(scale, floor);
  }

  double gap_error() const { return relative(objective_ - lower_bound_, objective_, best_size_); }

  void keep_primal(const Point<Scalar>& point, double objective, double size) {
    // On a tie within rounding the later point wins, since a model's exact finish comes last.
    if (objective > objective_ + slack<Scalar> * std::abs(objective)) return;
    objective_ = objective;
    best_size_ = size;
    best_x_ = point.x;
  }

  bool keep_dual(double bound) {
    if (bound > lower_bound_) {
      lower_bound_ = bound;
      best_y_ = dual_.y();
    }
    return bound > -infinity;
  }

  /// Projections take at most about a third of the passes over K.
  void project_dual(const Point<Scalar>& point, Index iterations) {
    const Index allowed = 50 + iterations / 2;
    Index budget = allowed;
    projects_ = keep_dual(dual_.project(point, budget));
    next_projection_ = iterations + 2 * (allowed - budget + 4);
  }

  /// The dual objective with -K^T y put in the domain of f* by force. The move stays in `u_`.
  double forced_dual(const Point<Scalar>& point) {
    rescale(-1, point.Kty, u_);
    problem_.f.project_conjugate_domain(u_, inside_);
    combine(1, inside_, -1, u_, u_);
    return -problem_.f.conjugate_value(inside_) - problem_.g_star_value(point.y);
  }

  /// Whether the gap would be small enough if the projection cost nothing.
  bool promising(const Point<Scalar>& point, const Certificate& now, double size) {
    const double dual = forced_dual(point);
    return relative(now.objective - dual - point.x.dot(u_), now.objective, size) <= tolerance_;
  }

  void measure_residuals(const Point<Scalar>& point, double f, double weight, double size,
                         Certificate& now) {
    const auto [primal, dual] = residuals_(point, weight);
    now.primal_residual = primal;
    now.dual_residual = dual;
    now.error = std::isnan(primal + dual) ? unknown : std::max(primal, dual);
    if (std::isnan(now.objective)) return;

    problem_.g_star.project_conjugate_domain(point.Kx, r_);
    now.objective = f + problem_.g_value(r_);
    if (!has_dual_) return;
    // Each violation could shift its objective by as much as its product with the other variable.
    combine(1, r_, -1, point.Kx, r_);
    const double primal_doubt = problem_.sum(absolute_dot(r_, point.y));
    const double difference = std::abs(now.objective - forced_dual(point));
    const double gap =
        std::min(difference + absolute_dot(u_, point.x), std::abs(now.objective - lower_bound_));
    // With an objective of 0 that meets its bound, as in a feasibility problem, the residuals say
    // all.
    if (now.objective == 0 && lower_bound_ == 0) return;
    now.error = std::max(now.error, relative(gap + primal_doubt, now.objective, size));
  }

  const AnyProblem<Scalar>& problem_;
  const Model<Scalar>& model_;
  double tolerance_;
  DualBound<Scalar> dual_;
  Residuals<Scalar> residuals_;
  double origin_size_ = 0;
  bool has_dual_ = false;

  double objective_ = infinity, lower_bound_ = -infinity, best_size_ = 0;
  Vec best_x_, best_y_;
  bool projects_ = false, gap_applies_ = false;
  Index next_projection_ = 0;

  /// The best point by residuals.
  Certificate nearest_{.error = unknown};
  Vec nearest_x_, nearest_y_;
  Vec u_, inside_, r_;
};

}  // namespace saddle::detail
