#include "support/unused_columns.hpp"

#include <cstdint>
#include <cstring>
#include <string>

namespace saddle::cli {

std::vector<int> few_used_columns(const io::SparseMatrix& X, const io::Partition& partition) {
  // Up to this many, or as many as there are entries, a coefficient's place is its column's.
  constexpr std::int64_t always_listed = 100'000;
  if (X.cols() <= std::max(always_listed, partition.sum(X.nonZeros()))) return {};
  std::vector<int> used(X.innerIndexPtr(), X.innerIndexPtr() + X.nonZeros());
  const auto keep_distinct = [&used] {
    std::ranges::sort(used);
    used.erase(std::ranges::unique(used).begin(), used.end());
  };
  keep_distinct();
  if (partition.parts > 1) {
    const std::string own(reinterpret_cast<const char*>(used.data()), used.size() * sizeof(int));
    for (const std::string& bytes : partition.all_gather(own)) {
      for (std::size_t at = 0; at < bytes.size(); at += sizeof(int))
        std::memcpy(&used.emplace_back(), &bytes[at], sizeof(int));
    }
    keep_distinct();
  }
  return used;
}

}  // namespace saddle::cli
