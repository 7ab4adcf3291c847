#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "support/io/selection.hpp"

namespace saddle::io {

/// The number of cells of one kind, and the first of them.
struct Tally {
  std::int64_t count = 0;
  std::string file;
  std::int64_t line = 0;
  std::string text;
};

/// What one column holds.
struct ColumnSummary {
  std::string name;
  Role role = Role::feature;
  std::size_t place = 0;  ///< Among the table's columns.
  Tally numbers;
  Tally texts;
  std::int64_t missing = 0;
  Tally codes;  ///< Those of the missing cells that have one of the default codes, such as NA.
  /// Each text, with the number of complete rows that have it. It stops growing past the limit.
  std::map<std::string, std::int64_t> levels;
};

/// What a range of rows holds: enough for its readers to agree on the columns, and small to send.
struct Summary {
  std::string file;
  bool header = false;
  std::size_t width = 0;  ///< The number of the table's columns, in use or not.
  std::size_t begin = 0;  ///< The bytes read.
  std::size_t end = 0;
  std::int64_t lines = 0;  ///< The lines in them.
  std::int64_t rows = 0;   ///< Complete rows.
  Tally dropped;           ///< Rows with a missing cell.
  Tally totals;            ///< Rows labelled as a total.
  /// Why the reading stopped, if `count` is 1: the message after "FILE line N", or all of it if
  /// there is no line.
  Tally failure;
  std::vector<ColumnSummary> columns;
  std::vector<std::string> notices;

  /// Adds a notice, unless it is there already.
  void note(const std::string& notice);

  /// Adds `offset` to every line number.
  void shift_lines(std::int64_t offset);

  /// Takes in the rows that follow these. Throws if both have columns and they differ.
  void merge(const Summary& later);

  void throw_if_failed() const;

  [[nodiscard]] std::string serialize() const;
  static Summary deserialize(std::string_view bytes);
};

}  // namespace saddle::io
