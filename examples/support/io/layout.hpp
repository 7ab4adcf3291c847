#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "support/io/cell.hpp"
#include "support/io/records.hpp"
#include "support/io/source.hpp"
#include "support/io/table_options.hpp"

namespace saddle::io {

struct Column {
  std::string name;       ///< From the header, or else "column 3".
  std::size_t field = 0;  ///< Its place in a record.
  bool named = false;     ///< Whether the header has a name for it.
  bool textual = false;   ///< Whether it mostly holds text in the head of the file.
};

/// How a table is written, and where its rows are. The head and the foot of the file decide it.
struct Layout {
  char delimiter = ',';
  NumberStyle numbers;
  MissingCodes missing;
  bool header = false;
  std::optional<std::size_t> row_names;  ///< The field that names each row.
  std::vector<Column> columns;           ///< Neither row names nor empty, nameless fields.
  std::size_t max_fields = 0;
  std::size_t begin = 0;        ///< The offset of the first row.
  std::int64_t first_line = 1;  ///< Its line.
  std::size_t end = 0;          ///< The offset of any notes below the rows.
  std::vector<std::string> notices;

  /// The number of fields that a row must have.
  [[nodiscard]] std::size_t width() const { return columns.back().field + 1; }

  /// Whether each of those fields is a column or the row names.
  [[nodiscard]] bool uses_every_field() const {
    return columns.size() + (row_names ? 1 : 0) == width();
  }

  /// Whether a record is blank or a comment.
  [[nodiscard]] bool skips(const Record& record) const;

  /// Why a record is not a row of this table, or "".
  [[nodiscard]] std::string misfit(const Record& record) const;
};

inline constexpr const char* not_utf8_notice =
    "text that is not UTF-8 is read as Windows-1252; --encoding names another encoding";

inline constexpr const char* row_names_notice =
    "the first field of each row is taken for its name; --no-row-names makes it data";

Layout detect_layout(const Source& source, const TableOptions& options);

}  // namespace saddle::io
