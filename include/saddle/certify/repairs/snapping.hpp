#pragma once

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// Versions of a vector with its small entries set to 0, from the boldest to the mildest.
///
/// Each row is judged beside its own terms, so a row whose variables only tend to 0 never holds
/// until they are 0. Which entries those are is not known, so a few cuts are tried. They
/// were tuned on Netlib.
template <class Scalar>
class Snapping {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows v, which is an argument of h.
  Snapping(const Vec& v, const Term<Scalar>& h) : v_(v), h_(h), cut_(1e-4 * h.largest(v)) {}

  /// Writes the next version, unless there is none.
  bool next(Vec& out) {
    double largest_cut = 0;
    for (Index i = 0; i < v_.size(); ++i) {
      if (std::abs(v_[i]) <= cut_) largest_cut = std::max<double>(largest_cut, std::abs(v_[i]));
    }
    largest_cut = h_.max(largest_cut);
    if (largest_cut == 0 || ++count_ > most) return false;
    out = v_;
    for (Index i = 0; i < v_.size(); ++i) out[i] = std::abs(v_[i]) <= cut_ ? 0 : v_[i];
    cut_ = std::min(1e-2 * cut_, 0.1 * largest_cut);
    // To project it back onto a cone would fill in the zeros.
    return h_.h.separable() || h_.value(out) != infinity || h_.value(v_) == infinity || next(out);
  }

 private:
  static constexpr int most = 6;

  const Vec& v_;
  Term<Scalar> h_;
  double cut_;
  int count_ = 0;
};

}  // namespace saddle::detail
