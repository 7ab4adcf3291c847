#include "support/io/records.hpp"

#include "support/io/lines.hpp"
#include "support/io/scan.hpp"
#include "support/io/text.hpp"

namespace saddle::io {

std::string Field::str() const {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    plain += text[i];
    if (quoted && text[i] == '"') ++i;
  }
  return std::string(trim(valid_utf8(plain)));
}

std::size_t Record::width() const {
  std::size_t count = fields.size();
  while (count > 0 && fields[count - 1].text.empty()) --count;
  return count;
}

bool RecordReader::next(Record& record) {
  if (position_ >= text_.size()) return false;
  record.fields.clear();
  record.begin = position_;
  record.line = line_;
  record.fault = nullptr;

  const std::string_view rest = text_.substr(position_);
  if (rest.starts_with("# ") || rest.starts_with("##")) {
    record.fields.push_back({rest.substr(0, line_end(rest, 0))});
  } else {
    skip_padding();
    while (true) {
      if (position_ < text_.size() && text_[position_] == '"') {
        read_quoted(record);
      } else {
        read_plain(record);
      }
      if (record.fields.size() > max_fields_) record.fault = "has more columns than the limit";
      if (delimiter_ == ' ') skip_padding();
      if (record.fault != nullptr || position_ == text_.size()) break;
      if (is_line_end(text_[position_])) break;
      if (delimiter_ != ' ') ++position_;
      skip_padding();
    }
  }
  position_ = next_line(text_, position_);
  ++line_;
  return true;
}

bool RecordReader::next_numbers(std::span<double> values, char decimal) {
  std::string_view rest = text_.substr(position_);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (i > 0) {
      if (!rest.starts_with(delimiter_)) return false;
      rest.remove_prefix(1);
    }
    const std::size_t length = scan_number(rest, decimal, values[i]);
    if (length == 0) return false;
    rest.remove_prefix(length);
  }
  if (rest.empty() || !is_line_end(rest.front())) return false;
  position_ = next_line(text_, text_.size() - rest.size());
  ++line_;
  return true;
}

bool RecordReader::ends_field(char c) const {
  return c == delimiter_ || (c <= '\r' && (is_line_end(c) || (c == '\t' && delimiter_ == ' ')));
}

void RecordReader::skip_padding() {
  while (position_ < text_.size() &&
         (text_[position_] == ' ' || (text_[position_] == '\t' && delimiter_ != '\t'))) {
    ++position_;
  }
}

void RecordReader::read_plain(Record& record) {
  std::size_t end = position_;
  while (end < text_.size() && !ends_field(text_[end])) ++end;
  const std::string_view text = text_.substr(position_, end - position_);
  const bool tight = !text.empty() && is_digit(text.back()) && text.front() != '\xC2';
  record.fields.emplace_back().text = tight ? text : trim(text);
  position_ = end;
}

void RecordReader::read_quoted(Record& record) {
  const std::size_t begin = position_ + 1;
  std::size_t end = text_.find('"', begin);
  while (end != std::string_view::npos && text_.substr(end).starts_with("\"\"")) {
    end = text_.find('"', end + 2);
  }
  if (end == std::string_view::npos) {
    record.fault = "a quote opens here and is never closed";
    read_plain(record);
    return;
  }
  position_ = end + 1;
  if (delimiter_ != ' ') skip_padding();
  if (position_ < text_.size() && !ends_field(text_[position_])) {
    record.fault = "text follows a closing quote; a quote within a quoted field is written twice";
    position_ = begin - 1;
    read_plain(record);
    return;
  }
  const std::string_view text = text_.substr(begin, end - begin);
  for (std::size_t i = line_end(text, 0); i < text.size(); i = line_end(text, next_line(text, i))) {
    ++line_;
  }
  record.fields.push_back({trim(text), true});
}

}  // namespace saddle::io
