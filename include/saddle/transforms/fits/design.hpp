#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/whitening.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/gram.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The coordinates in which a fit is iterated. Its matrix is
///
///   K = [ D (X - mean) T,  D 1 * intercept_scale ]     D = diag(row_scale)
///       [ C T,             0                     ]     C = diag(penalty_scale)
///
/// T whitens, or only scales the columns. Whitening mixes the coefficients, so a penalty on them
/// can no longer be f: it becomes the extra rows, which the first rank holds.
template <class Real>
struct Design {
  using Vec = Vector<Real>;

  Index data_rows = 0;
  Index features = 0;
  Ranks ranks;
  /// Empty if it is all ones.
  Vec row_scale = {};
  Vec mean = {};
  /// 0 if there is no intercept.
  double intercept_scale = 0;
  /// T when it is diagonal.
  Vec col_scale = {};
  std::optional<Whitening<Real>> whitening = {};
  /// Empty if there are no extra rows.
  Vec penalty_scale = {};
  /// The columns that T leaves out, in rising order.
  std::vector<DroppedColumn> dropped = {};

  Index penalty_rows() const { return ranks.rank() == 0 ? penalty_scale.size() : 0; }
  Index rows() const { return data_rows + penalty_rows(); }
  Index slopes() const { return whitening ? std::ssize(whitening->kept) : features; }
  /// The last column is the intercept's. It is there, and zero, if K would otherwise have none.
  Index cols() const { return slopes() + (intercept_scale > 0 || slopes() == 0 ? 1 : 0); }
  double row_factor(Index i) const { return row_scale.size() > 0 ? row_scale[i] : 1; }

  /// beta = T z
  void to_coefficients(const Real* z, Vec& beta) const {
    beta.setZero(features);
    for (Index k = 0; k < slopes(); ++k) {
      if (!whitening) {
        beta[k] = col_scale[k] * z[k];
        continue;
      }
      const Index j = kept(k);
      beta.head(j + 1) += z[k] * whitening->T.col(j).head(j + 1);
    }
  }

  /// out = T^T v
  void from_features(const Vec& v, Real* out) const {
    for (Index k = 0; k < slopes(); ++k) {
      const Index j = whitening ? kept(k) : k;
      out[k] = whitening ? whitening->T.col(j).head(j + 1).dot(v.head(j + 1)) : col_scale[k] * v[k];
    }
  }

  /// The fit at X = mean.
  double level(const Real* z) const {
    return cols() > slopes() ? intercept_scale * z[slopes()] : 0;
  }

  Index kept(Index k) const { return whitening->kept[static_cast<std::size_t>(k)]; }
};

/// K for a dense X, which is never formed in double precision: exact products go through the user's
/// own numbers.
template <class Real>
class DenseDesign final : public DenseSource<Real> {
  using Vec = Vector<Real>;

 public:
  /// Borrows the design, which may be completed until the sweep is made.
  DenseDesign(const DenseOperator<Real>& X, const Design<Real>& design)
      : X_(X, design.mean), design_(design) {}

  /// Once it has passed, `gather` and `gram` skip their work, and their results mean nothing.
  Deadline deadline;

  Index rows() const override { return design_.rows(); }
  Index cols() const override { return design_.cols(); }
  /// A whitened copy is dear, and orthonormal columns make for few products with directions.
  int passes_before_copying() const override { return design_.whitening ? 8 : 0; }

  void copy_rows(Rows rows, Real* block) const override {
    fill(rows.count, [&](Index i) { return rows.first + i; }, block);
  }

  /// Any rows and columns of K. A whitened K has no columns to leave out.
  void gather(const Selection& rows, const Selection& columns, Eigen::Ref<Matrix<Real>> out,
              int allowed_threads) const {
    const int threads = threads_for(static_cast<double>(out.size()), allowed_threads);
    if (!design_.whitening) {
      for_each_run(columns.size(), 1, threads, [&](Rows one, int) {
        fill_scaled(
            columns[one.first], rows.size(), [&](Index k) { return rows[k]; },
            out.col(one.first).data());
      });
      return;
    }
    for_each_run(rows.size(), rows_in_block(design_.features), threads, [&](Rows run, int) {
      Matrix<Real> block(run.count, cols());
      if (deadline.passed()) return void(out.middleRows(run.first, run.count).setZero());
      fill(run.count, [&](Index k) { return rows[run.first + k]; }, block.data());
      for (Index j = 0; j < cols(); ++j) std::copy_n(&block(0, j), run.count, &out(run.first, j));
    });
  }

  /// The lower triangle of (B T)^T (B T) over the first `count` rows of B = [D (X - mean); C].
  /// An empty T is the identity.
  Matrix<Real> gram(const Matrix<Real>& T, Index count, int allowed_threads) const {
    const Index p = design_.features;
    const auto fill_block = [&](Rows run, Matrix<Real>& B) {
      fill_untransformed(run.count, [&](Index i) { return run.first + i; }, B.data());
      if (T.size() > 0) B = times_triangle(B, T);
    };
    Matrix<Real> sum = gram_matrix<Real>(count, p, fill_block, allowed_threads, deadline);
    design_.ranks.reduce(sum.data(), p * p);
    return sum;
  }

  /// The squared lengths of the columns of D (X - mean).
  Vec squared_lengths(int threads) const {
    Vec squares = Vec::Zero(design_.features);
    for_each_run(design_.features, 8, threads, [&](Rows columns, int) {
      Vec part(256);
      for_each_run(design_.data_rows, part.size(), 1, [&](Rows run, int) {
        for (Index j = columns.first; j < columns.end(); ++j) {
          X_.copy(run, j, part.data());
          for (Index i = 0; design_.row_scale.size() > 0 && i < run.count; ++i) {
            part[i] *= design_.row_scale[run.first + i];
          }
          squares[j] += part.head(run.count).squaredNorm();
        }
      });
    });
    design_.ranks.reduce(squares.data(), squares.size());
    return squares;
  }

  /// The lengths of the rows of K if the columns were uncorrelated, for columns of D (X - mean)
  /// with these squared lengths. It gives none if a sample of them is even.
  Vec row_lengths(const Vec& column_squares, int threads) const {
    constexpr Index sample_runs = 8, run_length = 64;
    constexpr double uneven = 3;  // Tuned on lognormal columns
    const Index n = design_.data_rows;
    const auto measure = [&](Rows run, Real* out) {
      std::fill_n(out, run.count, std::pow(design_.intercept_scale, 2));
      for (Index j = 0; j < design_.features; ++j) {
        const double unit = column_squares[j] > 0 ? 1 / column_squares[j] : 0;
        for (Index i = 0; i < run.count; ++i) out[i] += unit * std::pow(X_(run.first + i, j), 2);
      }
      for (Index i = 0; i < run.count; ++i) {
        out[i] = std::sqrt(out[i]) * design_.row_factor(run.first + i);
      }
    };
    if (n < sample_runs * run_length) return {};
    Vec lengths(sample_runs * run_length);
    for (Index k = 0; k < sample_runs; ++k) {
      measure({k * (n / sample_runs), run_length}, &lengths[k * run_length]);
    }
    const double mean = lengths.mean();
    if (!(lengths.maxCoeff() > uneven * mean)) return {};
    lengths.setConstant(rows(), mean);
    for_each_run(n, 1024, threads, [&](Rows run, int) { measure(run, &lengths[run.first]); });
    return lengths.cwiseMax(mean / 100);
  }

  /// out = K z for the z with these coefficients and this level.
  void fitted(const Vec& beta, double level, Real* out, int threads) {
    X_.multiply({beta.data(), out}, {}, threads);
    finish_forward(beta, level, out);
  }

  /// Sets the duals of the penalty rows so that they cancel those of the data.
  void balance_penalty_rows(Vec& y, int threads) {
    if (design_.penalty_scale.size() == 0) return;
    sums_.resize(design_.features);
    X_.multiply({}, {weighted(y.data()), sums_.data()}, threads);
    design_.ranks.reduce(sums_.data(), sums_.size());
    for (Index j = 0; j < design_.penalty_rows(); ++j) {
      const double scale = design_.penalty_scale[j];
      y[design_.data_rows + j] = scale > 0 ? -sums_[j] / scale : 0;
    }
  }

  void multiply(Product<Real> forward, Product<Real> adjoint, int threads) override {
    const Index n = design_.data_rows;
    if (forward) design_.to_coefficients(forward.in, beta_);
    const Real* const y = adjoint ? weighted(adjoint.in) : nullptr;
    sums_.resize(design_.features);
    X_.multiply({beta_.data(), forward.out}, {y, adjoint ? sums_.data() : nullptr}, threads);
    if (forward) finish_forward(beta_, design_.level(forward.in), forward.out);
    if (!adjoint) return;
    for (Index j = 0; j < design_.penalty_rows(); ++j)
      sums_[j] += design_.penalty_scale[j] * adjoint.in[n + j];
    if (design_.whitening && design_.ranks.distributed()) {
      // The ranks' sums cancel, and T would magnify their rounding if it came first.
      design_.ranks.reduce(sums_.data(), sums_.size());
      if (design_.ranks.rank() > 0) sums_.setZero();
    }
    design_.from_features(sums_, adjoint.out);
    if (cols() > design_.slopes()) {
      adjoint.out[design_.slopes()] = design_.intercept_scale * sum_in_runs(y, n);
    }
  }

 private:
  static Matrix<Real> times_triangle(const Matrix<Real>& B, const Matrix<Real>& T) {
    Matrix<Real> product;
    product.noalias() = B * T.template triangularView<Eigen::Upper>();
    return product;
  }

  /// D y
  const Real* weighted(const Real* y) {
    if (design_.row_scale.size() == 0) return y;
    y_.resize(design_.data_rows);
    for (Index i = 0; i < y_.size(); ++i) y_[i] = design_.row_scale[i] * y[i];
    return y_.data();
  }

  void finish_forward(const Vec& beta, double level, Real* out) const {
    const Index n = design_.data_rows;
    for (Index i = 0; i < n; ++i) out[i] = (out[i] + level) * design_.row_factor(i);
    for (Index j = 0; j < design_.penalty_rows(); ++j)
      out[n + j] = design_.penalty_scale[j] * beta[j];
  }

  /// Part of column j of B. `row(i)` rises with i, so the penalty rows come last.
  void fill_column(Index j, Index count, auto row, Real* out) const {
    const Index n = design_.data_rows;
    Index data = count;
    for (; data > 0 && row(data - 1) >= n; --data)
      out[data - 1] = row(data - 1) - n == j ? design_.penalty_scale[j] : 0;
    if (data > 0 && row(data - 1) - row(0) == data - 1) {
      X_.copy({row(0), data}, j, out);
    } else {
      for (Index i = 0; i < data; ++i) out[i] = X_(row(i), j);
    }
    for (Index i = 0; design_.row_scale.size() > 0 && i < data; ++i)
      out[i] *= design_.row_scale[row(i)];
  }

  void fill_untransformed(Index count, auto row, Real* block) const {
    for (Index j = 0; j < design_.features; ++j) fill_column(j, count, row, block + j * count);
  }

  /// Part of a column of K that whitening has not touched.
  void fill_scaled(Index j, Index count, auto row, Real* out) const {
    if (j < design_.slopes()) {
      fill_column(j, count, row, out);
      Eigen::Map<Vec>(out, count) *= design_.col_scale[j];
      return;
    }
    for (Index i = 0; i < count; ++i) {
      out[i] =
          row(i) < design_.data_rows ? design_.intercept_scale * design_.row_factor(row(i)) : 0;
    }
  }

  void fill(Index count, auto row, Real* block) const {
    Index j = 0;
    if (design_.whitening && design_.slopes() > 0) {
      Matrix<Real> B(count, design_.features);
      fill_untransformed(count, row, B.data());
      B = times_triangle(B, design_.whitening->T);
      for (; j < design_.slopes(); ++j)
        std::copy_n(&B(0, design_.kept(j)), count, block + j * count);
    }
    for (; j < cols(); ++j) fill_scaled(j, count, row, block + j * count);
  }

  CentredProducts<Real> X_;
  const Design<Real>& design_;
  Vec beta_, sums_, y_;
};

}  // namespace saddle::detail
