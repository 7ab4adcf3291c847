#pragma once

#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/triangle.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace saddle::detail {

/// D S D is semidefinite whenever S is, so each row and column of a matrix may have its own units.
/// This finds the powers of two d_i d_j by which the entries of a triangle become even, or nothing
/// if they nearly are.
///
/// It fits logarithms by alternating means, in which the matrix of each variable and the constant
/// one have a free factor. Entries that are round-off beside the rest of their matrix have no say.
inline std::vector<double> matrix_units(const ConeRows& rows, Index order) {
  constexpr int sweeps = 20;
  // In powers of two, between the least and the largest d.
  constexpr double even = 4;
  struct Entry {
    int matrix, i, j;
    double log;
  };
  std::vector<Entry> entries;
  auto term = rows.terms.begin();
  for_each_in_triangle(order, [&](Index k, Index i, Index j) {
    const auto add = [&](int matrix, double a) {
      if (std::isnormal(a))
        entries.push_back(
            {matrix, static_cast<int>(i), static_cast<int>(j), std::log2(std::abs(a))});
    };
    add(-1, rows.offsets[k]);
    for (; term != rows.terms.end() && term->entry == k; ++term) add(term->j, term->a);
  });
  std::ranges::stable_sort(entries, {}, &Entry::matrix);

  std::vector<double> logs(order);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    std::vector<double> moves(order), weights(order);
    const auto size = [&](const Entry& e) { return e.log + logs[e.i] + logs[e.j]; };
    for (auto first = entries.begin(), end = first; first != entries.end(); first = end) {
      double top = -infinity;
      for (; end != entries.end() && end->matrix == first->matrix; ++end)
        top = std::max(top, size(*end));
      const auto counts = [&](const Entry& e) { return size(e) > top - 45; };
      double sum = 0;
      double count = 0;
      for (auto e = first; e != end; ++e) {
        sum += counts(*e) ? size(*e) : 0;
        count += counts(*e) ? 1 : 0;
      }
      for (auto e = first; e != end && count > 1; ++e) {
        if (!counts(*e)) continue;
        for (const int i : {e->i, e->j}) {
          moves[i] += sum / count - size(*e);
          weights[i] += 1;
        }
      }
    }
    double largest = 0;
    for (Index i = 0; i < order; ++i) {
      const double move = weights[i] > 0 ? moves[i] / weights[i] / 2 : 0;
      logs[i] += move;
      largest = std::max(largest, std::abs(move));
    }
    if (largest < 0.1) break;
  }

  std::vector<double> units;
  if (order == 0 || std::ranges::max(logs) - std::ranges::min(logs) < even) return units;
  for_each_in_triangle(order, [&](Index, Index i, Index j) {
    units.push_back(std::exp2(std::round(logs[i]) + std::round(logs[j])));
  });
  return units;
}

}  // namespace saddle::detail
