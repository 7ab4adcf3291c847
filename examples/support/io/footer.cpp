#include "support/io/footer.hpp"

#include <algorithm>
#include <string_view>

#include "support/io/cell.hpp"
#include "support/io/records.hpp"

namespace saddle::io {
namespace {

/// As in "Source: ...".
bool has_title(const Record& line) { return line.at(0).find(": ") != std::string_view::npos; }
bool has_own_title(const Record& line, const Record& first_row) {
  return has_title(line) && !has_title(first_row);
}

/// A row has numbers where the first one does, even if it is damaged, or else it has gaps there. A
/// title outweighs a year after a comma, unless it could be a row's label.
bool could_be_note(const Record& line, const Record& first_row, const Layout& layout) {
  const bool fits = layout.misfit(line).empty();
  if (has_own_title(line, first_row) && (!fits || parse_any_number(first_row.at(0)))) return true;
  int wanted = 0;
  int found = 0;
  int gaps = 0;
  for (const Column& column : layout.columns) {
    if (!parse_any_number(first_row.at(column.field))) continue;
    const std::string_view text = line.at(column.field);
    ++wanted;
    found += parse_any_number(text) || (looks_numeric(text) && std::ranges::count(text, ' ') < 2)
                 ? 1
                 : 0;
    gaps += layout.missing(text) ? 1 : 0;
  }
  if (fits && gaps == wanted && (line.width() > 1 || wanted == 0 || layout.missing(line.at(0))))
    return false;
  return found == 0 || (!fits && 2 * found < wanted);
}

bool reads_like_note(const Record& line, const Layout& layout) {
  const std::string_view start = line.at(0);
  return start.starts_with('*') || has_title(line) || start.ends_with(':') ||
         (std::ranges::count(start, ' ') >= 2 && !layout.misfit(line).empty());
}

}  // namespace

std::size_t find_footer(const Source& source, const Layout& layout) {
  constexpr int most_lines = 100;
  const std::string_view text = source.text();
  RecordReader from_top(text, layout.delimiter, layout.max_fields, layout.begin);
  Record first_row;
  do {
    if (!from_top.next(first_row)) return text.size();
  } while (layout.skips(first_row));

  std::size_t footer = text.size();
  // The start of the line below, if that could be a note.
  std::size_t below = footer;
  std::size_t end = text.size();
  for (int lines = 0; lines < most_lines && end > from_top.position(); ++lines) {
    const std::size_t length = end - (text.substr(0, end).ends_with("\r\n") ? 2 : 1);
    const std::size_t begin = text.substr(0, length).find_last_of("\r\n") + 1;
    Record line;
    RecordReader(text.substr(0, end), layout.delimiter, layout.max_fields, begin).next(line);
    // An odd number of quotes may end a cell of several lines.
    if (std::ranges::count(text.substr(begin, end - begin), '"') % 2 != 0) break;
    end = begin;
    if (line.width() == 0) footer = below;
    if (layout.skips(line)) continue;
    const bool note = could_be_note(line, first_row, layout);
    // One with a title that could be a row is a note if there is a blank above.
    if (!note && !has_own_title(line, first_row)) break;
    below = begin;
    if (note && reads_like_note(line, layout)) footer = begin;
  }
  return footer;
}

}  // namespace saddle::io
