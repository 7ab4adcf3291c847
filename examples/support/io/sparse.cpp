#include "support/io/sparse.hpp"

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

namespace saddle::io {

void sort_entries(SparseMatrix& matrix, int begin, int end) {
  int* columns = matrix.innerIndexPtr();
  double* values = matrix.valuePtr();
  if (std::is_sorted(columns + begin, columns + end)) return;
  std::vector<std::pair<int, double>> entries;
  entries.reserve(static_cast<std::size_t>(end - begin));
  for (int k = begin; k < end; ++k) entries.emplace_back(columns[k], values[k]);
  std::sort(entries.begin(), entries.end());
  for (const auto& [column, value] : entries) {
    columns[begin] = column;
    values[begin++] = value;
  }
}

}  // namespace saddle::io
