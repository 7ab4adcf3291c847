#pragma once

#include <cstdint>
#include <vector>

#include "support/io/dataset.hpp"
#include "support/io/rows.hpp"
#include "support/io/schema.hpp"
#include "support/io/summary.hpp"

namespace saddle::io {

/// Whether the features that so many inputs make are better stored sparse. A fit would make a
/// smaller or a fuller table dense again.
inline bool is_mostly_zeros(std::int64_t rows, std::int64_t features, std::int64_t inputs) {
  return features > 20 * inputs && features > 4'000'000 / rows;
}

/// Puts the pieces together, and frees each as it goes. The features are sparse, with at most
/// `entries` a row, unless that is 0.
Dataset assemble_rows(std::vector<Rows> pieces, const std::vector<ColumnSummary>& columns,
                      Schema schema, std::int64_t entries, int threads);

}  // namespace saddle::io
