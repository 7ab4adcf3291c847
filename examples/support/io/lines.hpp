#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "support/io/error.hpp"
#include "support/io/source.hpp"
#include "support/io/text.hpp"

namespace saddle::io {

/// Where the line holding `position` ends, before its LF, CRLF or CR.
inline std::size_t line_end(std::string_view text, std::size_t position) {
  while (position < text.size() && !is_line_end(text[position])) ++position;
  return position;
}

/// Where the line after the one holding `position` starts.
inline std::size_t next_line(std::string_view text, std::size_t position) {
  position = line_end(text, position);
  if (position >= text.size()) return text.size();
  return position + (text.substr(position).starts_with("\r\n") ? 2 : 1);
}

/// The length of the space, tab or no-break space at `position`; 0 if there is none.
inline std::size_t blank_length(std::string_view text, std::size_t position) {
  if (is_blank(text[position])) return 1;
  return text[position] == '\xC2' && text.substr(position).starts_with("\u00A0") ? 2 : 0;
}

/// Removes the first blank-separated word from `text` and returns it; empty if there is none.
inline std::string_view take_word(std::string_view& text) {
  std::size_t begin = 0;
  while (begin < text.size() && blank_length(text, begin) > 0) begin += blank_length(text, begin);
  std::size_t end = begin;
  while (end < text.size() && blank_length(text, end) == 0) ++end;
  const std::string_view word = text.substr(begin, end - begin);
  text.remove_prefix(end);
  return word;
}

/// Walks through the lines of a source, which must outlive it. A copy goes on from the same place.
class LineReader {
 public:
  explicit LineReader(const Source& source) : LineReader(source, 0, source.text().size(), 0) {}

  /// The lines that start in the bytes [begin, end), below so many others.
  LineReader(const Source& source, std::size_t begin, std::size_t end, std::int64_t lines_above)
      : source_(&source), position_(begin), end_(end), released_(begin), number_(lines_above) {}

  bool next(std::string_view& line) {
    const std::string_view text = source_->text();
    if (position_ >= end_) return false;
    source_->release(released_, position_);
    const std::size_t end = line_end(text, position_);
    line = text.substr(position_, end - position_);
    position_ = next_line(text, end);
    ++number_;
    return true;
  }

  [[nodiscard]] std::int64_t number() const { return number_; }

  /// An error in the line last read.
  [[nodiscard]] FileError error(const std::string& cause) const {
    return {source_->name(), number_, cause};
  }

 private:
  const Source* source_;
  std::size_t position_, end_, released_;
  std::int64_t number_;
};

}  // namespace saddle::io
