#pragma once

// Rows that are multiples of each other, and columns that are.

#include <saddle/core/types.hpp>
#include <saddle/transforms/presolve/arithmetic.hpp>
#include <saddle/transforms/presolve/linked_matrix.hpp>
#include <saddle/transforms/presolve/postsolve.hpp>
#include <saddle/transforms/presolve/working_program.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <tuple>
#include <vector>

namespace saddle::detail::presolve {

/// What parallel lines have in common, whatever the order of their entries.
struct Fingerprint {
  std::uint64_t pattern = 0;
  /// A pseudo-random combination of the entries, divided in the end by the leading one.
  double shape = 0;
  int line = 0;
  /// The entry with the least index.
  Entry leading = {std::numeric_limits<int>::max(), 0};

  void add(Entry entry) {
    // 2^64 over the golden ratio. The square keeps different sets of indices from equal sums.
    constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
    std::uint64_t hash = (static_cast<std::uint64_t>(entry.index) + 1) * golden;
    hash = (hash ^ (hash >> 32)) * hash;
    pattern += hash;
    shape += static_cast<double>(hash >> 44) * entry.value;
    if (entry.index < leading.index) leading = entry;
  }

  bool operator<(const Fingerprint& other) const {
    return std::tie(pattern, shape, line) < std::tie(other.pattern, other.shape, other.line);
  }
};

/// Calls `merge(k, l, ratio)` for pairs where line l is `ratio` times line k. It returns the line
/// to compare with the next one.
template <Axis axis, class Eligible, class Merge>
void for_parallel_lines(const LinkedMatrix& A, Eligible eligible, Merge merge) {
  std::vector<Fingerprint> prints(A.lines(axis));
  A.for_each<axis>([&](int k, Entry entry) { prints[k].add(entry); });
  for (int k = 0; k < A.lines(axis); ++k) {
    prints[k].line = k;
    prints[k].shape /= prints[k].leading.value;
  }
  std::erase_if(prints, [&](const Fingerprint& print) {
    return !std::isfinite(print.shape) || !eligible(print.line);
  });
  std::sort(prints.begin(), prints.end());

  std::vector<double> scattered(A.lines(axis == by_row ? by_column : by_row));
  const auto parallel = [&](int k, int l, double ratio) {
    bool same = A.line<axis>(k).size() == A.line<axis>(l).size();
    for (const auto [index, a] : A.line<axis>(k)) scattered[index] = ratio * a;
    for (const auto [index, a] : A.line<axis>(l)) same = same && nearly_equal(scattered[index], a);
    for (const Entry entry : A.line<axis>(k)) scattered[entry.index] = 0;
    return same;
  };
  const Fingerprint* last = nullptr;
  for (const Fingerprint& next : prints) {
    if (last != nullptr && last->pattern == next.pattern) {
      const double ratio = next.leading.value / last->leading.value;
      if (parallel(last->line, next.line, ratio) &&
          merge(last->line, next.line, ratio) == last->line) {
        continue;
      }
    }
    last = &next;
  }
}

/// Row l is `ratio` times row k, and takes its sides. Two that contradict each other both stay.
inline void merge_rows(WorkingProgram& program, int k, int l, double ratio) {
  Sides& sides = program.rows[l].sides;
  const Sides other = program.rows[k].sides.times(ratio);
  if (exceeds(other.lower, sides.upper) || exceeds(sides.lower, other.upper)) return;
  const Tightened tightened{exceeds(other.lower, sides.lower), exceeds(sides.upper, other.upper)};
  if (tightened.lower) sides.lower = other.lower;
  if (tightened.upper) sides.upper = other.upper;
  if (!exceeds(sides.upper, sides.lower)) sides.lower = sides.upper;
  program.postsolve.push(ParallelRow{l, k, ratio, tightened});
  program.remove_row(k);
}

inline void merge_parallel_rows(WorkingProgram& program) {
  for_parallel_lines<by_row>(
      program.A, [](int /*row*/) { return true; },
      [&](int k, int l, double ratio) {
        merge_rows(program, k, l, ratio);
        return l;
      });
}

/// Column l is `ratio` times column k, and so is its cost: x_k stands for x_k + ratio * x_l.
inline void merge_columns(WorkingProgram& program, int k, int l, double ratio) {
  Interval& bounds = program.columns[k].bounds;
  const Interval added = program.columns[l].bounds.times(ratio);
  program.postsolve.push(ParallelColumn{k, l, ratio, bounds, program.columns[l].bounds});
  const Sides sum{Sum(bounds.lower) + added.lower, Sum(bounds.upper) + added.upper};
  bounds = sum.net();
  if (!sum.lower.finite() && !sum.upper.finite()) program.joined_split_variable = true;
  program.remove_column(l);
}

/// Column l is `ratio` times column k, and costs `premium` more than that. If x_k can make up for
/// any move of x_l towards its cheaper bound, x_l is fixed there.
inline bool fix_if_dominated(WorkingProgram& program, int k, int l, double ratio, double premium) {
  const double bound = program.columns[l].bounds.end(-premium);
  const double limit = program.columns[k].bounds.end(premium > 0 ? ratio : -ratio);
  if (std::isinf(bound) || std::isfinite(limit)) return false;
  program.fix(l, bound);
  return true;
}

inline void merge_parallel_columns(WorkingProgram& program) {
  for_parallel_lines<by_column>(
      program.A, [&](int j) { return program.linear(j); },
      [&](int k, int l, double ratio) {
        const double premium = (program.columns[l].cost - ratio * program.columns[k].cost).net();
        if (premium == 0) {
          merge_columns(program, k, l, ratio);
          return k;
        }
        if (fix_if_dominated(program, k, l, ratio, premium)) return k;
        fix_if_dominated(program, l, k, 1 / ratio, -premium / ratio);
        return l;
      });
}

}  // namespace saddle::detail::presolve
