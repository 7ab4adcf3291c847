#pragma once

#include <saddle/certify/any_problem.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/sweep.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <utility>

namespace saddle::detail {

/// How far a projection goes.
enum class Effort : std::uint8_t {
  plain,     ///< Until its error is rounding in norm.
  refined,   ///< Two rounds more, so that it is in each column whose terms are not tiny.
  dithered,  ///< The same, after lifting the tiny entries of y, at a small cost to the bound.
};

/// Positive weights of the rows and of the columns, which make the norm of diag(rows)^(1/2) K
/// diag(cols)^(1/2) at most about 1. The steps of a method are such weights.
template <class Scalar>
struct Metric {
  Vector<Scalar> rows, cols;
};

/// Turns a dual iterate into a true lower bound, -f*(-K^T y) - g*(y), by making y feasible.
template <class Scalar>
class DualBound {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows both. Without a metric, all rows and all columns weigh the same.
  explicit DualBound(const AnyProblem<Scalar>& problem, const Metric<Scalar>* metric = nullptr)
      : problem_(problem), metric_(metric) {}

  /// Dual rescaling: the bound from y scaled towards 0 just enough, or -infinity. This serves a
  /// domain that is a ball or a box around 0, and takes no product with K.
  double rescaled_bound(const Point<Scalar>& point) {
    rescale(-1, point.Kty, u_);
    return rescaled_bound(point.y);
  }

  /// Feasibility restoration: the bound after first moving y, by the least amount, until -K^T y is
  /// right in the coordinates that rescaling cannot serve, such as those that f leaves free. It
  /// makes about `budget` passes over K at most, and subtracts those it made.
  double project(const Point<Scalar>& point, Index& budget, Effort effort) {
    const Sweep<Scalar>& K = problem_.K;
    if (!weighted_.has_value()) find_one_sided_rows(point.y.size());
    moved_ = point.y;
    rescale(-1, point.Kty, u_);
    for (auto* v : {&pinned_, &goal_, &error_, &gram_}) *v = Vec::Zero(u_.size());
    // The error of a sum of n terms grows like sqrt(n).
    const double summing =
        rounding_tolerance<double> / 16 * std::sqrt(problem_.K.sum(static_cast<double>(K.rows())));
    const double rounding =
        (std::min(problem_.condition, 1e8) * rounding_tolerance<Scalar> + summing) * K.norm() *
        K.dual_norm(moved_);
    weigh_rows();
    if (effort == Effort::dithered && !*weighted_) dither();
    int refinements = effort == Effort::plain ? 0 : 2;
    Reflection reflection;
    for (int round = 0;; ++round) {
      pin_violations();
      combine(1, u_, -1, goal_, error_);
      multiply_by(pinned_, error_);
      const bool settled = error_.norm() <= rounding && refinements-- <= 0;
      if (settled) {
        for (Index j = 0; j < u_.size(); ++j) u_[j] = pinned_[j] != 0 ? goal_[j] : u_[j];
        // What is left is rounding. Its first-order effect counts against the bound.
        const double bound = rescaled_bound(moved_) - absolute_dot(point.x, error_);
        if (bound > -infinity) return bound;
      }
      if (round == max_rounds || budget <= 0 || K.expired()) return -infinity;
      if (!settled) {
        // The last refinement spreads the rounding of the large columns over the faint ones.
        cancel_error(effort == Effort::dithered && refinements == 0 ? 1e-9 : 1e-5, budget);
      } else if (!reflect_into_domain(reflection)) {
        return -infinity;
      }
      K.apply_adjoint_exactly(moved_, u_);
      rescale(-1, u_, u_);
      budget -= 2;
    }
  }

  /// Whether a projection has found a row whose dual has one sign. Those are not dithered.
  bool one_sided() const { return weighted_.value_or(false); }

  /// The feasible y behind the last finite bound.
  const Vec& y() const { return y_; }

 private:
  /// Each round gains about five digits, pins more coordinates, or reflects y.
  static constexpr int max_rounds = 24;
  /// A y that must shrink by more than this power of two says nothing.
  static constexpr double deepest = 12;

  /// How far y was from the domain of g*, and how many times that it was moved.
  struct Reflection {
    double distance = 0, length = 0;
  };

  /// The bound at t y and t u_, for nearly the largest t in (0, 1] that keeps it finite.
  double rescaled_bound(const Vec& y) {
    double f_star = 0;
    double g_star = 0;
    const auto f_allows = [&](double t) {
      rescale(t, u_, work_);
      return (f_star = problem_.f.conjugate_value(work_)) < infinity;
    };
    const auto g_allows = [&](double t) {
      rescale(t, y, y_);
      return (g_star = problem_.g_star_value(y_)) < infinity;
    };
    const double for_f = largest_allowed(1, f_allows);
    const double t = for_f > 0 ? largest_allowed(for_f, g_allows) : 0;
    return t > 0 && (t == for_f || f_allows(t)) ? -f_star - g_star : -infinity;
  }

  /// Bisects on the logarithm of most / t - 1, which the loss in the bound is proportional to.
  /// The last call of `allows` is at the t returned. Returns 0 if there is none.
  static double largest_allowed(double most, FunctionRef<bool(double)> allows) {
    const auto at = [&](double exponent) { return most / (1 + std::exp2(exponent)); };
    if (allows(most)) return most;
    double low = std::log2(rounding_tolerance<Scalar>) - 2;
    double high = deepest;
    if (!allows(at(high))) return 0;
    bool at_high = true;
    while (high - low > 0.3) {
      const double middle = (low + high) / 2;
      at_high = allows(at(middle));
      (at_high ? high : low) = middle;
    }
    return at_high || allows(at(high)) ? at(high) : 0;
  }

  /// Pins the coordinates that are outside the domain of f* both now and after deep rescaling.
  void pin_violations() {
    rescale(std::exp2(-deepest), u_, work_);
    problem_.f.project_conjugate_domain(work_, gram_);
    problem_.f.project_conjugate_domain(u_, error_);
    for (Index j = 0; j < u_.size(); ++j) {
      if (pinned_[j] != 0 || error_[j] == u_[j] || gram_[j] == work_[j]) continue;
      pinned_[j] = 1;
      goal_[j] = error_[j];
    }
  }

  /// Marks the rows in which the domain of g* ends at 0, as a cone's does.
  void find_one_sided_rows(Index rows) {
    for (const double nudge : {-1e-20, 1e-20}) {
      moved_ = Vec::Constant(rows, static_cast<Scalar>(nudge));
      problem_.g_star.project_domain(moved_, y_);
      for (Index i = 0; i < rows; ++i) {
        if (y_[i] != 0) continue;
        if (one_sided_.size() == 0) one_sided_ = zeros<Scalar>(rows);
        one_sided_[i] = 1;
      }
    }
    weighted_ = problem_.K.any(one_sided_.size() > 0);
    if (*weighted_ && one_sided_.size() == 0) one_sided_ = zeros<Scalar>(rows);
    weights_.resize(one_sided_.size());
  }

  /// Rescaling cannot bring back an entry that crosses an edge at 0, so an entry near such an edge
  /// moves only in proportion to its distance from it.
  void weigh_rows() {
    if (!*weighted_) return;
    const double rows = problem_.K.sum(static_cast<double>(moved_.size()));
    const double short_way = 1e-2 * problem_.K.dual_norm(moved_) / std::sqrt(rows);
    for (Index i = 0; i < moved_.size(); ++i) {
      const double distance = std::abs(moved_[i]);
      weights_[i] = static_cast<Scalar>(
          one_sided_[i] != 0 && distance < short_way ? distance / short_way : 1);
    }
  }

  /// Where y fades out, as over a flat part of a picture, no column would hold beside its own
  /// terms.
  void dither() {
    const double rows = problem_.K.sum(static_cast<double>(moved_.size()));
    const double least = 0.3 * std::pow(std::numeric_limits<Scalar>::epsilon(), 0.4) *
                         problem_.K.dual_norm(moved_) / std::sqrt(rows);
    for (Index i = 0; i < moved_.size(); ++i) {
      if (std::abs(moved_[i]) < least) moved_[i] += static_cast<Scalar>(least * scrambled(i));
    }
    problem_.K.apply_adjoint_exactly(moved_, u_);
    rescale(-1, u_, u_);
  }

  /// Sends a y that has left the domain of g* as far inside as it is outside, which leaves room for
  /// the next move. That move may undo most of it, so each reflection that gains is followed by one
  /// twice as long. Returns whether y was outside.
  bool reflect_into_domain(Reflection& last) {
    problem_.g_star.project_domain(moved_, y_);
    combine(1, y_, -1, moved_, y_);
    const double distance = problem_.K.dual_norm(y_);
    last = {distance, distance < last.distance ? 2 * last.length : 2};
    combine(1, moved_, last.length, y_, moved_);
    return distance > 0;
  }

  /// y_ = W K work_ and gram_ = K^T y_, for the rows' weights W.
  void apply_weighted_gram() {
    if (!*weighted_ && metric_ == nullptr) return problem_.K.apply_gram(work_, y_, gram_);
    problem_.K.apply(work_, y_);
    if (*weighted_) multiply_by(weights_, y_);
    if (metric_ != nullptr) multiply_by(metric_->rows, y_);
    problem_.K.apply_adjoint(y_, gram_);
  }

  static void multiply_by(const Vec& factors, Vec& v) { v.array() *= factors.array(); }

  /// gram_ = the preconditioner times `error_`. Returns their product.
  double precondition() {
    gram_ = error_;
    if (metric_ != nullptr) multiply_by(metric_->cols, gram_);
    return gram_.dot(error_);
  }

  /// Adds to y the least d whose K^T d is `error_` in the pinned coordinates, by conjugate
  /// gradients that bring the error down to this share.
  void cancel_error(double reduction, Index& budget) {
    double squares = precondition();
    const double target = reduction * reduction * squares;
    work_ = gram_;
    y_.resize(moved_.size());
    for (; squares > target && budget > 0 && !problem_.K.expired(); --budget) {
      apply_weighted_gram();
      multiply_by(pinned_, gram_);
      const double step = squares / work_.dot(gram_);
      if (!std::isfinite(step) || step <= 0) return;
      combine(1, moved_, step, y_, moved_);
      combine(1, error_, -step, gram_, error_);
      const double previous = std::exchange(squares, precondition());
      combine(1, gram_, squares / previous, work_, work_);
    }
  }

  const AnyProblem<Scalar>& problem_;
  const Metric<Scalar>* metric_;
  /// Whether any row is one-sided, once the first projection has looked.
  std::optional<bool> weighted_;
  Recycled<Scalar> y_, moved_, one_sided_, weights_;
  Recycled<Scalar> u_, pinned_, goal_, error_, work_, gram_;
};

}  // namespace saddle::detail
