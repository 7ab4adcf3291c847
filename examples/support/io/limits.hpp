#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace saddle::io {

/// Sizes beyond which a file is refused before anything is allocated for it.
struct Limits {
  /// Eigen's sparse matrices index with int.
  static constexpr std::int64_t sparse_entries = std::numeric_limits<int>::max() - 1;

  std::int64_t table_columns = 1'000'000;
  std::int64_t levels = 1'000'000;           ///< Of one text column.
  std::int64_t dense_cells = 4'000'000'000;  ///< Of a table that is stored dense: 32 GB.
  std::int64_t sparse_dimension = 20'000'000;
  std::int64_t unpacked_bytes = 8'000'000'000;  ///< Of a gzip file.
  std::int64_t expansion = 250;                 ///< Its ratio, once it is past `unpacked_freely`.
  std::int64_t unpacked_freely = 250'000'000;

  /// A column that is not named as --categorical is most likely one of identifiers long before.
  [[nodiscard]] std::int64_t levels_for(bool categorical) const {
    return categorical ? levels : std::min<std::int64_t>(levels, 10'000);
  }

  /// The most that so many compressed bytes may expand to.
  [[nodiscard]] std::int64_t unpacked_for(std::int64_t bytes) const {
    return std::min(unpacked_bytes, std::max(unpacked_freely, expansion * bytes));
  }

  /// The most rows or columns that a sparse file may claim. A large file may claim one per byte.
  [[nodiscard]] std::int64_t dimension_for(std::size_t bytes) const {
    return std::min(sparse_entries, std::max(sparse_dimension, static_cast<std::int64_t>(bytes)));
  }
};

}  // namespace saddle::io
