#pragma once

// The test of the gap, for functions that have values.

#include <saddle/certify/domain.hpp>
#include <saddle/certify/dual_side.hpp>
#include <saddle/certify/evaluation.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

namespace saddle::detail {

inline double relative_gap(double gap, double scale) {
  return gap <= 0 ? 0 : gap < infinity ? gap / scale : gap;
}

/// The relative gap, less the absolute tolerance if that is what makes it pass.
template <class Scalar>
double gap_error(double gap, double scale, const BasicOptions<Scalar>& options) {
  const double whole = relative_gap(gap, scale);
  const double excess = relative_gap(gap - options.absolute_tolerance, scale);
  return whole > options.tolerance && excess <= options.tolerance ? excess : whole;
}

/// Whether a lower bound shows that some of the objective is there to stay.
inline bool refutes_zero(double bound, double objective) {
  return bound > 1e-9 * std::abs(objective);
}

/// What the gap is relative to: the objective or, in a game, the spread of the payoffs in play.
template <class Scalar>
double scale_of_gap(const Evaluation<Scalar>& e) {
  const double spread =
      e.problem.game() ? e.problem.payoff_deviation(e.x, e.y, e.products.Kx) : unknown;
  if (std::isnan(spread)) return std::abs(e.primal.objective);
  // If those are all 0 but for round-off, a tiny share of what the other moves lose stands in.
  const auto median_regret = [](const Vector<Scalar>& payoffs, const Vector<Scalar>& strategy) {
    Recycled<Scalar> regrets =
        magnitudes<Scalar>(payoffs.array() - payoffs.dot(strategy) / strategy.sum());
    Scalar* const middle = regrets.data() + regrets.size() / 2;
    std::nth_element(regrets.data(), middle, regrets.data() + regrets.size());
    return static_cast<double>(*middle) * strategy.sum();
  };
  return std::max(spread, 1e-8 * std::min(median_regret(e.products.Kx, e.y),
                                          median_regret(e.products.Kty, e.x)));
}

/// The gap between the two objectives, held against the tolerances and, if they are not enough,
/// against rounding.
template <class Scalar>
class Gap {
  using Work = Recycled<Scalar>;

 public:
  /// Borrows the first two. `hidden` is what the violations of the rows may hide.
  Gap(const Evaluation<Scalar>& e, const DualSide<Scalar>& dual, double hidden, double scale,
      const BasicOptions<Scalar>& options)
      : size(dual.gap + hidden), error(gap_error(size, scale, options)), e_(e), dual_(dual) {
    if (error <= options.tolerance || !(size < infinity)) return;
    const double noise = e.rounding * e.terms(dual.u) + 2 * e.round_off();
    double allowed = std::min(noise, most_share * scale);
    if (allowed < noise && size <= (0.1 + options.tolerance) * scale + options.absolute_tolerance) {
      allowed = std::min({noise, allowed + 10 * e.rounding * e.data_size(), scale / 10});
    }
    const double rest = relative_gap(size - options.absolute_tolerance - allowed, scale);
    if (rest <= options.tolerance) {
      error = rest;
      rounding = allowed;
    } else if (scale <= 1e4 * size && is_zero(scale + size, options.tolerance)) {
      error = 0;
      rounding = scale + size;
    }
    lost_digits = allowed < noise;
  }

  double size;
  /// Relative to the scale, and less what was allowed if that makes it pass.
  double error;
  /// What was allowed for rounding, if it was needed.
  double rounding = 0;
  /// Whether there is more rounding than may be allowed for.
  bool lost_digits = false;

  /// Whether a bound is above the objective by more than a policy's own rounding can explain.
  bool contradicted_by(double bound) const {
    const double excess = bound - e_.primal.objective;
    const double share = std::sqrt(std::numeric_limits<Scalar>::epsilon());
    // A cone's rounding is that of its largest entries, whose multipliers may be its least.
    const Term<Scalar> g = e_.problem.g();
    const double in_cones = g.h.separable() ? 0 : g.norm(e_.y) * g.norm(e_.products.row_terms);
    return excess > e_.rounding * in_cones &&
           excess > share * (e_.terms(dual_.u) + std::abs(e_.h)) &&
           excess > share * (e_.hidden_terms() + e_.f.weigh(e_.x, e_.gradient_terms) +
                             negligible<Scalar> * e_.data_size());
  }

 private:
  static constexpr bool single = std::is_same_v<Scalar, float>;
  /// The most of an objective that may be put down to the rounding of a large x.
  static constexpr double most_share = single ? 1e-2 : 1e-6;

  /// An optimum of 0 has no relative error. So the objective and the gap together must be
  /// negligible beside their terms, or no more than the rounding of those.
  bool is_zero(double amount, double tolerance) const {
    const double hidden = e_.hidden_terms();
    const double data = e_.data_size() + hidden;
    if (amount > negligible<Scalar> * data) return false;
    // Costs may cancel at an x of ordinary size, although no row with a price asks for anything.
    const double costs = e_.counted_share() * e_.f.weigh(e_.x, dual_.u);
    const double terms = std::min(e_.terms(dual_.u) + hidden, 10 * data + costs);
    if (amount <= negligible<Scalar> * negligible<Scalar> * data &&
        amount <= second_order_rounding())
      return true;
    const bool refuted = dual_.holds() && refutes_zero(dual_.objective, e_.primal.objective) &&
                         dual_.objective > 100 * (dual_.objective - dual_.bound + e_.round_off());
    const double unpriced = refuted ? 0 : 4 * e_.round_off() + exact_fit_rounding();
    const auto allowed = [&](double sum) {
      return std::max(tolerance * std::min(negligible<Scalar> / 10 * sum, 1.0),
                      refuted ? 0 : 2 * e_.rounding * sum + unpriced);
    };
    // A y that runs along a direction of no cost makes the terms as large as it likes. So either
    // all is 0 beside the objective's own terms, or terms of ordinary size; or the objective is, by
    // itself.
    if (!(amount <= allowed(terms))) return false;
    const double own = own_terms();
    return amount <= allowed(own + largest_scale) || std::abs(e_.primal.objective) <= allowed(own);
  }

  /// Those of the objective alone.
  double own_terms() const {
    return (change(e_.f, e_.x, probing_share) +
            change(e_.problem.g(), e_.primal.r.point, probing_share)) /
               probing_share +
           e_.f.weigh(e_.x, e_.gradient) + e_.f.weigh(e_.x, e_.gradient_terms) +
           std::abs(e_.f.h.constant());
  }

  /// At the bottom of a square, what the last digits of x and r are worth. Of two probes the longer
  /// may meet a distant kink, and the shorter makes too much of a near one.
  double second_order_rounding() const {
    const auto worth = [&](double share) {
      return std::pow(4 * e_.rounding / share, 2) *
             (change(e_.problem.f(), e_.x, share) +
              change(e_.problem.g(), e_.primal.r.point, share));
    };
    return std::min(worth(probing_share), worth(single ? probing_share : 1e-7));
  }

  /// At an exact fit y is 0, and says nothing of what the last digits of x are worth. Moving them
  /// does. A steep penalty could make them worth anything, but would leave some of the objective;
  /// and a slope, which a large x makes much of, would remove more than there is.
  double exact_fit_rounding() const {
    const Work x_terms = magnitudes(e_.x);
    const Work row_terms = pooled(e_.problem.g(), e_.products.row_terms);
    const auto fall_within = [&](double share) {
      return fall(e_.f, e_.x, x_terms, share) +
             fall(e_.problem.g(), e_.primal.r.point, row_terms, share);
    };
    const double removed = fall_within(single ? 1e-4 : 1e-9) / e_.primal.objective;
    const bool vanishes = removed >= 1 - negligible<Scalar> && removed <= 2;
    return vanishes ? 4 * fall_within(2 * few_ulps<Scalar>) : 0;
  }

  const Evaluation<Scalar>& e_;
  const DualSide<Scalar>& dual_;
};

}  // namespace saddle::detail
