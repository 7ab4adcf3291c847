#pragma once

// The pattern and entries of A^T H A, for a cone whose H is a full matrix or a diagonal one.

#include <saddle/core/cone_barrier.hpp>

#include <cstddef>

namespace saddle::detail {

/// Calls visit(p, q, a) for each place in a triangle, to which H(p.entry, q.entry) adds a times
/// itself.
void for_each_pair(const ConeRows& rows, bool diagonal, auto visit) {
  const auto& terms = rows.terms;
  for (std::size_t q = 0; q < terms.size(); ++q) {
    for (std::size_t p = q; p < terms.size(); ++p) {
      if (diagonal && terms[p].entry != terms[q].entry) break;
      const double times = p != q && terms[p].j == terms[q].j ? 2 : 1;
      visit(terms[p], terms[q], times * terms[p].a * terms[q].a);
    }
  }
}

}  // namespace saddle::detail
