#pragma once

// The linear maps that expressions make for themselves.

#include <saddle/core/loops.hpp>
#include <saddle/core/types.hpp>
#include <saddle/models/builder/linear_map.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace saddle::detail::builder {

class DiagonalMap final : public LinearMap {
 public:
  explicit DiagonalMap(Eigen::VectorXd d) : LinearMap(d.size(), d.size(), true), d_(std::move(d)) {}

  void apply(bool /*adjoint*/, const double* v, double* out) const override {
    for (Index i = 0; i < rows; ++i) out[i] = d_[i] * v[i];
  }
  double entry_count() const override { return static_cast<double>(rows); }
  void for_each_entry(Visitor visit) const override {
    for (Index i = 0; i < rows; ++i) visit(i, i, d_[i]);
  }
  double norm_bound() const override {
    return max_blocks<double>(rows, [d = d_.data()](Index i) { return std::abs(d[i]); });
  }
  std::vector<Filter<double>> filters() const override {
    return {{.extents = {}, .taps = {}, .gains = d_.data(), .norm = norm_bound()}};
  }
  const Eigen::VectorXd* diagonal() const override { return &d_; }

 private:
  Eigen::VectorXd d_;
};

/// A row of ones.
class SumMap final : public LinearMap {
 public:
  explicit SumMap(Index size) : LinearMap(1, size, true) {}

  void apply(bool adjoint, const double* v, double* out) const override {
    if (adjoint) {
      std::fill_n(out, cols, *v);
    } else {
      *out = sum_of(cols, [v](Index j) { return v[j]; });
    }
  }
  double entry_count() const override { return static_cast<double>(cols); }
  void for_each_entry(Visitor visit) const override {
    for (Index j = 0; j < cols; ++j) visit(0, j, 1);
  }
  double norm_bound() const override { return std::sqrt(static_cast<double>(cols)); }
};

/// One map on each column of a matrix, or on each row. Matrices are stored by columns.
class RepeatedMap final : public LinearMap {
 public:
  RepeatedMap(SharedMap map, Index count, bool on_rows)
      : LinearMap(count * map->rows, count * map->cols, map->matrix),
        map_(std::move(map)),
        count_(count),
        on_rows_(on_rows) {}

  void apply(bool adjoint, const double* v, double* out) const override {
    const Index taken = adjoint ? map_->rows : map_->cols;
    const Index given = adjoint ? map_->cols : map_->rows;
    double* const line = line_.get<double>(taken + given).data();
    for (Index k = 0; k < count_; ++k) {
      for (Index j = 0; j < taken; ++j) line[j] = v[place(k, j, taken)];
      map_->apply(adjoint, line, line + taken);
      for (Index i = 0; i < given; ++i) out[place(k, i, given)] = line[taken + i];
    }
  }
  double entry_count() const override { return static_cast<double>(count_) * map_->entry_count(); }
  void for_each_entry(Visitor visit) const override {
    map_->for_each_entry([&](Index i, Index j, double entry) {
      for (Index k = 0; k < count_ && entry != 0; ++k)
        visit(place(k, i, map_->rows), place(k, j, map_->cols), entry);
    });
  }
  double norm_bound() const override { return map_->norm_bound(); }
  bool repeated() const override { return matrix; }

 private:
  /// Of entry i of line k, where a line has this length.
  Index place(Index k, Index i, Index length) const {
    return on_rows_ ? k + i * count_ : i + k * length;
  }

  SharedMap map_;
  Index count_;
  bool on_rows_;
  Scratch line_;
};

/// The symmetric matrix that has the lower triangle of a square one.
class MirrorMap final : public LinearMap {
 public:
  explicit MirrorMap(Index order) : LinearMap(order * order, order * order, true), order_(order) {}

  void apply(bool adjoint, const double* v, double* out) const override {
    std::fill_n(out, rows, 0);
    for_each_entry(
        [&](Index i, Index j, double /*one*/) { out[adjoint ? j : i] += v[adjoint ? i : j]; });
  }
  double entry_count() const override { return static_cast<double>(rows); }
  void for_each_entry(Visitor visit) const override {
    for (Index j = 0; j < order_; ++j) {
      for (Index i = 0; i < order_; ++i)
        visit(i + j * order_, std::max(i, j) + std::min(i, j) * order_, 1);
    }
  }

 private:
  Index order_;
};

}  // namespace saddle::detail::builder
