#pragma once

#include <string>
#include <vector>

#include "support/io/limits.hpp"
#include "support/io/summary.hpp"

namespace saddle::io {

/// What becomes of each selected column.
struct Schema {
  /// For each column its levels in order, or none if it holds numbers.
  std::vector<std::vector<std::string>> levels;
  std::vector<std::string> feature_names;
  std::vector<std::string> notices;
};

/// Notices about rows that were dropped, or that look like a total.
std::vector<std::string> row_notices(const Summary& summary);

/// Decides from the summary of the whole table. Throws for a column that is neither numbers nor
/// levels: one with a typo, identifiers, dates or amounts with units.
Schema decide_schema(const Summary& summary, const Limits& limits);

}  // namespace saddle::io
