#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <utility>

namespace saddle {

/// What check_adjoint found.
struct AdjointReport {
  bool passed = true;
  /// The largest relative difference between <K x, y> and <x, K^T y>.
  double error = 0;
  /// What is wrong, or empty.
  std::string message;

  explicit operator bool() const { return passed; }
};

namespace detail {

/// Each test returns what is wrong, or nothing.
template <class Operator>
class AdjointCheck {
 public:
  explicit AdjointCheck(const Operator& K)
      : K_(K),
        // A sum of n terms gathers rounding errors like sqrt(n).
        tolerance_(std::numeric_limits<Scalar>::epsilon() *
                   std::max(500.0, 4 * std::sqrt(static_cast<double>(K.rows() + K.cols())))) {}

  AdjointReport run() {
    std::string fault = test_linear(false);
    if (fault.empty()) fault = test_linear(true);
    for (int trial = 0; trial < 5 && fault.empty(); ++trial) fault = test_adjoint();
    if (fault.empty()) fault = test_norm_bound();
    return {.passed = fault.empty(), .error = error_, .message = fault};
  }

 private:
  using Scalar = ScalarOf<Operator>;
  using V = Vector<Scalar>;

  /// Entries of either sign and of size 0.5 to 1.5, so that none hides a fault by being small.
  V random(Index size) {
    V v(size);
    for (Index i = 0; i < size; ++i) {
      state_ = state_ * 6364136223846793005U + 1442695040888963407U;  // Knuth's MMIX generator
      const double uniform = static_cast<double>(state_ >> 11U) * 0x1p-52 - 1;
      v[i] = static_cast<Scalar>(uniform + std::copysign(0.5, uniform));
    }
    return v;
  }

  V image(bool adjoint, const V& v, Scalar before = 0) const {
    V result = V::Constant(adjoint ? K_.cols() : K_.rows(), before);
    const ConstVectorRef<Scalar> in = v;
    VectorRef<Scalar> out = result;
    if (adjoint) {
      K_.apply_adjoint(in, out);
    } else {
      K_.apply(in, out);
    }
    return result;
  }

  static long double dot(const V& a, const V& b) {
    long double sum = 0;
    for (Index i = 0; i < a.size(); ++i) sum += static_cast<long double>(a[i]) * b[i];
    return sum;
  }
  static double norm(const V& v) { return static_cast<double>(std::sqrt(dot(v, v))); }

  /// <K x, y> - <x, K^T y>, in size.
  double mismatch(const V& x, const V& y) const {
    return static_cast<double>(std::abs(dot(image(false, x), y) - dot(x, image(true, y))));
  }

  std::string test_linear(bool adjoint) {
    const std::string who = adjoint ? "apply_adjoint" : "apply";
    const V u = random(adjoint ? K_.rows() : K_.cols());
    const V v = random(u.size());
    const V from_u = image(adjoint, u);
    const V over_nan = image(adjoint, u, std::numeric_limits<Scalar>::quiet_NaN());
    for (Index i = 0; i < from_u.size(); ++i) {
      if (!std::isfinite(from_u[i])) {
        return who + " writes " + to_text(from_u[i]) + " to " + entry_name("out", i);
      }
      if (std::isnan(over_nan[i])) {
        return who + " leaves " + entry_name("out", i) + " unset or adds to it, but must set it";
      }
    }
    const V from_v = image(adjoint, v);
    const V excess = image(adjoint, u - 2 * v) - (from_u - 2 * from_v);
    if (norm(excess) <= tolerance_ * (norm(from_u) + 2 * norm(from_v))) return {};
    return who + " is not linear: its result for u - 2 v is not that for u less twice that for v";
  }

  std::string test_adjoint() {
    const V x = random(K_.cols());
    const V y = random(K_.rows());
    // The entries of x and y are near 1 in size, so these norms are the size of the two products.
    const double scale = norm(image(false, x)) + norm(image(true, y));
    const double difference = mismatch(x, y);
    if (difference > 0) error_ = std::max(error_, difference / scale);
    return difference <= tolerance_ * scale ? std::string() : locate(x, y);
  }

  /// Narrows x and then y to one entry each, keeping the half with the larger mismatch.
  std::string locate(V x, V y) const {
    const auto narrow = [&](V& v) {
      Index first = 0;
      for (Index count = v.size(); count > 1;) {
        const Index half = count / 2;
        V upper = v;
        upper.segment(first, half).setZero();
        v.segment(first + half, count - half).setZero();
        const double in_lower = mismatch(x, y);
        v.swap(upper);
        if (mismatch(x, y) > in_lower) {
          first += half;
          count -= half;
        } else {
          v.swap(upper);
          count = half;
        }
      }
      v[first] = 1;
      return first;
    };
    const Index j = narrow(x);
    const Index i = narrow(y);
    return "apply_adjoint is not the transpose of apply: K(" + std::to_string(i) + ", " +
           std::to_string(j) + ") is " + to_text(image(false, x)[i]) + " by apply, but " +
           to_text(image(true, y)[j]) + " by apply_adjoint";
  }

  /// Power iteration gives norms from below, so it can refute a bound but never prove one.
  std::string test_norm_bound() {
    const double bound = norm_bound(K_);
    V v = random(K_.cols());
    double gain = 0;
    for (int pass = 0; pass < 60 && bound != infinity && norm(v) > 0; ++pass) {
      v = image(pass % 2 == 1, v / static_cast<Scalar>(norm(v)));
      gain = norm(v);
    }
    if (gain <= bound * (1 + tolerance_)) return {};
    return "norm_bound() is " + to_text(bound) + ", but the norm is at least " + to_text(gain);
  }

  const Operator& K_;
  double tolerance_;
  double error_ = 0;
  std::uint64_t state_ = 1;
};

}  // namespace detail

/// Tests an operator on seeded random vectors: that both products set all of `out`, are linear and
/// are transposes of each other, and that no vector grows by more than norm_bound().
template <class M>
AdjointReport check_adjoint(M&& K) {
  const auto checked = as_operator(std::forward<M>(K));
  detail::require_non_negative("check_adjoint", "rows()", static_cast<double>(checked.rows()));
  detail::require_non_negative("check_adjoint", "cols()", static_cast<double>(checked.cols()));
  return detail::AdjointCheck(checked).run();
}

}  // namespace saddle
