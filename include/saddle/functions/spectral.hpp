#pragma once

// Functions of a matrix's singular values or eigenvalues. The vector holds the matrix by columns.

#include <saddle/cones/semidefinite_barrier.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/cone_descriptions.hpp>
#include <saddle/functions/detail/decompositions.hpp>
#include <saddle/functions/detail/indicator.hpp>
#include <saddle/functions/detail/square_matrices.hpp>
#include <saddle/functions/logarithmic.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>

namespace saddle {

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

  /// [radius I, X; X^T, radius I] is semidefinite.
  void describe(const auto& h) const {
    if (radius_ == 0) return detail::describe_ball(h, 0);
    describe_block_matrix(h, [&](bool diagonal) { return 0 * h[0] + (diagonal ? radius_ : 0); });
  }
  /// The least radius (trace U + trace V) / 2 for which [U, X; X^T, V] is.
  void describe_conjugate(const auto& h) const {
    if (radius_ == 0) return;
    describe_block_matrix(h, [&](bool diagonal) {
      const auto entry = h.variable();
      h.linear(entry, diagonal ? radius_ / 2 : 0);
      return entry;
    });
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

  /// `corner(whether on the diagonal)` gives each entry of the two square blocks.
  void describe_block_matrix(const auto& h, auto corner) const {
    const Index order = rows_ + cols_;
    Index i = 0;
    Index j = 0;
    const auto next = [&](Index) {
      const detail::Affine entry =
          j < cols_ && i >= cols_ ? std::numbers::sqrt2 * h[i - cols_ + j * rows_] : corner(i == j);
      if (++i == order) i = ++j;
      return entry;
    };
    const auto least = std::min(rows_, cols_);
    const double svd =
        4 * detail::eigenvalue_cost(least) + 2 * static_cast<double>(rows_ * cols_ * least);
    detail::describe_semidefinite(h, order, detail::Storage::triangle, next, 0, svd);
  }

  template <class Real>
  struct Work {
    detail::Matrix<Real> tall, scaled;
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
  static constexpr bool whole_matrices = true;

  explicit PsdCone(Index order) : matrices_("PsdCone", order) {}

  void check_size(Index size) const { matrices_.check_size(size); }

  void describe(const auto& h) const { matrices_.describe(h, false); }
  void describe_conjugate(const auto& h) const { matrices_.describe(h, true); }

 private:
  friend Cone;

  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, bool polar, VectorRef<Scalar> out) const {
    matrices_.project<Scalar>(v, polar, out);
  }
  template <class Scalar>
  bool within(const ConstVectorRef<Scalar>& x, bool polar, double distance) const {
    return matrices_.within<Scalar>(x, polar, distance);
  }

  detail::SquareMatrices matrices_;
};

/// h(X) = -weight log det X on the symmetric positive definite order x order matrices, stored
/// whole. h*(Y) = h(-S / weight) - weight * order, where S is the symmetric part of Y.
class NegativeLogDet {
 public:
  static constexpr bool whole_matrices = true;

  explicit NegativeLogDet(Index order, double weight = 1.0)
      : matrices_("NegativeLogDet", order),
        weight_(detail::positive_number("NegativeLogDet", "weight", weight)) {}

  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    move_inside<ScalarOf<V>>(v, step, 1, out);
  }
  template <VectorLike V>
  void conjugate_prox(const V& v, double step, VectorLike auto&& out) const {
    move_inside<ScalarOf<V>>(v, step, -1, out);
  }

  template <VectorLike V>
  double value(const V& x) const {
    const double allowed = detail::rounding<ScalarOf<V>>(x.size()) * detail::euclidean_norm(x);
    return matrices_.skew_norm(x) <= allowed ? barrier<ScalarOf<V>>(x, 1) : infinity;
  }
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    return barrier<ScalarOf<V>>(y, -1 / weight_) - weight_ * static_cast<double>(matrices_.order());
  }

  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    matrices_.project<ScalarOf<V>>(v, false, out);
  }
  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    matrices_.project<ScalarOf<V>>(v, true, out);
  }

  void check_size(Index size) const { matrices_.check_size(size); }

  void describe(const auto& h) const { matrices_.describe(h, false, weight_); }
  void describe_conjugate(const auto& h) const { matrices_.describe(h, true, weight_); }

 private:
  /// The prox of LogBarrier on the eigenvalues of sign * v. Each ends above the rounding of the
  /// matrix, which therefore stays definite.
  template <class Scalar>
  void move_inside(const ConstVectorRef<Scalar>& v, double step, double sign,
                   VectorRef<Scalar> out) const {
    const bool keep_skew = sign < 0;
    const double skew = keep_skew ? matrices_.skew_norm(v) : 0;
    matrices_.map<Scalar>(v, keep_skew, out, [&](auto& values) {
      for (double& value : values) value = detail::positive_root(sign * value, step * weight_);
      const double least = detail::rounding<Scalar>(values.size()) * (values.maxCoeff() + skew);
      for (double& value : values) value = sign * std::max(value, least);
    });
  }

  /// h at the symmetric part of factor * x.
  template <class Scalar>
  double barrier(const ConstVectorRef<Scalar>& x, double factor) const {
    if (!std::isfinite(detail::euclidean_norm(x))) return infinity;
    double logs = 0;
    for (const double value : matrices_.eigenvalues<Scalar>(x)) {
      logs += factor * value > 0 ? std::log(factor * value) : -infinity;
    }
    return -weight_ * logs;
  }

  detail::SquareMatrices matrices_;
  double weight_;
};

}  // namespace saddle
