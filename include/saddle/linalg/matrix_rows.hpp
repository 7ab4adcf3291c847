#pragma once

#include <saddle/core/types.hpp>

#include <Eigen/SparseCore>

#include <cmath>
#include <vector>

namespace saddle::detail {

/// A copy of a compressed matrix, by rows, whose values can change without an allocation.
template <class Real>
class MatrixRows {
  using Vec = Vector<Real>;
  using Sparse = Eigen::SparseMatrix<Real>;

 public:
  /// It is stored whole if it is `dense`. `load` must follow.
  MatrixRows(const Sparse& pattern, bool dense) : rows_(pattern.rows()), cols_(pattern.cols()) {
    const int* const rows = pattern.innerIndexPtr();
    places_.reserve(pattern.nonZeros());
    if (dense) {
      values_.setZero(rows_ * cols_);
    } else {
      values_.resize(pattern.nonZeros());
      columns_.resize(pattern.nonZeros());
      starts_.resize(rows_ + 2);
      for (Index e = 0; e < pattern.nonZeros(); ++e) ++starts_[rows[e] + 2];
      for (Index i = 2; i < rows_ + 2; ++i) starts_[i] += starts_[i - 1];
    }
    for (int j = 0; j < cols_; ++j) {
      for (int e = pattern.outerIndexPtr()[j]; e < pattern.outerIndexPtr()[j + 1]; ++e) {
        places_.push_back(dense ? static_cast<int>(rows[e] * cols_) + j : starts_[rows[e] + 1]++);
        if (!dense) columns_[places_.back()] = j;
      }
    }
  }

  void load(const Sparse& matrix) {
    const Real* value = matrix.valuePtr();
    for (const int place : places_) values_[place] = *value++;
  }

  /// Calls visit(j, entry) for row i.
  void for_each(Index i, auto visit) const {
    if (dense()) {
      for (Index j = 0; j < cols_; ++j) visit(j, values_[i * cols_ + j]);
    } else {
      for (int e = starts_[i]; e < starts_[i + 1]; ++e) visit(Index{columns_[e]}, values_[e]);
    }
  }

  double entry(Index i, Index j) const {
    if (dense()) return values_[i * cols_ + j];
    double found = 0;
    for_each(i, [&](Index k, double value) { found = k == j ? value : found; });
    return found;
  }

  double dot(Index i, const Real* x) const {
    if (dense()) return row(i).dot(In(x, cols_));
    double sum = 0;
    for_each(i, [&](Index j, double entry) { sum += entry * x[j]; });
    return sum;
  }
  /// The size of the terms of that product.
  double terms(Index i, const Real* x) const {
    if (dense()) return row(i).cwiseProduct(In(x, cols_)).cwiseAbs().sum();
    double sum = 0;
    for_each(i, [&](Index j, double entry) { sum += std::abs(entry * x[j]); });
    return sum;
  }

  /// out = A x
  void multiply(const Real* x, Real* out) const {
    if (!dense()) {
      for (Index i = 0; i < rows_; ++i) out[i] = dot(i, x);
      return;
    }
    const Eigen::Map<const Matrix<Real>> transposed(values_.data(), cols_, rows_);
    Out(out, rows_).noalias() = transposed.transpose() * In(x, cols_);
  }

  /// out += factor * row i
  void add(Index i, double factor, Real* out) const {
    if (dense()) {
      Out(out, cols_) += factor * row(i);
    } else {
      for_each(i, [&](Index j, double entry) { out[j] += factor * entry; });
    }
  }
  /// The same in absolute values.
  void add_terms(Index i, double factor, Real* out) const {
    if (dense()) {
      Out(out, cols_) += (factor * row(i)).cwiseAbs();
    } else {
      for_each(i, [&](Index j, double entry) { out[j] += std::abs(factor * entry); });
    }
  }

 private:
  using In = Eigen::Map<const Vec>;
  using Out = Eigen::Map<Vec>;

  bool dense() const { return starts_.empty(); }
  In row(Index i) const { return {values_.data() + i * cols_, cols_}; }

  Index rows_, cols_;
  Vec values_;
  std::vector<int> starts_, columns_;
  /// Among those values, for each entry of the matrix.
  std::vector<int> places_;
};

}  // namespace saddle::detail
