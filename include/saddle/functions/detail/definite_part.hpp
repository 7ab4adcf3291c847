#pragma once

#include <saddle/core/split_mix.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/decompositions.hpp>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace saddle::detail {

/// The nearest positive semidefinite matrix to a symmetric one. Most of a full eigendecomposition
/// goes into the vectors, so if few eigenvalues have one sign, it finds only their vectors.
template <class Real>
class DefinitePart {
  using Mat = Matrix<Real>;
  using Vec = Vector<Real>;

 public:
  /// Both read only its lower triangle, and `project` writes no more.
  Mat matrix;

  /// Whether matrix + shift I is positive definite.
  bool definite(double shift) {
    if (!(matrix.diagonal().minCoeff() + shift > 0)) return false;
    factor_ = matrix;
    factor_.diagonal().array() += shift;
    return Eigen::LLT<Eigen::Ref<Mat>>(factor_).info() == Eigen::Success &&
           std::isfinite(factor_.diagonal().sum());
  }

  /// Returns false if the matrix is its own projection.
  bool project() {
    if (definite(0)) return false;
    const Index n = matrix.rows();
    double unit = 0;
    for (Index j = 0; j < n; ++j)
      unit = std::max(unit, matrix.col(j).tail(n - j).cwiseAbs().maxCoeff());
    if (unit == 0) return false;
    factor_ = matrix / unit;
    if (n < least_partial_order || !find_few_vectors()) {
      eigen_.compute(factor_);
      const Index count = (eigen_.eigenvalues().array() > 0).count();
      values_ = eigen_.eigenvalues().tail(count);
      vectors_ = eigen_.eigenvectors().rightCols(count);
      negative_ = false;
    }
    if (!std::isfinite(eigen_.eigenvalues().sum())) {
      matrix.setConstant(unknown);
      return true;
    }
    if (!negative_) matrix.setZero();
    for (Index k = 0; k < values_.size(); ++k)
      vectors_.col(k) *= std::sqrt(unit * std::abs(values_[k]));
    if (values_.size() > 0) matrix.template selfadjointView<Eigen::Lower>().rankUpdate(vectors_);
    return true;
  }

 private:
  static constexpr Index least_partial_order = 16;
  static constexpr double epsilon = std::numeric_limits<Real>::epsilon();

  /// Those of the positive eigenvalues, or of the negative ones if they are fewer and the rest does
  /// not drown in them. Returns whether it could.
  bool find_few_vectors() {
    reduction_.compute(factor_);
    diagonal_ = reduction_.diagonal();
    beside_ = reduction_.subDiagonal();
    if (eigen_.computeFromTridiagonal(diagonal_, beside_, Eigen::EigenvaluesOnly).info() !=
        Eigen::Success)
      return false;
    const Vec& all = eigen_.eigenvalues();
    const Index n = all.size();
    const double norm = std::max(-all[0], all[n - 1]);
    const Index positives = (all.array() > 4 * epsilon * norm).count();
    const Index negatives = (all.array() < -4 * epsilon * norm).count();
    negative_ = negatives > 0 && negatives < positives && norm < 10 * all[n - 1];
    values_ = negative_ ? all.head(negatives) : all.tail(positives);
    vectors_.resize(n, values_.size());
    for (Index k = 0; k < values_.size(); ++k) {
      if (!find_vector(k, norm)) return false;
    }
    if (values_.size() > 0) vectors_.applyOnTheLeft(reduction_.matrixQ());
    return true;
  }

  /// Of the tridiagonal matrix, by inverse iteration, orthogonal to those of nearby eigenvalues.
  bool find_vector(Index k, double norm) {
    const Index n = diagonal_.size();
    auto v = vectors_.col(k);
    for (Index i = 0; i < n; ++i) v[i] = scrambled(1 + i + k * n);
    for (int steps = 0; steps < 5; ++steps) {
      solve_shifted(values_[k], epsilon * norm, v.data());
      for (Index j = k - 1; j >= 0 && values_[k] - values_[j] < 1e-2 * norm; --j)
        v -= vectors_.col(j).dot(v) * vectors_.col(j);
      v.normalize();
      if (steps == 0) continue;
      work_ = diagonal_.cwiseProduct(v) - values_[k] * v;
      work_.head(n - 1) += beside_.cwiseProduct(v.tail(n - 1));
      work_.tail(n - 1) += beside_.cwiseProduct(v.head(n - 1));
      if (work_.norm() <= 4 * static_cast<double>(n) * epsilon * norm) return v.squaredNorm() > 0.5;
    }
    return false;
  }

  /// v = (T - shift I)^-1 v, by elimination with exchanges. No pivot is less than `least`.
  void solve_shifted(double shift, double least, Real* v) {
    const Index n = diagonal_.size();
    rows_.resize(3, n);
    const auto beside = [&](Index i) { return i < n - 1 ? beside_[i] : 0; };
    std::array<Real, 3> row{diagonal_[0] - shift, beside(0), 0};
    for (Index i = 0; i < n; ++i) {
      std::array<Real, 3> next{beside(i), i < n - 1 ? diagonal_[i + 1] - shift : 0, beside(i + 1)};
      if (std::abs(next[0]) > std::abs(row[0])) {
        std::swap(row, next);
        std::swap(v[i], v[i + 1]);
      }
      const Real inverse = 1 / std::copysign(std::max(std::abs(row[0]), least), row[0]);
      const Real factor = next[0] * inverse;
      rows_.col(i) << inverse, row[1], row[2];
      if (i < n - 1) v[i + 1] -= factor * v[i];
      row = {next[1] - factor * row[1], next[2] - factor * row[2], 0};
    }
    Real after = 0;
    Real beyond = 0;
    for (Index i = n - 1; i >= 0; --i) {
      v[i] = (v[i] - rows_(1, i) * after - rows_(2, i) * beyond) * rows_(0, i);
      beyond = std::exchange(after, v[i]);
    }
  }

  Mat factor_, vectors_, rows_;
  Vec values_, diagonal_, beside_, work_;
  /// Whether `values_` are those to take away.
  bool negative_ = false;
  Eigen::Tridiagonalization<Mat> reduction_;
  SymmetricEigen<Real> eigen_;
};

}  // namespace saddle::detail
