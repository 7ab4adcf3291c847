#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/divisible.hpp>

#include <algorithm>
#include <concepts>
#include <functional>
#include <optional>
#include <utility>

namespace saddle::detail {

/// The user's matrix, dense or sparse, behind one type so that the code for fits compiles once.
template <class Real>
struct Table {
  using Visit = FunctionRef<void(Index, Index, Real)>;

  template <class Operator>
  explicit Table(const Operator& X)
      : rows(X.rows()),
        cols(X.cols()),
        ranks(ranks_of(X)),
        all_rows(ranks.sum(static_cast<double>(rows))),
        for_each_entry([X](Visit visitor) { X.for_each_entry(visitor); }) {
    if constexpr (DenseMatrix<Operator>) {
      dense = X;
    } else {
      entries = ranks.sum(static_cast<double>(X.entries()));
    }
    if constexpr (std::derived_from<Operator, SparseOperator<Real>>) sparse = X;
  }

  /// `for_each_entry`, but without a call for each entry of the usual sparse matrix.
  void visit(auto visitor) const {
    sparse ? sparse->for_each_entry(visitor) : for_each_entry(visitor);
  }

  /// Whether a dense copy is small, or not much larger than the sparse one.
  bool densifiable() const {
    constexpr double few_entries = 4e6;
    return dense || all_rows * static_cast<double>(cols) <= std::max(few_entries, 4 * entries);
  }

  void densify() {
    if (dense) return;
    Matrix<Real> copy = Matrix<Real>::Zero(rows, cols);
    visit([&](Index i, Index j, Real entry) { copy(i, j) = entry; });
    dense = as_operator(std::move(copy));
  }

  /// The entry of each column that has the same in all rows, and 0 for any other.
  Vector<Real> constant_columns() const {
    // The largest entries, then the largest of their negatives.
    Vector<Real> ends = Vector<Real>::Constant(2 * cols, -infinity);
    Vector<Index> counts = Vector<Index>::Zero(cols);
    const auto note = [&](Index /*i*/, Index j, Real entry) {
      ends[j] = std::max(ends[j], entry);
      ends[cols + j] = std::max(ends[cols + j], -entry);
      ++counts[j];
    };
    if (!dense) visit(note);
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; dense && i < rows && ends[j] <= -ends[cols + j]; ++i) {
        note(i, j, (*dense)(i, j));
      }
      if (counts[j] < rows) note(0, j, 0);
    }
    ranks.reduce(ends.data(), ends.size(), Reduction::max);
    return (ends.head(cols).array() == -ends.tail(cols).array()).select(ends.head(cols), 0);
  }

  /// A copy of some rows.
  Table only(const Selection& some) const {
    Vector<Index> place = Vector<Index>::Constant(rows, -1);
    for (Index k = 0; k < some.size(); ++k) place[some[k]] = k;
    Table part = *this;
    part.sparse.reset();
    part.rows = some.size();
    part.all_rows = ranks.sum(static_cast<double>(part.rows));
    double count = 0;
    part.for_each_entry = [whole = for_each_entry, place](Visit visitor) {
      whole([&](Index i, Index j, Real entry) {
        if (place[i] >= 0) visitor(place[i], j, entry);
      });
    };
    if (dense) {
      Matrix<Real> copy(part.rows, cols);
      for (Index j = 0; j < cols; ++j) {
        for (Index k = 0; k < part.rows; ++k) copy(k, j) = (*dense)(some[k], j);
      }
      part.dense = as_operator(std::move(copy));
    } else {
      part.for_each_entry([&](Index, Index, Real) { ++count; });
      part.entries = ranks.sum(count);
    }
    return part;
  }

  Index rows, cols;
  Ranks ranks;
  /// Counted over all ranks.
  double all_rows, entries = 0;
  std::function<void(Visit)> for_each_entry;
  std::optional<DenseOperator<Real>> dense;
  std::optional<SparseOperator<Real>> sparse;
};

}  // namespace saddle::detail
