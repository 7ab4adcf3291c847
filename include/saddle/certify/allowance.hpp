#pragma once

// The term `rounding` in the test of the gap.

#include <saddle/certify/evaluation.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace saddle::detail {

/// The most of an objective that may be put down to rounding, unless the fit is exact.
inline constexpr double most_rounding = 0.1;

/// Whether a lower bound shows that much of the objective is there to stay.
inline bool refutes_exact_fit(double bound, double objective) {
  return bound > most_rounding * std::abs(objective);
}

/// What a gap that misses the tolerances may be put down to.
template <class Scalar>
class Allowance {
  using Vec = Vector<Scalar>;

 public:
  /// `scale` is what the gap is relative to. The evaluation is borrowed.
  Allowance(const Evaluation<Scalar>& e, double gap, double scale, double tolerance) : e_(e) {
    const double forced = e.forced_terms();
    const double gain =
        std::abs(at_origin(e.problem.f(), e.x) + at_origin(e.problem.g(), e.y) - e.objective);
    const double sums = e.objective_terms();
    amount_ = e.column_rounding * sums;

    // x could buy any fall by being huge, or by paying a steep penalty for its last bit. So the
    // fall is capped by the dual's rounding, and by shares of the scale and of x's gain over the
    // origin. A gap far beyond both caps is not worth the search.
    if (gap <= std::max(100 * (100 * share + tolerance) * scale, 2 * share * gain)) {
      const double fall = e.near_x().rounding(few_ulps<Scalar> * (e.dual_terms() + forced)) +
                          e.near_Kx().rounding();
      const bool exact_fit = fall >= std::abs(e.objective) && !bounded_away_from_zero();
      const double cap = exact_fit ? share * gain
                                   : std::max(100 * share * scale, std::min(share * share * gain,
                                                                            most_rounding * scale));
      capped_ = fall > cap;
      amount_ += std::min(fall, cap);
    }

    if (e.problem.game()) {
      amount_ += 8 * few_ulps<Scalar> *
                 std::min(median_regret(e.products.Kx, e.y), median_regret(e.products.Kty, e.x));
    } else if (std::abs(e.objective) <= 1e3 * gap) {
      // An optimum of 0 has no relative error, so a small share of its terms stands in for it.
      const double needed = (std::abs(e.objective) + gap) / (tolerance * share) - sums;
      const double dual = e.problem.g().weigh(e.y, e.rows.nearest) + std::abs(e.columns.value);
      if (needed <= dual + forced && needed <= whole_fall()) amount_ = std::max(amount_, gap);
    }
  }

  double amount() const { return amount_; }
  /// Whether x has lost more digits than are allowed for.
  bool capped() const { return capped_; }

 private:
  static constexpr double share = std::is_same_v<Scalar, float> ? 1e-3 : 1e-6;

  bool bounded_away_from_zero() const {
    return e_.columns_hold() && refutes_exact_fit(e_.dual, e_.objective) &&
           e_.dual > 100 * e_.dual_rounding() && e_.dual > 100 * e_.columns.priced;
  }

  static double at_origin(const Term<Scalar>& h, const Vec& like) {
    return h.value(h.project(Vec::Zero(like.size())));
  }

  /// How far the objective could fall if x and K x moved by the whole of their terms. A variable at
  /// 0 moves as far as its rows would notice.
  double whole_fall() const {
    Vec inverse = e_.products.row_terms;
    for (Index i = 0; i < inverse.size(); ++i) inverse[i] = inverse[i] > 0 ? 1 / inverse[i] : 0;
    Vec range = e_.problem.multiply(e_.x, inverse, e_.threads).column_terms;
    for (Index j = 0; j < range.size(); ++j) {
      range[j] = std::max<Scalar>(range[j] > 0 ? 1 / range[j] : 0, e_.x_terms[j]);
    }
    return Sensitivity<Scalar>(e_.problem.f(), e_.x, e_.f, range).fall(1) + e_.near_Kx().fall(1);
  }

  /// What a player's median move loses. It is the scale of a game whose payoffs in play are all 0
  /// but for round-off.
  static double median_regret(const Vec& payoffs, const Vec& strategy) {
    Vec regrets = magnitudes<Scalar>(payoffs.array() - payoffs.dot(strategy) / strategy.sum());
    Scalar* const middle = regrets.data() + regrets.size() / 2;
    std::nth_element(regrets.data(), middle, regrets.data() + regrets.size());
    return static_cast<double>(*middle) * strategy.sum();
  }

  const Evaluation<Scalar>& e_;
  double amount_ = 0;
  bool capped_ = false;
};

}  // namespace saddle::detail
