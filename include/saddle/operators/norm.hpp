#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/split_mix.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace saddle {
namespace detail {

/// The largest eigenvalue of a positive semidefinite tridiagonal matrix, by bisection on the signs
/// of its pivots. `beside[i]` joins rows i - 1 and i.
inline double largest_eigenvalue(const std::vector<double>& diagonal,
                                 const std::vector<double>& beside) {
  double low = *std::max_element(diagonal.begin(), diagonal.end());
  double high = 3 * low;
  for (int halving = 0; halving < 54 && low > 0; ++halving) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (std::size_t i = 0; i < diagonal.size() && pivot > 0; ++i) {
      pivot = middle - diagonal[i] - beside[i] * (beside[i] / pivot);
    }
    (pivot > 0 ? high : low) = middle;
  }
  return high;
}

struct NormEstimate {
  double lower = 0;  ///< Never above the norm.
  double upper = 0;  ///< The value to take steps from.
};

/// Lanczos iteration on K^T K, which `gram` applies. The Ritz value rises to |K|^2 with an error
/// like 1 / steps^2, so its rise over the second half of the steps is about three times what is
/// left.
template <class Scalar>
NormEstimate lanczos_norm(Index cols,
                          FunctionRef<void(const Vector<Scalar>&, Vector<Scalar>&)> gram,
                          std::size_t max_steps = 200) {
  // A random start has a share of 1 / cols in the top eigenvector, which takes about
  // log(cols) steps to show.
  const auto min_steps = static_cast<std::size_t>(6 + 2 * std::log(std::max<Index>(cols, 1)));
  constexpr double settled = 0.02;
  constexpr double margin = 0.004;

  Vector<Scalar> v(cols);
  Vector<Scalar> previous = Vector<Scalar>::Zero(cols);
  Vector<Scalar> next(cols);
  for (Index i = 0; i < cols; ++i) v[i] = static_cast<Scalar>(scrambled(i));
  v = (1 / v.norm()) * v;

  std::vector<double> diagonal;
  std::vector<double> beside{0.0};
  std::vector<double> ritz;
  for (;;) {
    gram(v, next);
    const Scalar alpha = v.dot(next);
    if (!std::isfinite(alpha)) return {infinity, infinity};
    diagonal.push_back(alpha);
    ritz.push_back(largest_eigenvalue(diagonal, beside));
    const double top = ritz.back();
    const double rise = top - ritz[(ritz.size() - 1) / 2];

    const auto beta = static_cast<Scalar>(beside.back());
    double squares = 0;
    for (Index i = 0; i < cols; ++i) {
      next[i] -= alpha * v[i] + beta * previous[i];
      if (top > 0) squares += (next[i] / top) * (next[i] / top);
    }
    // The Krylov space is invariant, so the Ritz value is exact. The test is as strict in float,
    // since one large singular value among many equal ones leaves a residual of 1 / sqrt(cols).
    if (std::sqrt(squares) <= 1e3 * rounding_tolerance<double>)
      return {std::sqrt(top), std::sqrt(top)};
    if (ritz.size() >= max_steps || (ritz.size() >= min_steps && rise <= settled * top)) {
      return {std::sqrt(top), std::sqrt(top * (1 + margin) + rise)};
    }
    beside.push_back(top * std::sqrt(squares));
    previous.swap(v);
    v.swap(next);
    for (Index i = 0; i < cols; ++i) v[i] /= static_cast<Scalar>(beside.back());
  }
}

}  // namespace detail

/// An estimate of the spectral norm of K that errs upwards, by 1.2% at most. It takes some
/// twenty products with K and with K^T, and gives the same answer every time.
template <class M>
double operator_norm(M&& matrix) {
  detail::assert_whole<M>();
  const auto K = as_operator(std::forward<M>(matrix));
  using Scalar = ScalarOf<decltype(K)>;
  if (K.rows() == 0 || K.cols() == 0) return 0;
  Vector<Scalar> image(K.rows());
  const auto gram = [&](const Vector<Scalar>& v, Vector<Scalar>& out) {
    K.apply(ConstVectorRef<Scalar>(v), VectorRef<Scalar>(image));
    K.apply_adjoint(ConstVectorRef<Scalar>(image), VectorRef<Scalar>(out));
  };
  return detail::lanczos_norm<Scalar>(K.cols(), gram).upper;
}

}  // namespace saddle
