#pragma once

#include <saddle/core/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <type_traits>
#include <vector>

namespace saddle::detail {

/// A matrix whose entries can be read as they stand.
template <class M>
concept InMemory = requires(const M& matrix) {
  matrix.valuePtr();
} || (std::is_base_of_v<Eigen::DenseBase<M>, M> && (M::Flags & Eigen::DirectAccessBit) != 0);

/// An expression or a view that is best evaluated as a dense matrix.
template <class M>
concept DenseKind =
    std::is_same_v<typename Eigen::internal::traits<M>::StorageKind, Eigen::Dense> &&
    !std::is_base_of_v<Eigen::DiagonalBase<M>, M>;

/// Calls visit(i, j, entry) for the stored entries of a sparse matrix, or all of a dense one.
template <class M>
void for_each_given(const M& matrix, auto visit) {
  if constexpr (std::is_base_of_v<Eigen::SparseMatrixBase<M>, M>) {
    for (Index k = 0; k < matrix.outerSize(); ++k) {
      for (typename M::InnerIterator e(matrix, k); e; ++e) visit(e.row(), e.col(), e.value());
    }
  } else {
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (Index i = 0; i < matrix.rows(); ++i) visit(i, j, matrix(i, j));
    }
  }
}

/// Writes factor * given into a compressed matrix of the same size. Returns false if an entry that
/// is not 0 has no place in its pattern.
template <class Real>
bool fill_pattern(const auto& given, double factor, Eigen::SparseMatrix<Real>& out) {
  const int* const starts = out.outerIndexPtr();
  const int* const rows = out.innerIndexPtr();
  Real* const values = out.valuePtr();
  if constexpr (std::is_same_v<decltype(given), const Eigen::SparseMatrix<Real>&>) {
    if (given.isCompressed() &&
        std::equal(starts, starts + out.cols() + 1, given.outerIndexPtr()) &&
        std::equal(rows, rows + out.nonZeros(), given.innerIndexPtr())) {
      out.coeffs() = factor * given.coeffs();
      return true;
    }
  }
  std::fill_n(values, out.nonZeros(), 0);
  bool fits = true;
  // Entries tend to come in order.
  int next = 0;
  for_each_given(given, [&](Index i, Index j, double entry) {
    const int end = starts[j + 1];
    if (next < starts[j] || next >= end || rows[next] != i) {
      if (entry == 0) return;
      next = static_cast<int>(std::lower_bound(rows + starts[j], rows + end, i) - rows);
      if (next == end || rows[next] != i) return void(fits = false);
    }
    values[next++] = factor * entry;
  });
  return fits;
}

/// The given matrix, in a pattern that also holds another. So entries that come and go cause only
/// one new set-up each.
template <class Real>
Eigen::SparseMatrix<Real> widened(const auto& given, const Eigen::SparseMatrix<Real>& pattern) {
  std::vector<Eigen::Triplet<Real, Index>> entries;
  for_each_given(pattern, [&](Index i, Index j, Real /*entry*/) { entries.emplace_back(i, j, 0); });
  for_each_given(given, [&](Index i, Index j, Real entry) {
    if (entry != 0) entries.emplace_back(i, j, entry);
  });
  Eigen::SparseMatrix<Real> out(pattern.rows(), pattern.cols());
  out.setFromTriplets(entries.begin(), entries.end());
  return out;
}

}  // namespace saddle::detail
