#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// Eigen's LLT and triangular solves work on a block of so many columns at a time, so that they can
/// be given up. At 4,000 columns, a block takes a twentieth of a second.
inline constexpr Index cholesky_width = 96;

/// L^T on the diagonal, from row `first` on.
template <class Real>
auto transposed_factor(Matrix<Real>& L, Index first, Index size) {
  return L.block(first, first, size, size).transpose().template triangularView<Eigen::Upper>();
}

/// Overwrites the lower triangle of A with the L for which L L^T = A. Returns false if A is not
/// positive definite, or once it has `expired`, if that is given.
template <class Real>
bool factorise_cholesky(Matrix<Real>& A, FunctionRef<bool()> expired = {}) {
  const Index p = A.cols();
  for (Index first = 0; first < p; first += cholesky_width) {
    if (expired && expired()) return false;
    const Index size = std::min(cholesky_width, p - first);
    const Index rest = p - first - size;
    Eigen::Ref<Matrix<Real>> corner = A.block(first, first, size, size);
    if (Eigen::LLT<Eigen::Ref<Matrix<Real>>>(corner).info() != Eigen::Success) return false;
    if (rest == 0) break;
    auto below = A.block(p - rest, first, rest, size);
    transposed_factor(A, first, size).template solveInPlace<Eigen::OnTheRight>(below);
    A.block(p - rest, p - rest, rest, rest)
        .template selfadjointView<Eigen::Lower>()
        .rankUpdate(below, -1);
  }
  return true;
}

/// In multiplications of a matrix by a vector, which those of blocks are about 2.5 times as fast
/// as.
inline double cholesky_cost(Index size) { return std::pow(size, 3) / 15; }

/// v = (L L^T)^-1 v
template <class Real>
void solve_cholesky(const Matrix<Real>& L, Vector<Real>& v) {
  const Index p = v.size();
  for (Index j = 0; j < p; ++j) {
    v[j] /= L(j, j);
    v.tail(p - j - 1) -= v[j] * L.col(j).tail(p - j - 1);
  }
  for (Index j = p - 1; j >= 0; --j) {
    v[j] = (v[j] - L.col(j).tail(p - j - 1).dot(v.tail(p - j - 1))) / L(j, j);
  }
}

/// The upper triangular T with T^T (A + shift I) T = I, from the lower triangle of a positive
/// semidefinite A. The shift grows if rounding makes it too small. T is empty if time runs out.
template <class Real>
Matrix<Real> inverse_cholesky(const Matrix<Real>& A, double shift, FunctionRef<bool()> expired) {
  const Index p = A.cols();
  Matrix<Real> L = A;
  L.diagonal().array() += shift;
  if (!factorise_cholesky(L, expired)) {
    return expired() ? Matrix<Real>() : inverse_cholesky(A, 100 * shift, expired);
  }
  Matrix<Real> T = Matrix<Real>::Identity(p, p);
  for (Index first = 0; first < p; first += cholesky_width) {
    if (expired()) return {};
    const Index end = std::min(first + cholesky_width, p);
    transposed_factor(L, 0, end).solveInPlace(T.block(0, first, end, end - first));
  }
  return T;
}

}  // namespace saddle::detail
