#pragma once

// How much rounding, or any other small move, can change an objective.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace saddle::detail {

/// A few units in the last place, as a share of a number.
template <class Scalar>
inline constexpr double few_ulps = 8.0 * std::numeric_limits<Scalar>::epsilon();

/// The usual error of a sum of `count` terms, as a share of their magnitudes.
template <class Scalar>
double sum_rounding(double count) {
  return few_ulps<Scalar> + std::numeric_limits<double>::epsilon() / 2 * std::sqrt(count);
}

/// How h changes near a point v, when each v_i moves by a share of its terms.
template <class Scalar>
class Sensitivity {
  using Vec = Vector<Scalar>;

 public:
  /// `value` is h(v). v is borrowed.
  Sensitivity(const Term<Scalar>& h, const Vec& v, double value, Vec terms)
      : h_(h),
        v_(v),
        value_(value),
        terms_(std::move(terms)),
        minimiser_(h.prox(v, far_away<Scalar>)) {}

  /// h(v) - min h(u) over |u_i - v_i| <= share * terms_i. Each entry goes towards a minimiser,
  /// which is exact if h is separable and errs low otherwise. A penalty that is not paid adds
  /// nothing.
  double fall(double share) const {
    const double change = change_at([&](Index i) {
      return clamp(minimiser_[i], v_[i] - share * terms_[i], v_[i] + share * terms_[i]);
    });
    return std::max(-change, 0.0);
  }

  /// The larger of the fall and the change when all entries move up, or all down.
  double swing(double share) const {
    double most = fall(share);
    for (const double move : {share, -share}) {
      most = std::max(most, std::abs(change_at([&](Index i) { return v_[i] + move * terms_[i]; })));
    }
    return most;
  }

  /// What rounding may have added to h(v): the fall within a few units in the last place, up to
  /// `most`.
  ///
  /// An exact fit is seldom as exact as that in each entry, least of all in those with small terms.
  /// So if a tiny move takes h to its minimum, and most of the way is rounding, all of it counts.
  double rounding(double most = infinity) const {
    constexpr double tiny = sizeof(Scalar) < sizeof(double) ? 1e-4 : 1e-9;
    const double all = fall(1);
    const bool exact_fit = fall(tiny) == all && 2 * fall(2 * few_ulps<Scalar>) >= all;
    return exact_fit ? all : std::min(fall(few_ulps<Scalar> / 2), most);
  }

 private:
  double change_at(auto entry) const {
    Vec moved(v_.size());
    for (Index i = 0; i < moved.size(); ++i) moved[i] = static_cast<Scalar>(entry(i));
    const double change = h_.value(h_.project(moved)) - value_;
    return std::isfinite(change) ? change : 0;
  }

  Term<Scalar> h_;
  const Vec& v_;
  double value_;
  Vec terms_;
  Vec minimiser_;
};

}  // namespace saddle::detail
