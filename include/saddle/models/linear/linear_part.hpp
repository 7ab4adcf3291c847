#pragma once

#include <saddle/core/types.hpp>
#include <saddle/driver/restarted_run.hpp>
#include <saddle/models/linear/linear_problem.hpp>
#include <saddle/models/parts/divisible.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

namespace saddle::detail {

/// Some rows and columns of a linear problem as a problem of their own, scaled afresh.
///
/// The other rows, with their duals y fixed, are lumped into a first row whose loss is
/// max(0, sum y_i r_i). That is never above their own loss, and equals it until one changes side.
/// The first rank holds that row, and the others a row of zeros in its place.
template <class Real>
class LinearPart {
  using Vec = Vector<Real>;

 public:
  /// `Kty` is the whole K^T y on `cols`. The selections are borrowed.
  LinearPart(const LinearProblem<Real>& whole, const Selection& rows, const Selection& cols,
             const Vec& y, Vec Kty, int threads)
      : rows_(rows),
        cols_(cols),
        ranks_(whole.K.ranks()),
        lump_(std::move(Kty)),
        row_scale_(Vec::Ones(rows.size())) {
    double target = 0;
    rows.for_each_other(y.size(), [&](Index i) {
      target += y[i] * whole.loss.target[i];
      lump_weight_ += y[i] * y[i];
    });
    target = ranks_.sum(target);
    lump_weight_ = ranks_.sum(lump_weight_);
    lump_ *= holds_lump();
    const Vec own_y = rows.of(y);
    problem_.emplace(LinearProblem<Real>{
        .K = whole.K.sparse() ? copy_sparse(whole.K, own_y, threads)
                              : copy_dense(whole.K, own_y, threads),
        .l1 = cols.of(whole.l1).cwiseProduct(col_scale_),
        .l2 = cols.of(whole.l2).cwiseProduct(col_scale_).cwiseProduct(col_scale_),
        .noise = whole.noise});
    copy_loss(whole.loss, target);
  }

  LinearProblem<Real>& problem() { return *problem_; }

  /// The part of a point. The scales have a geometric mean of 1, so the weight carries over.
  Start<Real> enter(const Vec& x, const Vec& y, double weight) const {
    Start<Real> start{cols_.of(x), Vec(1 + rows_.size()), weight};
    start.y[0] = holds_lump() * lump_weight_;
    for (Index l = 0; l < cols_.size(); ++l) start.x[l] /= col_scale_[l];
    for (Index k = 0; k < rows_.size(); ++k) start.y[1 + k] = y[rows_[k]] / row_scale_[k];
    return start;
  }

  /// Whether the lumped rows kept to their side on the whole. If not, the part says little.
  bool held(const Start<Real>& end) const { return ranks_.sum(end.y[0]) >= 0.9 * lump_weight_; }

  /// Puts the part's point back. `y` is the one that the part was made with.
  void leave(const Start<Real>& end, Vec& x, Vec& y) const {
    x.setZero();
    for (Index l = 0; l < cols_.size(); ++l) x[cols_[l]] = end.x[l] * col_scale_[l];
    if (const double dual = ranks_.sum(end.y[0]); dual != lump_weight_) y *= dual / lump_weight_;
    for (Index k = 0; k < rows_.size(); ++k) y[rows_[k]] = end.y[1 + k] * row_scale_[k];
  }

 private:
  double holds_lump() const { return ranks_.rank() == 0 ? 1 : 0; }

  /// 1 / sqrt(size) with a geometric mean of 1. A floor keeps a nearly empty line from blowing up.
  static Vec balanced(Vec sizes) {
    const double floor = sizes.size() > 0 ? 0.05 * sizes.mean() : 0;
    if (!(floor > 0)) return Vec::Ones(sizes.size());
    double logs = 0;
    for (Index i = 0; i < sizes.size(); ++i) logs += std::log(sizes[i] += floor);
    const double middle = std::exp(logs / static_cast<double>(sizes.size()));
    for (Index i = 0; i < sizes.size(); ++i) sizes[i] = std::sqrt(middle / sizes[i]);
    return sizes;
  }

  /// Scales the lump so that it is short beside a column of this squared length, and leaves |K| be.
  void scale_lump(double column_squares) {
    ranks_.reduce(lump_.data(), lump_.size());
    lump_ = lump_.cwiseProduct(col_scale_).eval();
    // With no dual to lump, what is left of K^T y is rounding.
    if (column_squares > 0 && lump_weight_ > 0)
      lump_weight_ = std::max(lump_weight_, 100 * lump_.squaredNorm() / column_squares);
    lump_weight_ = std::sqrt(lump_weight_);
    lump_ *= lump_weight_ > 0 ? holds_lump() / lump_weight_ : 0;
  }

  Divisible<Real> copy_dense(const Divisible<Real>& K, const Vec& y, int threads) {
    Matrix<Real> A(1 + rows_.size(), cols_.size());
    K.gather(rows_, cols_, A.bottomRows(rows_.size()));
    const auto column = [&](Index l) { return Eigen::Map<Vec>(&A(0, l) + 1, rows_.size()); };
    Vec squares(cols_.size());
    for (Index l = 0; l < cols_.size(); ++l) {
      squares[l] = column(l).squaredNorm();
      lump_[l] -= column(l).dot(y);
    }
    ranks_.reduce(squares.data(), squares.size());
    col_scale_ = balanced(squares);
    scale_lump(squares.mean());
    for (Index l = 0; l < cols_.size(); ++l) {
      column(l) *= col_scale_[l];
      A(0, l) = lump_[l];
    }
    return {as_operator(std::move(A)), threads, 0, 1, ranks_};
  }

  Divisible<Real> copy_sparse(const Divisible<Real>& K, const Vec& y, int threads) {
    struct Entry {
      Index k, l;
      Real value;
    };
    std::vector<Entry> entries;
    K.for_each_entry(rows_, cols_, [&](Index k, Index l, Real value) {
      entries.push_back({k, l, value});
      lump_[l] -= value * y[k];
    });
    Vec squares;
    col_scale_.setOnes(cols_.size());
    for (int round = 0; round < 2; ++round) {
      squares.setZero(rows_.size());
      for (const auto& [k, l, value] : entries) squares[k] += std::pow(value * col_scale_[l], 2);
      row_scale_ = balanced(squares);
      squares.setZero(cols_.size());
      for (const auto& [k, l, value] : entries) squares[l] += std::pow(value * row_scale_[k], 2);
      ranks_.reduce(squares.data(), squares.size());
      col_scale_ = balanced(squares);
    }
    scale_lump(squares.mean());
    const auto scaled = [&](auto visit) {
      for (Index l = 0; l < cols_.size(); ++l) visit(0, l, lump_[l]);
      for (const auto& [k, l, value] : entries)
        visit(1 + k, l, row_scale_[k] * value * col_scale_[l]);
    };
    return {std::make_shared<SparseRows<Real>>(1 + rows_.size(), cols_.size(), scaled), threads,
            ranks_};
  }

  void copy_loss(const RowLoss<Real>& whole, double lump_target) {
    RowLoss<Real>& loss = problem_->loss;
    for (Vec* v : {&loss.target, &loss.lower, &loss.upper}) v->setZero(1 + rows_.size());
    if (lump_weight_ > 0) loss.target[0] = holds_lump() * lump_target / lump_weight_;
    loss.upper[0] = holds_lump() * lump_weight_;
    for (Index k = 0; k < rows_.size(); ++k) {
      loss.target[1 + k] = whole.target[rows_[k]] * row_scale_[k];
      loss.lower[1 + k] = whole.lower[rows_[k]] / row_scale_[k];
      loss.upper[1 + k] = whole.upper[rows_[k]] / row_scale_[k];
    }
    // Only a dense K has penalty rows. They are all kept, and not rescaled.
    loss.curvature = whole.curvature;
  }

  const Selection &rows_, &cols_;
  Ranks ranks_;
  /// The first row, and the bound on its dual.
  Vec lump_;
  double lump_weight_ = 0;
  Vec row_scale_, col_scale_;
  std::optional<LinearProblem<Real>> problem_;
};

}  // namespace saddle::detail
