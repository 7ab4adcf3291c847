#pragma once

// A table column by column, as coordinate descent reads it.

#include <saddle/core/loops.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/panels.hpp>
#include <saddle/transforms/fits/table.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Calls visit(j) for each j below `count`. Threads take turns, since long columns may lie
/// together.
inline void for_each_in_turns(Index count, int threads, FunctionRef<void(Index)> visit) {
  constexpr Index turn = 16;
  in_parallel(threads, [&](int part) {
    for (Index first = part * turn; first < count; first += threads * turn) {
      for (Index j = first; j < std::min(first + turn, count); ++j) visit(j);
    }
  });
}

/// A view of a column a, less an offset if it is dense.
template <class Real>
struct Column {
  const Real* values = nullptr;
  /// The row of each value, or null if there is one for every row.
  const int* rows = nullptr;
  Index count = 0;
  Real offset = 0;

  /// <a, v>
  Real dot(const Vector<Real>& v) const {
    return sum([u = v.data()](Index i, Real entry) { return entry * u[i]; });
  }
  /// sum weights_i a_i^2
  Real squares(const Vector<Real>& weights) const {
    return sum([w = weights.data()](Index i, Real entry) { return w[i] * entry * entry; });
  }
  /// Some rows of a dense column.
  Column on(Rows run) const { return {values + run.first, nullptr, run.count, offset}; }
  /// u_i += factor(i) a_i
  void add_to(Real* u, auto factor) const {
    if (rows == nullptr) {
      return assign_blocks(u, count, [=, a = values, mean = offset](Index i) {
        return u[i] + factor(i) * (a[i] - mean);
      });
    }
    for (Index e = 0; e < count; ++e) u[rows[e]] += factor(rows[e]) * values[e];
  }

 private:
  Real sum(auto term) const {
    if (rows == nullptr) {
      return sum_of<Real>(count,
                          [=, a = values, mean = offset](Index i) { return term(i, a[i] - mean); });
    }
    std::array<Real, 2> sums{};
    Index e = 0;
    for (; e + 1 < count; e += 2) {
      sums[0] += term(rows[e], values[e]);
      sums[1] += term(rows[e + 1], values[e + 1]);
    }
    return sums[0] + sums[1] + (e < count ? term(rows[e], values[e]) : 0);
  }
};

template <class Real>
double entries_of(const std::vector<Column<Real>>& columns) {
  double total = 0;
  for (const Column<Real>& column : columns) total += static_cast<double>(column.count);
  return total;
}

/// It borrows a table that is stored by columns, and copies any other. Its rows must fit an int.
template <class Real>
class Columns {
 public:
  explicit Columns(const Table<Real>& X) : columns_(static_cast<std::size_t>(X.cols)) {
    if (X.dense && X.dense->row_major()) {
      copy_dense(*X.dense);
    } else if (X.dense) {
      borrow_dense(*X.dense);
    } else if (X.sparse && SparseStorage::by_columns(*X.sparse)) {
      borrow_sparse(*X.sparse);
    } else {
      copy_sparse(X);
    }
    entries_ = entries_of(columns_);
  }

  Index size() const { return std::ssize(columns_); }
  double entries() const { return entries_; }
  const Column<Real>& operator[](Index j) const { return columns_[static_cast<std::size_t>(j)]; }

 private:
  Column<Real>& at(Index j) { return columns_[static_cast<std::size_t>(j)]; }

  void borrow_dense(const DenseOperator<Real>& X) {
    for (Index j = 0; j < size(); ++j) at(j) = {X.line(j), nullptr, X.rows()};
  }

  void copy_dense(const DenseOperator<Real>& X) {
    constexpr Index cached_rows = 64;
    values_ = AlignedArray<Real>(X.rows() * size());
    for_each_run(X.rows(), cached_rows, 1, [&](Rows run, int) {
      for (Index j = 0; j < size(); ++j) {
        for (Index i = run.first; i < run.end(); ++i) values_.data()[j * X.rows() + i] = X(i, j);
      }
    });
    for (Index j = 0; j < size(); ++j) at(j) = {values_.data() + j * X.rows(), nullptr, X.rows()};
  }

  void borrow_sparse(const SparseOperator<Real>& X) {
    for (Index j = 0; j < size(); ++j) {
      const auto [values, rows, count] = SparseStorage::line(X, j);
      if (count > 0) at(j) = {values, rows, count};
    }
  }

  void copy_sparse(const Table<Real>& X) {
    Vector<Index> next = Vector<Index>::Zero(size());
    X.visit([&](Index, Index j, Real) { ++next[j]; });
    values_ = AlignedArray<Real>(next.sum());
    rows_ = AlignedArray<int>(next.sum());
    for (Index j = 0, first = 0; j < size(); first += at(j++).count) {
      at(j) = {values_.data() + first, rows_.data() + first, std::exchange(next[j], first)};
    }
    X.visit([&](Index i, Index j, Real entry) {
      rows_.data()[next[j]] = static_cast<int>(i);
      values_.data()[next[j]++] = entry;
    });
  }

  std::vector<Column<Real>> columns_;
  double entries_ = 0;
  AlignedArray<Real> values_;
  AlignedArray<int> rows_;
};

}  // namespace saddle::detail
