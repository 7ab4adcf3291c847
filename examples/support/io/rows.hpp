#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "support/io/block.hpp"
#include "support/io/layout.hpp"
#include "support/io/limits.hpp"
#include "support/io/selection.hpp"
#include "support/io/source.hpp"
#include "support/io/summary.hpp"

namespace saddle::io {

/// The complete rows in a range of a table. Its lines count from 1 at the start of the range.
struct Rows {
  /// Whole rows of the selected columns, in blocks so that growing copies nothing. A text cell is
  /// held as its index in `levels`.
  std::vector<Block> blocks;
  std::vector<std::vector<std::string>> levels;  ///< For each selected column.
  std::vector<std::int64_t> lines;
  std::vector<std::string> names;  ///< Of the rows of a payoff table.
  Summary summary;
};

/// Reads the records that start in [begin, end). A bad one stops it, and is put in the summary.
Rows read_rows(const Source& source, const Layout& layout, const std::vector<Selected>& selection,
               std::size_t begin, std::size_t end, const Limits& limits);

}  // namespace saddle::io
