#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>
#include <saddle/models/parts/divisible.hpp>
#include <saddle/operators/norm.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Gram-Schmidt on the columns of a matrix B, knowing only the lower triangle of B^T B. Returns the
/// upper triangular T for which B T has orthonormal columns, or a zero column wherever the squared
/// length that is left falls below `least`. A `shift` of the diagonal keeps every length above it.
template <class Real>
Matrix<Real> orthonormalise(Matrix<Real> L, double shift, double least) {
  const Index p = L.cols();
  Matrix<Real> T = Matrix<Real>::Identity(p, p);
  Vector<Real> row(p);
  for (Index j = 0; j < p; ++j) {
    // L becomes the Cholesky factor column by column, and T its inverse transposed.
    for (Index k = 0; k < j; ++k) row[k] = L(j, k);
    L.col(j).tail(p - j).noalias() -= L.block(j, 0, p - j, j) * row.head(j);
    T.col(j).head(j).noalias() -= T.block(0, 0, j, j) * row.head(j);
    const double squared = std::max<double>(L(j, j), 0) + shift;
    const double inverse = squared >= least ? 1 / std::sqrt(squared) : 0;
    L.col(j) *= inverse;
    T.col(j) *= inverse;
  }
  return T;
}

/// Scales the lower triangle of B^T B as if B had columns of length 1, and returns their scales.
template <class Real>
Vector<Real> normalise(Matrix<Real>& gram) {
  const Index p = gram.cols();
  Vector<Real> unit(p);
  for (Index j = 0; j < p; ++j) unit[j] = gram(j, j) > 0 ? 1 / std::sqrt(gram(j, j)) : 0;
  for (Index j = 0; j < p; ++j) {
    for (Index i = j; i < p; ++i) gram(i, j) *= unit[i] * unit[j];
  }
  return unit;
}

/// Whether scaling the columns of B is nearly as good as whitening them: their largest singular
/// value is within a few times the typical small one.
template <class Real>
bool well_conditioned(Matrix<Real> gram) {
  const Index p = gram.cols();
  normalise(gram);
  const auto multiply = [&](const Vector<Real>& v, Vector<Real>& out) {
    out.setZero(p);
    for (Index j = 0; j < p; ++j) {
      const auto below = gram.col(j).tail(p - j - 1);
      out[j] += gram(j, j) * v[j] + below.dot(v.tail(p - j - 1));
      out.tail(p - j - 1) += v[j] * below;
    }
  };
  const double largest = lanczos_norm<Real>(p, multiply).upper;
  const double inverse = orthonormalise<Real>(std::move(gram), 1e-12, 0).norm();
  return largest * inverse <= 4 * std::sqrt(static_cast<double>(p));
}

template <class Real>
struct Whitening {
  /// Upper triangular. B T has orthonormal columns at `kept`, and zero columns elsewhere.
  Matrix<Real> T;
  std::vector<Index> kept;
  /// About the condition number of B with its columns at unit length.
  double condition = 1;
};

/// Whitens B, given gram(T) = (B T)^T (B T), where an empty T is the identity.
///
/// One Cholesky factorisation serves a well-conditioned B. Otherwise it is shifted Cholesky QR: a
/// second pass on the first one's output, which reveals the rank down to singular values of 1e-12.
template <class Real>
Whitening<Real> whiten(Matrix<Real> gram_of_B,
                       FunctionRef<Matrix<Real>(const Matrix<Real>&)> gram) {
  constexpr double shift = 1e-12;
  constexpr double benign_condition = 1e4;
  const Index p = gram_of_B.cols();

  const Vector<Real> unit = normalise(gram_of_B);
  Whitening<Real> result{orthonormalise<Real>(std::move(gram_of_B), shift, 0), {}};
  Matrix<Real>& T = result.T;
  for (Index j = 0; j < p; ++j) {
    for (Index i = 0; i <= j; ++i) T(i, j) *= unit[i];
  }
  const auto condition = [&] {
    double squares = 0;
    for (Index j = 0; j < p; ++j) {
      for (Index i = 0; i <= j; ++i) squares += unit[i] > 0 ? std::pow(T(i, j) / unit[i], 2) : 0;
    }
    return std::sqrt(squares);
  };
  if (condition() > benign_condition) {
    const Matrix<Real> second = orthonormalise<Real>(gram(T), 0, shift);
    const Matrix<Real> first = std::exchange(T, Matrix<Real>());
    T.noalias() = first * second.template triangularView<Eigen::Upper>();
  }
  result.condition = std::max(condition(), 1.0);
  for (Index j = 0; j < p; ++j) {
    if (T(j, j) != 0) result.kept.push_back(j);
  }
  return result;
}

}  // namespace saddle::detail
