#pragma once

// Functions of a matrix's singular values or eigenvalues. The vector holds the matrix by columns.

#include <saddle/core/conjugate.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/arithmetic.hpp>
#include <saddle/functions/decompositions.hpp>
#include <saddle/functions/indicator.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>
#include <string_view>

namespace saddle {
namespace detail {

inline Index dimension(std::string_view who, std::string_view what, Index n) {
  constexpr Index most = 2'000'000'000;  // So that rows * cols fits an Index.
  require(n >= 1 && n <= most, who, what, static_cast<double>(n), "lie in [1, 2000000000]");
  return n;
}

}  // namespace detail

/// The indicator of the rows x cols matrices whose singular values are at most `radius`.
class SpectralNormBall : public detail::BoundedSet<SpectralNormBall> {
 public:
  SpectralNormBall(Index rows, Index cols, double radius = 1.0)
      : SpectralNormBall("SpectralNormBall", "radius", rows, cols, radius) {}

  template <VectorLike V>
  double conjugate_value(const V& y) const {
    return radius_ * decompose<ScalarOf<V>>(y).svd.values().sum();
  }

  void check_size(Index size) const {
    detail::require_size(who_, "the vector", size, rows_ * cols_);
  }

 private:
  friend BoundedSet;
  friend class NuclearNorm;

  SpectralNormBall(std::string_view who, std::string_view what, Index rows, Index cols,
                   double radius)
      : who_(who),
        rows_(detail::dimension(who, "rows", rows)),
        cols_(detail::dimension(who, "cols", cols)),
        radius_(detail::non_negative_number(who, what, radius)) {}

  template <class Real>
  struct Work {
    detail::FullMatrix<Real> tall, scaled;
    detail::TallSvd<Real> svd;
  };

  /// Calls `visit(i, e)` for each entry i of the vector and its place e in the matrix, which is
  /// transposed if it is wide.
  void for_each_place(auto& tall, auto visit) const {
    for (Index j = 0; j < cols_; ++j) {
      for (Index i = 0; i < rows_; ++i)
        visit(i + j * rows_, rows_ < cols_ ? tall(j, i) : tall(i, j));
    }
  }

  template <class Scalar, class Real = detail::DoubleFor<Scalar>>
  Work<Real>& decompose(const ConstVectorRef<Scalar>& v) const {
    check_size(v.size());
    auto& work = work_.get<Work<Real>>();
    work.tall.resize(std::max(rows_, cols_), std::min(rows_, cols_));
    for_each_place(work.tall, [&](Index i, Real& e) { e = v[i]; });
    work.svd.compute(work.tall);
    return work;
  }

  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, double scale, VectorRef<Scalar> out) const {
    auto& [tall, scaled, svd] = decompose<Scalar>(v);
    const double radius = scale * radius_;
    if (svd.values().maxCoeff() > radius) {
      scaled = svd.left();
      const double noise = svd.noise();
      for (Index k = 0; k < scaled.cols(); ++k) {
        const double value = svd.values()[k];
        scaled.col(k) *= value > noise ? std::min(radius / value, 1.0) : 0.0;
      }
      tall.noalias() = scaled * svd.right().transpose();
    }
    for_each_place(tall, [&](Index i, double e) { out[i] = static_cast<Scalar>(e); });
  }
  /// Rounding each entry moves a singular value by a share of the Frobenius norm.
  template <class Scalar>
  bool contains(const ConstVectorRef<Scalar>& x) const {
    const double norm = detail::euclidean_norm(x);
    return std::isfinite(norm) && decompose<Scalar>(x).svd.values().maxCoeff() <=
                                      radius_ + detail::rounding<Scalar>(rows_ + cols_) * norm;
  }

  std::string_view who_;
  Index rows_, cols_;
  double radius_;
  detail::Workspace work_;
};

/// h(X) = weight times the sum of the singular values of the rows x cols matrix X.
class NuclearNorm : public Conjugate<SpectralNormBall> {
 public:
  NuclearNorm(Index rows, Index cols, double weight = 1.0)
      : Conjugate(SpectralNormBall("NuclearNorm", "weight", rows, cols, weight)) {}
};

/// The indicator of the symmetric positive semidefinite order x order matrices, stored whole. Its
/// polar holds the matrices whose symmetric part is negative semidefinite.
class PsdCone : public detail::Cone<PsdCone> {
 public:
  explicit PsdCone(Index order) : order_(detail::dimension("PsdCone", "order", order)) {}

  void check_size(Index size) const {
    detail::require_size("PsdCone", "the vector", size, order_ * order_);
  }

 private:
  friend Cone;

  template <class Real>
  struct Work {
    detail::FullMatrix<Real> symmetric, scaled;
    detail::SymmetricEigen<Real> eigen;
  };

  /// Entry (i, j) of (X + sign X^T) / 2.
  double half(const auto& v, Index i, Index j, double sign) const {
    return (v[i + j * order_] + sign * v[j + i * order_]) / 2;
  }

  template <class Scalar, class Real = detail::DoubleFor<Scalar>>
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

  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, bool polar, VectorRef<Scalar> out) const {
    auto& [symmetric, scaled, eigen] = decompose<Scalar>(v, Eigen::ComputeEigenvectors);
    scaled = eigen.eigenvectors();
    for (Index k = 0; k < order_; ++k) {
      const double value = eigen.eigenvalues()[k];
      scaled.col(k) *= polar ? std::min(value, 0.0) : std::max(value, 0.0);
    }
    symmetric.noalias() = scaled * eigen.eigenvectors().transpose();
    for (Index j = 0; j < order_; ++j) {
      for (Index i = j; i < order_; ++i) {
        const double skew = polar ? half(v, i, j, -1) : 0.0;
        out[i + j * order_] = static_cast<Scalar>(symmetric(i, j) + skew);
        out[j + i * order_] = static_cast<Scalar>(symmetric(i, j) - skew);
      }
    }
  }
  template <class Scalar>
  double violation(const ConstVectorRef<Scalar>& x, bool polar) const {
    const auto& values = decompose<Scalar>(x, Eigen::EigenvaluesOnly).eigen.eigenvalues();
    if (polar) return values[order_ - 1];
    const auto skew = [&](Index k) { return half(x, k % order_, k / order_, -1); };
    return std::max(-values[0], detail::norm_of(x.size(), skew));
  }

  Index order_;
  detail::Workspace work_;
};

}  // namespace saddle
