#pragma once

#include <saddle/core/types.hpp>
#include <saddle/linalg/cholesky.hpp>
#include <saddle/linalg/whitening.hpp>
#include <saddle/models/inference/distributions.hpp>
#include <saddle/models/linear/fit.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/fits/table.hpp>
#include <saddle/transforms/gram.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The rows whose weight is not 0.
template <class Real>
Selection weighted_rows(const Vector<Real>& weights) {
  std::vector<Index> rows;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] > 0) rows.push_back(i);
  }
  return Selection(std::move(rows));
}

/// The groups of rows that are independent of each other.
struct Clusters {
  /// `labels` has one for each row of the user's table, or is empty if each is its own cluster.
  Clusters(const Selection& rows, const std::vector<Index>& labels) {
    std::map<Index, Index> numbers;
    for (Index i = 0; i < rows.size(); ++i) {
      const Index next = std::ssize(numbers);
      of_row.push_back(labels.empty() ? i : numbers.emplace(labels[rows[i]], next).first->second);
    }
    count = labels.empty() ? rows.size() : std::ssize(numbers);
  }

  /// For those rows, counted from 0 in the order in which they first appear.
  std::vector<Index> of_row;
  Index count;
};

/// A regression seen from its fit, without units or weights: the fitted values change by Q z, where
/// Q has nearly orthonormal columns, and the coefficients by `to_coefficients` z. Each row is
/// multiplied by its weight, and those of weight 0 are left out.
template <class Real>
class WhitenedRows {
  using Vec = Vector<Real>;

 public:
  WhitenedRows(const Table<Real>& X, const Vec& b, const Vec& weights, bool intercept,
               const LinearFit& fit)
      : rows(weighted_rows(weights)),
        first_(intercept ? 1 : 0),
        weights_(rows.of(weights) / weights.maxCoeff()) {
    copy(X);
    find_residuals(b, fit);
    whiten_columns(fit.dropped);
  }

  /// Of the user's table.
  Selection rows;
  Matrix<Real> Q;
  Vec residuals;
  /// It has a row for each coefficient and then the intercept's, which is 0 for a dropped column.
  Matrix<Real> to_coefficients;
  /// A residual below this is taken for 0. It is infinite if they all are rounding.
  double negligible = infinity;

  /// The lower triangle of Q^T diag(d) Q.
  Matrix<Real> gram(const Vec& d) const {
    const auto fill = [&](Rows run, Matrix<Real>& block) {
      block = d.segment(run.first, run.count).cwiseSqrt().asDiagonal() *
              Q.middleRows(run.first, run.count);
    };
    return gram_matrix<Real>(Q.rows(), Q.cols(), fill, 1, {});
  }

 private:
  /// The intercept's column comes first, so that no other can displace it.
  void copy(const Table<Real>& X) {
    std::vector<Index> place(X.rows, -1);
    for (Index k = 0; k < rows.size(); ++k) place[rows[k]] = k;
    Q.setZero(rows.size(), first_ + X.cols);
    Q.leftCols(first_).setOnes();
    X.visit([&](Index i, Index j, Real entry) {
      if (place[i] >= 0) Q(place[i], first_ + j) = entry;
    });
  }

  void find_residuals(const Vec& b, const LinearFit& fit) {
    constexpr double epsilon = std::numeric_limits<Real>::epsilon();
    constexpr double share = 1e-6;  // The default tolerance of a fit
    residuals = rows.of(b).array() - fit.intercept;
    Vec terms = rows.of(b).array().abs() + std::abs(fit.intercept);
    for (Index j = 0; j < fit.coefficients.size(); ++j) {
      residuals -= fit.coefficients[j] * Q.col(first_ + j);
      terms += (fit.coefficients[j] * Q.col(first_ + j)).cwiseAbs();
    }
    residuals.array() *= weights_.array();
    terms.array() *= weights_.array();

    const double rounding = 64 * epsilon * sample_quantile({terms.begin(), terms.end()}, 0.5);
    std::vector<double> sizes;
    for (const double r : residuals) {
      if (std::abs(r) > rounding) sizes.push_back(std::abs(r));
    }
    if (sizes.empty()) return;
    negligible = std::max(rounding, share * sample_quantile(std::move(sizes), 0.5));
  }

  void whiten_columns(const std::vector<Index>& left_out) {
    const Index size = Q.cols();
    const Vec shares = weights_.cwiseAbs2() / weights_.squaredNorm();
    Vec mean = Vec::Zero(size);
    ColumnRounding<Real> rounding{Vec(size), Vec(size)};
    for (Index j = 0; j < size; ++j) {
      rounding.raw[j] = Q.col(j).cwiseProduct(weights_).norm();
      if (first_ > 0 && j > 0) mean[j] = Q.col(j).dot(shares);
      Q.col(j) = (Q.col(j).array() - mean[j]) * weights_.array();
      rounding.centred[j] = Q.col(j).norm();
    }

    Matrix<Real> products = gram(Vec::Ones(Q.rows()));
    for (Index j = 0; j < size; ++j) {
      if (rounding.constant(j) || std::ranges::binary_search(left_out, j - first_))
        products(j, j) = 0;
    }
    const auto gram_after = [&](const Matrix<Real>& T) {
      const auto fill = [&](Rows run, Matrix<Real>& block) {
        block.noalias() = Q.middleRows(run.first, run.count) * T;
      };
      return gram_matrix<Real>(Q.rows(), size, fill, 1, {});
    };
    std::vector<DroppedColumn> dropped;
    const auto never = [] { return false; };
    const Whitening<Real> whitening =
        whiten<Real>(std::move(products), gram_after, rounding, dropped, never).value();

    Matrix<Real> T(size, std::ssize(whitening.kept));
    for (Index k = 0; k < T.cols(); ++k) T.col(k) = whitening.T.col(whitening.kept[k]);
    Q = Q * T;
    to_coefficients.resize(size, T.cols());
    to_coefficients.topRows(size - first_) = T.bottomRows(size - first_);
    for (Index k = 0; first_ > 0 && k < T.cols(); ++k) {
      to_coefficients(size - 1, k) = T(0, k) - mean.dot(T.col(k));
    }
  }

  Index first_;
  Vec weights_;
};

}  // namespace saddle::detail
