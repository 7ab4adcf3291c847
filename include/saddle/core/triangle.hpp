#pragma once

// A symmetric matrix as its lower triangle by columns, with sqrt(2) times each entry off the
// diagonal, which keeps inner products.

#include <saddle/core/types.hpp>

#include <numbers>

namespace saddle::detail {

inline constexpr double root_of_half = std::numbers::sqrt2 / 2;

constexpr Index triangle_size(Index order) { return order * (order + 1) / 2; }

/// The place of entry (i, j), or of (j, i).
constexpr Index triangle_place(Index order, Index i, Index j) {
  return i < j ? triangle_place(order, j, i) : i + j * order - triangle_size(j);
}

/// Calls visit(place, i, j) for each i >= j.
void for_each_in_triangle(Index order, auto visit) {
  for (Index j = 0, k = 0; j < order; ++j) {
    for (Index i = j; i < order; ++i) visit(k++, i, j);
  }
}

/// Fills a square matrix.
void unpack_triangle(const auto& v, auto& matrix) {
  for_each_in_triangle(matrix.rows(), [&](Index k, Index i, Index j) {
    matrix(i, j) = matrix(j, i) = i == j ? v[k] : root_of_half * v[k];
  });
}

/// Calls store(place, entry) for the symmetric part of a square matrix.
void pack_triangle(const auto& matrix, auto store) {
  for_each_in_triangle(matrix.rows(), [&](Index k, Index i, Index j) {
    store(k, i == j ? matrix(i, i) : root_of_half * (matrix(i, j) + matrix(j, i)));
  });
}

}  // namespace saddle::detail
