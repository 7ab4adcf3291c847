#include "support/io/layout.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <span>
#include <string_view>
#include <utility>

#include "support/io/dialect.hpp"
#include "support/io/error.hpp"
#include "support/io/footer.hpp"
#include "support/io/header.hpp"
#include "support/io/lines.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// Whether a field could name the rows. If `strict`, no name repeats and bare numbers increase.
bool could_name_rows(std::span<const Record> rows, std::size_t field, bool strict) {
  std::set<std::string_view> seen;
  double last = -std::numeric_limits<double>::infinity();
  for (const Record& row : rows) {
    const std::string_view text = row.at(field);
    if (text.empty()) continue;
    if (!seen.insert(text).second && strict) return false;
    const auto number = parse_any_number(text);
    if (!number || (strict && row.fields[field].quoted)) continue;
    if (*number != std::floor(*number) || (strict && *number <= last)) return false;
    last = *number;
  }
  return !seen.empty();
}

/// Finds the row names as R and pandas write them, and lines `names` up with the fields.
std::optional<std::size_t> find_row_names(const Source& source, const Start& start,
                                          const TableOptions& options,
                                          std::vector<std::string>& names,
                                          std::vector<std::string>& notices) {
  const Profile profile(start.rows, options);
  const std::size_t first = profile.first();
  if (!start.header) {
    return options.row_names == true ? std::optional(first) : std::nullopt;
  }
  const Record& header = *start.header;
  // A trailing separator on every line, or a nameless last column, does not make a header short.
  const bool is_short = header.width() + 1 == profile.width() &&
                        header.fields.size() + 1 == start.rows.front().fields.size();
  if (is_short) {
    if (!options.row_names.value_or(could_name_rows(start.rows, 0, true))) {
      throw FileError(
          source.name(), header.line,
          "the header has " + counted(std::ssize(header.fields), "field") +
              " and the rows have one more; add the name that is missing" +
              (options.row_names ? "" : ", or if each row starts with its name, use --row-names"));
    }
    if (!options.row_names) {
      notices.emplace_back(
          "the header is one name short, so the first field of each row is taken for "
          "its name; if it is data, add the name that is missing");
    }
    names.insert(names.begin(), "");
    return 0;
  }
  const std::string_view corner = header.at(first);
  const bool nameless = corner.empty() || corner == "Unnamed: 0" || corner == "rownames";
  if (!options.row_names.value_or(nameless && could_name_rows(start.rows, first, false)))
    return std::nullopt;
  // Above payoffs, an empty corner leaves no doubt.
  if (!options.row_names && !options.payoffs) notices.emplace_back(row_names_notice);
  return first;
}

Layout layout_of_head(const Source& source, const TableOptions& options) {
  const Head head = read_head(source, options);
  if (head.fields == 0) throw FileError(source.name(), "has no rows");
  Start start = find_start(source, head, options);

  Layout layout;
  layout.delimiter = head.delimiter;
  layout.max_fields = static_cast<std::size_t>(options.limits.table_columns);
  layout.header = start.header.has_value();
  layout.notices = std::move(start.notices);
  layout.missing = options.missing;
  layout.end = source.text().size();
  layout.begin = start.begin;
  layout.first_line = start.line;
  layout.numbers = detect_number_style(
      source, {source.text(), head.delimiter, layout.max_fields, start.begin, start.line},
      head.delimiter, options, layout.notices);
  layout.missing.set_style(layout.numbers);

  std::vector<std::string> names;
  if (start.header) {
    bool utf8 = true;
    for (const Field& field : start.header->fields) {
      names.push_back(field.str());
      utf8 = utf8 && valid_utf8(field.text) == field.text;
    }
    if (!utf8) layout.notices.emplace_back(not_utf8_notice);
  }
  layout.row_names = find_row_names(source, start, options, names, layout.notices);

  const Profile profile(start.rows, options);
  names.resize(std::max(names.size(), profile.width()));
  for (std::size_t field = 0; field < names.size(); ++field) {
    if (field == layout.row_names || (names[field].empty() && !profile.used(field))) continue;
    const bool named = !names[field].empty();
    if (!named) names[field] = "column " + std::to_string(layout.columns.size() + 1);
    layout.columns.push_back({std::move(names[field]), field, named, profile.textual(field)});
  }
  if (layout.columns.empty()) throw FileError(source.name(), "has no columns of data");
  if (layout.row_names > layout.columns.front().field) layout.row_names.reset();
  return layout;
}

}  // namespace

bool Layout::skips(const Record& record) const {
  // A full row that starts with # is data, such as #N/A or #3.
  const bool comment =
      record.starts_with_hash() && record.fields.size() < std::max<std::size_t>(width(), 2);
  return comment || record.width() == 0;
}

std::string Layout::misfit(const Record& record) const {
  if (record.fault != nullptr) return record.fault;
  if (record.fields.size() < width() || record.width() > width()) {
    const std::size_t count =
        record.fields.size() < width() ? record.fields.size() : record.width();
    return "has " + counted(static_cast<std::int64_t>(count), "field") + ", but the table has " +
           std::to_string(width()) + "; the line starts with " + in_quotes(record.at(0));
  }
  if (uses_every_field()) return {};
  auto column = columns.begin();
  for (std::size_t field = 0; field < width(); ++field) {
    if (column->field == field) {
      ++column;
    } else if (field != row_names && !record.at(field).empty()) {
      return in_quotes(record.at(field)) + " is in field " + std::to_string(field + 1) +
             ", which has no name and is empty at the top of the table";
    }
  }
  return {};
}

Layout detect_layout(const Source& source, const TableOptions& options) {
  Layout layout = layout_of_head(source, options);
  const std::size_t end = find_footer(source, layout);
  if (end == layout.end) return layout;
  layout = layout_of_head(source.before(end), options);
  const std::string_view footer = source.text().substr(end);
  std::int64_t lines = 0;
  for (std::size_t at = 0; at < footer.size(); at = next_line(footer, at)) ++lines;
  layout.notices.push_back("skipped " + counted(lines, "line") + " below the table, from " +
                           in_quotes(footer.substr(0, line_end(footer, 0))));
  return layout;
}

}  // namespace saddle::io
