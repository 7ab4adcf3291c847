#pragma once

// The dense linear algebra of the catalogue, all of it on one Eigen decomposition. Real is always
// double: the classes are templates so that only a program that uses them compiles them.

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <any>
#include <cmath>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace saddle::detail {

template <class Real>
using SymmetricEigen = Eigen::SelfAdjointEigenSolver<Matrix<Real>>;

/// A dense copy of any Eigen matrix, which must have entries and only finite ones.
template <class M>
Matrix<DoubleFor<M>> checked_copy(std::string_view who, std::string_view what, const M& m) {
  Matrix<DoubleFor<M>> copy = m.template cast<double>();
  require(copy.size() > 0, who, "the size of " + std::string(what), 0, "be at least 1");
  for (Index j = 0; j < copy.cols(); ++j) {
    for (Index i = 0; i < copy.rows(); ++i) {
      if (std::isfinite(copy(i, j))) continue;
      refuse(who, std::string(what) + '(' + std::to_string(i) + ", " + std::to_string(j) + ')',
             copy(i, j), "be finite");
    }
  }
  return copy;
}

/// A singular value decomposition A = B V^T of a matrix with at least as many rows as columns: V is
/// orthogonal, and B has orthogonal columns whose norms are the singular values.
///
/// The eigenvectors of A^T A give V quickly but lose the small singular values. Jacobi rotations of
/// the columns of B, of which few are left to do, bring those back.
template <class Real>
class TallSvd {
 public:
  /// If the rows of A are `graded`, and it has full rank in their own units, no column is rounding.
  void compute(const Matrix<Real>& a, bool graded = false) {
    Real unit = 0;
    for (Index i = 0; i < a.size(); ++i) unit = std::max(unit, std::abs(a.data()[i]));
    if (unit < std::numeric_limits<Real>::min()) unit = 1;
    scaled_ = a / unit;
    gram_.noalias() = scaled_.transpose() * scaled_;
    eigen_.compute(gram_);
    right_ = eigen_.eigenvectors();
    left_.noalias() = scaled_ * right_;
    values_.resize(a.cols());
    for (Index j = 0; j < a.cols(); ++j) values_[j] = left_.col(j).norm();
    constexpr int most_sweeps = 30;
    for (int sweep = 0; sweep < most_sweeps && rotate(graded ? 0 : noise() / 2); ++sweep) {
    }
    left_ *= unit;
    values_ *= unit;
  }

  const Matrix<Real>& left() const { return left_; }      ///< B
  const Matrix<Real>& right() const { return right_; }    ///< V
  const Vector<Real>& values() const { return values_; }  ///< In no particular order.

  /// Columns of B that are no longer than this are rounding, and need not be orthogonal.
  Real noise() const { return std::numeric_limits<Real>::epsilon() * values_.maxCoeff(); }

 private:
  /// One sweep over the pairs of columns. Returns whether any was far from orthogonal.
  bool rotate(Real floor) {
    constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
    const Real tolerance = epsilon * std::sqrt(static_cast<Real>(left_.rows()));
    bool again = false;
    for (Index p = 0; p < left_.cols(); ++p) {
      for (Index q = 0; q < p && values_[p] > floor; ++q) {
        if (!(values_[q] > floor)) continue;
        const Real product = left_.col(p).dot(left_.col(q));
        const Real cosine = std::abs(product) / (values_[p] * values_[q]);
        if (cosine <= tolerance) continue;
        Eigen::JacobiRotation<Real> rotation;
        rotation.makeJacobi(values_[p] * values_[p], product, values_[q] * values_[q]);
        left_.applyOnTheRight(p, q, rotation);
        right_.applyOnTheRight(p, q, rotation);
        values_[p] = left_.col(p).norm();
        values_[q] = left_.col(q).norm();
        again = again || cosine > 4 * tolerance;
      }
    }
    return again;
  }

  Matrix<Real> scaled_, gram_, left_, right_;
  Vector<Real> values_;
  SymmetricEigen<Real> eigen_;
};

/// A = left diag(values) right^T, without the singular values that rounding cannot tell from 0.
template <class Real>
struct ThinSvd {
  /// `precision` is the relative rounding of the entries of `a`.
  ThinSvd(Matrix<Real> a, Real precision) {
    const bool wide = a.rows() < a.cols();
    if (wide) a = Matrix<Real>(a.transpose());
    TallSvd<Real> svd;
    svd.compute(a);
    const Real noise = (precision + rounding<Real>(a.rows())) * svd.values().maxCoeff();
    Index rank = 0;
    for (const Real value : svd.values()) rank += value > noise ? 1 : 0;
    left.resize(a.rows(), rank);
    right.resize(a.cols(), rank);
    values.resize(rank);
    for (Index j = 0, k = 0; k < rank; ++j) {
      if (!(svd.values()[j] > noise)) continue;
      values[k] = svd.values()[j];
      left.col(k) = svd.left().col(j) / values[k];
      right.col(k++) = svd.right().col(j);
    }
    if (wide) left.swap(right);
  }

  Matrix<Real> left, right;
  Vector<Real> values;
};

/// The span of orthonormal columns V, which copies share.
template <class Real>
class Subspace {
 public:
  Subspace() = default;
  explicit Subspace(Matrix<Real> basis)
      : basis_(std::make_shared<const Matrix<Real>>(std::move(basis))) {}

  Index size() const { return basis_->rows(); }
  Index rank() const { return basis_->cols(); }

  /// z = V^T x
  void coordinates(const Vector<Real>& x, Vector<Real>& z) const {
    z.resize(rank());
    for (Index k = 0; k < rank(); ++k) z[k] = basis_->col(k).dot(x);
  }

  /// x += times * V z
  void add(Real times, const Vector<Real>& z, Vector<Real>& x) const {
    for (Index k = 0; k < rank(); ++k) x += (times * z[k]) * basis_->col(k);
  }

  /// Leaves the part of x that is orthogonal to the subspace, and puts V^T x in z.
  ///
  /// A remainder much smaller than x is not orthogonal to within its own rounding, so it goes
  /// through again. If it shrinks a second time, it was nothing but rounding (Kahan and Parlett).
  void split(Vector<Real>& x, Vector<Real>& z) const {
    coordinates(x, z);
    if (rank() < size()) {
      if (keeps_half(z, x)) return;
      auto& rest = rest_.get<Real>(rank());
      coordinates(x, rest);
      if (keeps_half(rest, x)) return;
    }
    x.setZero();
  }

  double operator()(Index i, Index k) const { return (*basis_)(i, k); }

 private:
  bool keeps_half(const Vector<Real>& z, Vector<Real>& x) const {
    const double before = euclidean_norm(x);
    add(-1, z, x);
    return !(euclidean_norm(x) < before / 2);
  }

  std::shared_ptr<const Matrix<Real>> basis_;
  Scratch rest_;
};

/// Work memory whose type is named, and so compiled, only where it is used.
class Workspace {
 public:
  template <class T>
  T& get() const {
    return held_.has_value() ? std::any_cast<T&>(held_) : held_.emplace<T>();
  }

 private:
  mutable std::any held_;
};

template <class M>
inline constexpr double precision_of = std::numeric_limits<ScalarOf<M>>::epsilon();

/// A copy of `v` in double, held by `scratch`.
template <class V>
Vector<DoubleFor<V>>& widened(const V& v, const Scratch& scratch) {
  auto& copy = scratch.get<DoubleFor<V>>(v.size());
  assign(copy, [&](Index i) { return v[i]; });
  return copy;
}

}  // namespace saddle::detail
