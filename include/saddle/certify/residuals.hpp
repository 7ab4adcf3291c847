#pragma once

// The test for functions that give no values, and so no gap.

#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// One of the KKT conditions y in dg(K x) and -K^T y in df(x), tested by the prox alone: `slope` is
/// a subgradient of h at v exactly if v = prox(v + step * slope, step).
template <class Scalar>
class ProxResidual {
  using Vec = Vector<Scalar>;

 public:
  /// v and the slope are borrowed, and each comes with the size of its terms.
  ProxResidual(const Term<Scalar>& h, const Vec& v, const Vec& v_terms, const Vec& slope,
               const Vec& slope_terms)
      : h_(h), v_(v), slope_(slope), size_(h.norm(v_terms)), slope_size_(h.norm(slope_terms)) {
    const Vec minimiser = h.prox(v, far_away<Scalar>);
    // Only a set, or a constant, has a prox that ignores its step.
    const Vec nearest = h.prox(v, 1 / far_away<Scalar>);
    flat_ =
        distance(minimiser, nearest) == 0 && distance(after(1, 1), after(1, far_away<Scalar>)) == 0;
    offset_ = distance(minimiser, v);
  }

  /// The distance from v to a minimiser of h, over the size of v. It is small where the data lie
  /// far from 0, and an error is then large long before it shows beside v.
  double significance() const { return flat_ || !(offset_ < size_) ? 1 : offset_ / size_; }

  /// The backward error: changing the slope by this share of its terms, and v by this share of
  /// `significance` times its own, makes the condition hold.
  double operator()(double significance) const {
    const double reach = significance * size_;
    // A v near 0 allows a step so short that the prox cannot show it.
    const double other = flat_ || reach >= offset_ ? 0 : within(offset_);
    return std::max(within(reach > 0 || !flat_ ? reach : 1), other);
  }

 private:
  double distance(const Vec& a, Vec b) const {
    combine(1, b, -1, a, b);
    return h_.norm(b);
  }

  /// prox(v + move * slope, step)
  Vec after(double move, double step) const {
    Vec argument;
    combine(1, v_, move, slope_, argument);
    return h_.prox(argument, step);
  }

  double within(double reach) const {
    reach = std::max(reach, 1 / std::sqrt(far_away<Scalar>));
    const double step = std::min(reach / slope_size_, far_away<Scalar>);
    const double moved = distance(v_, after(step, step));
    return std::isnan(moved) ? infinity : moved / reach;
  }

  Term<Scalar> h_;
  const Vec &v_, &slope_;
  double size_, slope_size_, offset_ = 0;
  bool flat_ = false;
};

}  // namespace saddle::detail
