#pragma once

// Hashed features leave most of a sparse file's columns empty, and those should cost nothing.

#include <algorithm>
#include <vector>

#include "support/io/partition.hpp"
#include "support/io/sparse.hpp"

namespace saddle::cli {

/// The columns that have an entry in some part's rows, ascending, if there are too many others to
/// list. Otherwise it is empty. All parts call it together.
std::vector<int> few_used_columns(const io::SparseMatrix& X, const io::Partition& partition);

/// Makes column j the `place(j)`-th of `count`, or drops it if that is negative. The order must
/// stay. Returns whether an entry was dropped.
bool renumber_columns(io::SparseMatrix& X, Eigen::Index count, const auto& place) {
  const Eigen::Index entries = X.nonZeros();
  int* const columns = X.innerIndexPtr();
  for (Eigen::Index e = 0; e < entries; ++e) columns[e] = static_cast<int>(place(columns[e]));
  X.prune([](Eigen::Index /*i*/, Eigen::Index j, double /*entry*/) { return j >= 0; });
  io::SparseMatrix narrow(X.rows(), count);
  std::copy_n(X.outerIndexPtr(), X.rows() + 1, narrow.outerIndexPtr());
  narrow.data().swap(X.data());
  X.swap(narrow);
  return X.nonZeros() < entries;
}

/// The place of a number in an ascending list, or -1.
inline Eigen::Index place_in(const std::vector<int>& list, int number) {
  const auto found = std::ranges::lower_bound(list, number);
  return found != list.end() && *found == number ? found - list.begin() : -1;
}

}  // namespace saddle::cli
