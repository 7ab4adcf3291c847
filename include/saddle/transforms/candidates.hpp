#pragma once

#include <saddle/certify/certifier.hpp>
#include <saddle/certify/repairs/balanced_rows.hpp>
#include <saddle/certify/repairs/snapping.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/transforms/transform.hpp>

#include <cmath>
#include <utility>

namespace saddle::detail {

/// Takes points from the coordinates that are iterated to the certifier.
template <class Scalar>
class Candidates {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows both.
  Candidates(const Transform<Scalar>& transform, Certifier<Scalar>& certifier)
      : transform_(transform), certifier_(certifier) {}

  Finding offer(const Vec& x, const Vec& y) { return transform_.offer(x, y, certifier_); }

  /// The same, but if tiny entries may be what fails, it also tries the candidate without them. The
  /// rows depend only on x and the columns only on y, so both are searched at once. `x` becomes the
  /// version that served the rows.
  Finding offer_snapped(Vec& x, const Vec& y, bool needs_bound, bool thorough = false) {
    const double tolerance = certifier_.tolerance();
    const auto rows_fail = [&](const Finding& v) { return v.primal_residual > tolerance; };
    const auto columns_fail = [&](const Finding& v) {
      return needs_bound ? !v.dual_feasible : v.dual_residual > column_share * tolerance;
    };
    Finding verdict = offer(x, y);
    const auto done = [&] { return verdict && !(needs_bound && columns_fail(verdict)); };
    if (done() || verdict.status == Status::numerical_error) return verdict;

    const AnyProblem<Scalar>& problem = transform_.problem();
    // Beside an objective of 0, any tiny entry may keep the gap open.
    const bool no_scale = thorough || 2 * verdict.gap >= std::abs(verdict.objective) ||
                          (problem.gap_scale > 0 && verdict.error > 0.1);
    // Tiny entries make a row or a column miss by much of its terms, and hold no gap open. With
    // cones, a test is too dear to try them otherwise.
    const auto may_help = [&](double residual) {
      return problem.separable ||
             (residual > 1e-4 && !(verdict.gap > 10 * tolerance * std::abs(verdict.objective)));
    };
    Versions xs(x, problem.f_term(),
                no_scale || (rows_fail(verdict) && may_help(verdict.primal_residual)));
    Versions ys(y, problem.g_term(),
                no_scale || (columns_fail(verdict) && may_help(verdict.dual_residual)));
    while (!done() && !problem.K.expired()) {
      const bool new_x = xs.advance();
      if (const bool new_y = ys.advance(); !new_x && !new_y) break;
      verdict = offer(xs.current(), ys.current());
      xs.note(!rows_fail(verdict));
      ys.note(!columns_fail(verdict));
    }
    if (xs.served()) Recycled<Scalar>(xs.current()).swap(x);
    return verdict;
  }

  /// Offers x after so many steps of balanced_rows, with y and with that of the best bound.
  void offer_balanced(Vec x, Vec y, Index steps) {
    transform_.x_to_user(x);
    transform_.y_to_user(y);
    const auto goes_on = [&] { return steps-- > 0 && !transform_.problem().K.expired(); };
    x = balanced_rows(certifier_.problem(), y.size(), std::move(x), goes_on, certifier_.threads());
    if (!certifier_.offer(x, y) && certifier_.has_bound())
      certifier_.offer(x, certifier_.bound_y());
  }

  /// Whether x or a version of it is feasible.
  bool offer_rows(const Vec& x) {
    const Recycled<Scalar> y = zeros<Scalar>(transform_.problem().K.rows());
    Snapping<Scalar> versions(x, transform_.problem().f_term());
    Recycled<Scalar> version = x;
    while (!offer(version, y).feasible) {
      if (!versions.next(version)) return false;
    }
    return true;
  }

 private:
  /// Goes through the snapped versions of a vector, and ends on the mildest that served.
  class Versions {
   public:
    Versions(const Vec& v, const Term<Scalar>& h, bool needed)
        : original_(v), versions_(v, h), trial_(needed ? v.size() : 0), searching_(needed) {}

    const Vec& current() const {
      if (searching_) return trial_;
      return served_ ? static_cast<const Vec&>(kept_) : original_;
    }
    bool served() const { return served_; }

    /// Returns whether `current` has changed to something worth a trial.
    bool advance() {
      if (!searching_) return false;
      searching_ = !(served_ && !last_served_) && versions_.next(trial_);
      return searching_ || (served_ && !last_served_);
    }
    void note(bool serves) {
      if (!searching_) return;
      last_served_ = serves;
      served_ = served_ || serves;
      if (serves) kept_ = trial_;
    }

   private:
    const Vec& original_;
    Snapping<Scalar> versions_;
    Recycled<Scalar> trial_, kept_;
    bool searching_;
    bool served_ = false;
    bool last_served_ = false;
  };

  const Transform<Scalar>& transform_;
  Certifier<Scalar>& certifier_;
};

}  // namespace saddle::detail
