#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace saddle::io {

/// One field, trimmed and without its outer quotes. It views the source's text.
struct Field {
  std::string_view text;
  bool quoted = false;

  /// The text as valid UTF-8, with doubled quotes undone.
  [[nodiscard]] std::string str() const;
};

/// One row of a table. It spans several lines if a quoted field does.
struct Record {
  std::vector<Field> fields;
  std::size_t begin = 0;        ///< The offset of its first byte.
  std::int64_t line = 0;        ///< Its first line.
  const char* fault = nullptr;  ///< Why it cannot be split into fields, if so.

  /// The number of fields up to the last that is not empty.
  [[nodiscard]] std::size_t width() const;
  [[nodiscard]] std::string_view at(std::size_t field) const {
    return field < fields.size() ? fields[field].text : std::string_view{};
  }
  [[nodiscard]] bool starts_with_hash() const {
    return !fields[0].quoted && at(0).starts_with('#');
  }
};

/// Splits text into records as RFC 4180 does, for any delimiter and any line ending. A line that
/// starts with "# " or "##" is one field.
class RecordReader {
 public:
  /// Starts at offset `begin`, which it calls line `line`.
  RecordReader(std::string_view text, char delimiter, std::size_t max_fields, std::size_t begin = 0,
               std::int64_t line = 1)
      : text_(text),
        delimiter_(delimiter),
        max_fields_(max_fields),
        position_(begin),
        line_(line) {}

  /// Reads the next record, which has at least one field, unless the text is at its end.
  bool next(Record& record);

  /// A quick way through the commonest kind of record: one bare number for each of `values`, and
  /// nothing else. It leaves any other record unread.
  bool next_numbers(std::span<double> values, char decimal);

  [[nodiscard]] std::size_t position() const { return position_; }
  [[nodiscard]] std::int64_t line() const { return line_; }

 private:
  [[nodiscard]] bool ends_field(char c) const;
  void skip_padding();
  void read_plain(Record& record);
  void read_quoted(Record& record);

  std::string_view text_;
  char delimiter_;
  std::size_t max_fields_;
  std::size_t position_;
  std::int64_t line_;
};

}  // namespace saddle::io
