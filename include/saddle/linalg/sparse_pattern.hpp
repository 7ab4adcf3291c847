#pragma once

#include <saddle/core/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace saddle::detail {

/// Where the entries of a square matrix are, by columns. Read as a graph, column j lists the
/// neighbours of node j.
struct SparsePattern {
  std::vector<int> starts = {0};
  std::vector<int> rows;

  int size() const { return static_cast<int>(starts.size()) - 1; }
  int degree(int j) const { return starts[j + 1] - starts[j]; }
  std::span<const int> column(int j) const {
    return {rows.data() + starts[j], rows.data() + starts[j + 1]};
  }
};

/// Sorts entries into columns, stably. `list(add)` calls add(row, column) for each, and runs twice.
SparsePattern collect_pattern(int size, const auto& list) {
  SparsePattern pattern;
  pattern.starts.assign(size + 1, 0);
  list([&](int /*row*/, int column) { ++pattern.starts[column + 1]; });
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
  pattern.rows.resize(pattern.starts.back());
  std::vector<int> next = pattern.starts;
  list([&](int row, int column) { pattern.rows[next[column]++] = row; });
  return pattern;
}

/// Calls visit(row, column, index among the values) for each entry of a compressed matrix.
void for_each_stored(const Eigen::SparseMatrix<double>& matrix, const auto& visit) {
  const int* starts = matrix.outerIndexPtr();
  const int* rows = matrix.innerIndexPtr();
  for (int j = 0; j < matrix.cols(); ++j) {
    for (int p = starts[j]; p < starts[j + 1]; ++p) visit(rows[p], j, p);
  }
}

/// A matrix with room for these entries, which are 0.
inline Eigen::SparseMatrix<double> matrix_of(const SparsePattern& pattern) {
  Eigen::SparseMatrix<double> matrix(pattern.size(), pattern.size());
  matrix.resizeNonZeros(std::ssize(pattern.rows));
  std::ranges::copy(pattern.starts, matrix.outerIndexPtr());
  std::ranges::copy(pattern.rows, matrix.innerIndexPtr());
  std::fill_n(matrix.valuePtr(), pattern.rows.size(), 0.0);
  return matrix;
}

/// The graph of a symmetric matrix, without loops, from its lower triangle.
inline SparsePattern adjacency_graph(const Eigen::SparseMatrix<double>& lower) {
  return collect_pattern(static_cast<int>(lower.cols()), [&](const auto& add) {
    for_each_stored(lower, [&](int i, int j, int /*index*/) {
      if (i == j) return;
      add(i, j);
      add(j, i);
    });
  });
}

inline std::vector<int> inverse_permutation(const std::vector<int>& order) {
  std::vector<int> position(order.size());
  for (int k = 0; k < std::ssize(order); ++k) position[order[k]] = k;
  return position;
}

/// The upper triangle of A(order, order), from the lower triangle of A. Its columns are not sorted.
struct PermutedTriangle {
  SparsePattern pattern;
  /// For each entry, its index among the values of A.
  std::vector<int> sources;

  PermutedTriangle(const Eigen::SparseMatrix<double>& lower, const std::vector<int>& order) {
    const std::vector<int> position = inverse_permutation(order);
    pattern = collect_pattern(static_cast<int>(lower.cols()), [&](const auto& add) {
      for_each_stored(
          lower, [&](int i, int j, int index) { add(index, std::max(position[i], position[j])); });
    });
    sources = pattern.rows;
    const std::vector<int> entries = inverse_permutation(sources);
    for_each_stored(lower, [&](int i, int j, int index) {
      pattern.rows[entries[index]] = std::min(position[i], position[j]);
    });
  }
};

}  // namespace saddle::detail
