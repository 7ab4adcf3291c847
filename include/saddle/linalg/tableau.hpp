#pragma once

#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/dense_block.hpp>

#include <algorithm>
#include <cmath>
#include <span>

namespace saddle::detail {

/// The dense matrix T of r = T b, where an entry of r and one of b may trade places. Such a Jordan
/// exchange is a change of rank one. The latest are kept apart, as T = T0 - U V^T, until there are
/// enough for a product of matrices, which is many times as fast as a pass over T for each.
template <class Real>
class Tableau {
  using Vec = Vector<Real>;

 public:
  struct WeightedRow {
    Index row;
    Real weight;
  };

  Tableau(const Matrix<Real>& T, int threads)
      : T_(T), U_(T.rows(), most_pending(T.cols())), V_(T.cols(), U_.cols()), threads_(threads) {}

  /// Of an exchange with its column and row, in multiplications of a matrix by a vector.
  static double exchange_cost(double rows, double cols) {
    return rows * cols / block_speed + (rows + cols) * static_cast<double>(most_pending(cols)) / 2;
  }

  const Matrix<Real>& entries() {
    if (pending_ == 0) return T_;
    const int parts =
        threads_for(static_cast<double>(T_.size() * pending_) / block_speed, threads_);
    for_each_run(T_.cols(), T_.cols(), parts, [&](Rows run, int) {
      T_.middleCols(run.first, run.count).noalias() -=
          U_.leftCols(pending_) * V_.block(run.first, 0, run.count, pending_).transpose();
    });
    pending_ = 0;
    return T_;
  }

  void column(Index k, Vec& out) const {
    out = T_.col(k);
    out.noalias() -= U_.leftCols(pending_) * V_.row(k).head(pending_).transpose();
  }

  void add_rows(std::span<const WeightedRow> rows, Vec& out) {
    if (rows.empty()) return;
    for (Index k = 0; k < T_.cols(); ++k) {
      for (const auto& [i, weight] : rows) out[k] += weight * T_(i, k);
    }
    mixed_.setZero(pending_);
    for (const auto& [i, weight] : rows) mixed_ += weight * U_.row(i).head(pending_).transpose();
    out.noalias() -= V_.leftCols(pending_) * mixed_;
  }

  /// Exchanges r_i and b_k, given column k. Returns the v for which the old b_k is -<v, b>.
  const Vec& exchange(Index i, Index k, const Vec& column) {
    if (pending_ == U_.cols()) entries();
    v_ = T_.row(i);
    v_.noalias() -= V_.leftCols(pending_) * U_.row(i).head(pending_).transpose();
    v_[k] = -1;
    v_ *= 1 / column[i];
    // The row and the column start again from 0, lest a large pivot cancel their digits.
    T_.row(i).setZero();
    T_.col(k).setZero();
    U_.row(i).setZero();
    V_.row(k).setZero();
    U_.col(pending_) = column;
    U_(i, pending_) = 1;
    V_.col(pending_++) = v_;
    return v_;
  }

 private:
  static Index most_pending(double cols) {
    return static_cast<Index>(clamp(1.5 * std::sqrt(cols), 4, 64));
  }

  Matrix<Real> T_, U_, V_;
  Index pending_ = 0;
  int threads_;
  Vec v_, mixed_;
};

}  // namespace saddle::detail
