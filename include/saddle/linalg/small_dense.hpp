#pragma once

// Factorisations of matrices that stay in cache. They work by columns, and allocate nothing.

#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// L L^T
template <class Real>
class SmallCholesky {
 public:
  explicit SmallCholesky(Index size) : L(size, size), inverses_(size), row_(size) {}

  /// Its lower triangle is the matrix before `factorise`, and the factor afterwards.
  Matrix<Real> L;

  /// Returns the least pivot as a share of its diagonal entry, or 0 if one is not positive.
  double factorise() {
    const Index n = L.cols();
    double least = 1;
    for (Index j = 0; j < n; ++j) {
      const double diagonal = L(j, j);
      auto column = L.col(j).tail(n - j);
      row_.head(j) = L.row(j).head(j);
      column.noalias() -= L.bottomLeftCorner(n - j, j) * row_.head(j);
      if (!(L(j, j) > 0)) return 0;
      least = std::min(least, L(j, j) / diagonal);
      inverses_[j] = 1 / std::sqrt(L(j, j));
      column *= inverses_[j];
    }
    return least;
  }

  /// v = L^-1 v
  void forward(Vector<Real>& v) const {
    for (Index j = 0, n = v.size(); j < n; ++j) {
      if (v[j] == 0) continue;
      v[j] *= inverses_[j];
      v.tail(n - j - 1) -= v[j] * L.col(j).tail(n - j - 1);
    }
  }
  /// v = L^-T v
  void backward(Vector<Real>& v) const {
    for (Index n = v.size(), j = n - 1; j >= 0; --j)
      v[j] = (v[j] - L.col(j).tail(n - j - 1).dot(v.tail(n - j - 1))) * inverses_[j];
  }

 private:
  Vector<Real> inverses_, row_;
};

/// The thin Q R of columns that come and go.
template <class Real>
class UpdatedQr {
  using Vec = Vector<Real>;

 public:
  UpdatedQr(Index length, Index most) : Q_(length, most), R_(most + 1, most + 1), part_(most) {}

  Index size() const { return size_; }
  void clear() { size_ = 0; }
  auto Q() const { return Q_.leftCols(size_); }
  /// A column is Q times this.
  auto coefficients(Index k) const { return R_.col(k).head(k + 1); }

  /// Appends a column by Gram and Schmidt's method, unless the others span it, and overwrites it.
  /// Returns whether it has. If not, `coefficients(size())` begins with those of the column.
  bool append(Vec& column) {
    const double length = column.norm();
    double left = length;
    auto r = R_.col(size_).head(size_);
    r.setZero();
    // A second pass restores what cancellation took from the first.
    for (int pass = 0; pass < 2 && size_ > 0 && (pass == 0 || left < length / 4); ++pass) {
      part_.head(size_).noalias() = Q().transpose() * column;
      column.noalias() -= Q() * part_.head(size_);
      r += part_.head(size_);
      left = column.norm();
    }
    if (size_ == Q_.cols() || !(left > dependent * length)) return false;
    Q_.col(size_) = column / left;
    R_(size_, size_) = left;
    ++size_;
    return true;
  }

  /// By Givens's rotations.
  void remove(Index k) {
    for (--size_; k < size_; ++k) {
      const double a = R_(k, k + 1);
      const double b = R_(k + 1, k + 1);
      const double length = std::sqrt(a * a + b * b);
      const auto rotate = [c = a / length, s = b / length](Real& u, Real& v) {
        const Real first = c * u + s * v;
        v = c * v - s * u;
        u = first;
      };
      for (Index j = k + 1; j <= size_; ++j) rotate(R_(k, j), R_(k + 1, j));
      Real* const u = Q_.col(k).data();
      Real* const v = Q_.col(k + 1).data();
      for (Index i = 0, n = Q_.rows(); i < n; ++i) rotate(u[i], v[i]);
      R_.col(k).head(k + 1) = R_.col(k + 1).head(k + 1);
    }
  }

  /// v = R^-1 v, in its first `size()` entries.
  void solve(Vec& v) const {
    for (Index k = size_ - 1; k >= 0; --k) {
      v[k] /= R_(k, k);
      v.head(k) -= v[k] * R_.col(k).head(k);
    }
  }
  /// v = R^-T v
  void solve_transposed(Vec& v) const {
    for (Index k = 0; k < size_; ++k) v[k] = (v[k] - R_.col(k).head(k).dot(v.head(k))) / R_(k, k);
  }

 private:
  /// The share of a column that must lie outside the span of the others.
  static constexpr double dependent = 1e-11;

  Matrix<Real> Q_, R_;
  Vec part_;
  Index size_ = 0;
};

}  // namespace saddle::detail
