#pragma once

#include <saddle/cones/semidefinite_barrier.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/triangle.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/decompositions.hpp>
#include <saddle/functions/detail/definite_part.hpp>

#include <algorithm>
#include <string_view>

namespace saddle::detail {

inline Index dimension(std::string_view who, std::string_view what, Index n) {
  constexpr Index most = 2'000'000'000;  // So that rows * cols fits an Index.
  require(n >= 1 && n <= most, who, what, static_cast<double>(n), "lie in [1, 2000000000]");
  return n;
}

/// Square matrices X, stored by columns, as a symmetric part (X + X^T) / 2 with its eigenvalues and
/// a skew part (X - X^T) / 2.
class SquareMatrices {
 public:
  SquareMatrices(std::string_view who, Index order)
      : who_(who), order_(dimension(who, "order", order)) {}

  Index order() const { return order_; }
  void check_size(Index size) const { require_size(who_, "the vector", size, order_ * order_); }

  /// In rising order.
  template <class Scalar, class Real = DoubleFor<Scalar>>
  const Vector<Real>& eigenvalues(const ConstVectorRef<Scalar>& x) const {
    return decompose<Scalar>(x, Eigen::EigenvaluesOnly).eigen.eigenvalues();
  }

  /// The cone of semidefinite matrices with the term -logarithm log det, or the conjugate of that.
  void describe(const auto& h, bool conjugate, double logarithm = 0) const {
    describe_semidefinite(
        h, order_, conjugate ? Storage::symmetric_part : Storage::symmetric,
        [&](Index k) { return (conjugate ? -1 : 1) * h[k]; }, logarithm);
  }

  double skew_norm(const VectorLike auto& x) const {
    check_size(x.size());
    return norm_of(x.size(), [&](Index k) { return half(x, k % order_, k / order_, -1); });
  }

  /// Writes v with the eigenvalues that `change` makes of a vector of its own. It works in place.
  template <class Scalar>
  void map(const ConstVectorRef<Scalar>& v, bool keep_skew, VectorRef<Scalar> out,
           auto change) const {
    auto& [symmetric, scaled, values, eigen] = decompose<Scalar>(v, Eigen::ComputeEigenvectors);
    change(values = eigen.eigenvalues());
    scaled = eigen.eigenvectors();
    for (Index k = 0; k < order_; ++k) scaled.col(k) *= values[k];
    symmetric.noalias() = scaled * eigen.eigenvectors().transpose();
    write<Scalar>(1, symmetric, v, keep_skew, out);
  }

  /// Onto the symmetric positive semidefinite matrices, or the polar of that cone.
  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, bool polar, VectorRef<Scalar> out) const {
    auto& part = symmetric_part<Scalar>(v, polar);
    if (part.project() || !polar) return write<Scalar>(polar ? -1 : 1, part.matrix, v, polar, out);
    assign(out, [&](Index k) { return v[k]; });
  }
  /// Whether x is about this near to that cone.
  template <class Scalar>
  bool within(const ConstVectorRef<Scalar>& x, bool polar, double distance) const {
    if (!polar && !(skew_norm(x) <= distance)) return false;
    return distance == 0 || symmetric_part<Scalar>(x, polar).definite(distance);
  }

 private:
  template <class Real>
  struct Work {
    Matrix<Real> symmetric, scaled;
    Vector<Real> values;
    SymmetricEigen<Real> eigen;
  };

  /// Entry (i, j) of (X + sign X^T) / 2.
  double half(const auto& v, Index i, Index j, double sign) const {
    return (v[i + j * order_] + sign * v[j + i * order_]) / 2;
  }

  /// From the lower triangle of the symmetric part.
  template <class Scalar>
  void write(double sign, const auto& symmetric, const ConstVectorRef<Scalar>& v, bool keep_skew,
             VectorRef<Scalar> out) const {
    for_each_in_triangle(order_, [&](Index, Index i, Index j) {
      const double skew = keep_skew ? half(v, i, j, -1) : 0.0;
      out[i + j * order_] = static_cast<Scalar>(sign * symmetric(i, j) + skew);
      out[j + i * order_] = static_cast<Scalar>(sign * symmetric(i, j) - skew);
    });
  }

  template <class Scalar, class Real = DoubleFor<Scalar>>
  DefinitePart<Real>& symmetric_part(const ConstVectorRef<Scalar>& v, bool negated) const {
    check_size(v.size());
    auto& part = part_.get<DefinitePart<Real>>();
    part.matrix.setZero(order_, order_);
    for_each_in_triangle(order_, [&](Index, Index i, Index j) {
      part.matrix(i, j) = (negated ? -1 : 1) * half(v, i, j, 1);
    });
    return part;
  }

  template <class Scalar, class Real = DoubleFor<Scalar>>
  Work<Real>& decompose(const ConstVectorRef<Scalar>& v, int options) const {
    check_size(v.size());
    auto& work = work_.get<Work<Real>>();
    work.symmetric.resize(order_, order_);
    for (Index j = 0; j < order_; ++j) {
      for (Index i = 0; i < order_; ++i) work.symmetric(i, j) = half(v, i, j, 1);
    }
    work.eigen.compute(work.symmetric, options);
    return work;
  }

  std::string_view who_;
  Index order_;
  Workspace work_, part_;
};

}  // namespace saddle::detail
