#pragma once

#include <saddle/core/split_mix.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace saddle::detail {

/// The least eigenvalue of a symmetric operator, to about three digits, by Lanczos's method. Its
/// estimates fall to it from above, so a hidden one can be missed.
template <class Real>
class LeastEigenvalue {
 public:
  /// `apply(v)` overwrites v with its image. The answer is at most the `ceiling`, which is
  /// negative.
  double operator()(Index size, double ceiling, auto apply) {
    const Index most = std::min(size, most_steps);
    basis_.resize(size, most);
    v_.resize(size);
    for (Index i = 0; i < size; ++i) v_[i] = scrambled(i + 1);
    double length = v_.norm();
    double last = infinity;
    double reach = 0;
    for (Index k = 0;; ++k) {
      basis_.col(k) = v_ /= length;
      apply(v_);
      beside_[k] = k > 0 ? length : 0;
      diagonal_[k] = basis_.col(k).dot(v_);
      for (Index j = k; j >= 0; --j) v_ -= basis_.col(j).dot(v_) * basis_.col(j);
      length = v_.norm();
      reach = std::max(reach, std::abs(diagonal_[k]) + beside_[k] + length);
      const bool over = k + 1 == most || !(length > 1e-10 * reach);
      if (!over && (k < 5 || k % 3 != 2)) continue;
      const double least = bisect(k + 1, -reach, reach, -ceiling);
      if (over ||
          last - least < 2e-3 * std::max(-least, -ceiling) + 0.1 * std::max(least - ceiling, 0.0))
        return std::min(least, ceiling);
      last = least;
    }
  }

 private:
  static constexpr Index most_steps = 48;

  /// By Sturm's test on the first rows of the tridiagonal matrix.
  double bisect(Index rows, double lower, double upper, double unit) const {
    while (upper - lower > 2e-4 * std::max(std::abs(lower), unit)) {
      const double middle = (lower + upper) / 2;
      double pivot = 1;
      for (Index k = 0; k < rows && pivot > 0; ++k)
        pivot = diagonal_[k] - middle - beside_[k] * beside_[k] / pivot;
      (pivot > 0 ? lower : upper) = middle;
    }
    return lower;
  }

  Matrix<Real> basis_;
  Vector<Real> v_;
  std::array<double, most_steps> diagonal_{}, beside_{};
};

}  // namespace saddle::detail
