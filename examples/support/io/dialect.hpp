#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/io/cell.hpp"
#include "support/io/records.hpp"
#include "support/io/source.hpp"
#include "support/io/table_options.hpp"

namespace saddle::io {

/// The head of a table: its first records that are not blank, split at the likeliest delimiter.
struct Head {
  char delimiter = ',';
  std::vector<Record> records;
  std::size_t fields = 0;  ///< The commonest number of fields in a record.
};

Head read_head(const Source& source, const TableOptions& options);

/// The decimal mark that the numbers from `rows` onwards prove. Throws if they could be read two
/// ways, as when 1,234 is the only kind of number with a mark in it.
NumberStyle detect_number_style(const Source& source, RecordReader rows, char delimiter,
                                const TableOptions& options, std::vector<std::string>& notices);

}  // namespace saddle::io
