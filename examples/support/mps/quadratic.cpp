#include "support/mps/quadratic.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// The same for an entry and its mirror image.
std::pair<int, int> place(const QuadraticEntry& entry) {
  return std::minmax(entry.row, entry.column);
}

/// What is wrong with the entries at one place, said of the last of them, or nothing.
std::string fault(std::span<const QuadraticEntry> entries, bool whole) {
  // A writer may round the two triangles of a computed matrix differently.
  constexpr double rounding = 1e-12;
  const QuadraticEntry& last = entries.back();
  const QuadraticEntry& first = entries.front();
  const std::string there = "line " + std::to_string(first.line);
  if (entries.size() == 1) {
    if (!whole || last.row == last.column || last.value == 0) return {};
    return "has no mirror image; QMATRIX lists both triangles, and QUADOBJ one";
  }
  if (last.row == first.row) return "repeats that of " + there;
  if (entries.size() > 2) return "repeats that of line " + std::to_string(entries[1].line);
  if (!whole)
    return "mirrors that of " + there + "; if both triangles are listed, call the section QMATRIX";
  if (std::abs(last.value - first.value) <= rounding * std::abs(first.value)) return {};
  return "differs from its mirror image in " + there + ", but QMATRIX must be symmetric";
}

}  // namespace

SparseMatrix symmetric_matrix(QuadraticSection section, const std::vector<std::string>& names,
                              const std::string& file) {
  const auto name = [&](int j) { return in_quotes(names[static_cast<std::size_t>(j)]); };
  std::vector<QuadraticEntry>& entries = section.entries;
  std::ranges::stable_sort(entries, {}, place);

  std::vector<Eigen::Triplet<double>> triplets;
  for (auto first = entries.begin(), end = first; first != entries.end(); first = end) {
    // The entries at one place, up to the first that repeats another.
    for (++end; end != entries.end() && place(*end) == place(*first);) {
      const bool repeats = end->row == first->row || end - first == 2;
      ++end;
      if (repeats) break;
    }
    if (const std::string cause = fault({first, end}, section.whole); !cause.empty()) {
      const QuadraticEntry& last = *(end - 1);
      throw FileError(
          file, last.line,
          "the entry for " + name(last.row) + " and " + name(last.column) + ' ' + cause);
    }
    if (first->value == 0) continue;
    triplets.emplace_back(first->row, first->column, first->value);
    if (first->row != first->column) triplets.emplace_back(first->column, first->row, first->value);
  }
  SparseMatrix matrix(std::ssize(names), std::ssize(names));
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

}  // namespace saddle::io
