#include "support/io/dialect.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/lines.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

constexpr std::size_t head_records = 400;
constexpr std::size_t head_bytes = std::size_t{1} << 20U;

bool is_comment(const Record& record) {
  return record.fields.size() == 1 && record.starts_with_hash();
}

bool has_number(const Record& record) {
  return std::any_of(record.fields.begin(), record.fields.end(),
                     [](const Field& field) { return parse_any_number(field.text).has_value(); });
}

Head split_head(RecordReader reader, char delimiter) {
  Head head{.delimiter = delimiter, .records = {}};
  const std::size_t begin = reader.position();
  // For each number of fields, a vote. Records with numbers outvote titles and notes.
  std::map<std::size_t, std::size_t> votes;
  std::size_t rows = 0;
  std::size_t most = 0;
  Record record;
  while (rows < head_records && (rows < 8 || reader.position() - begin < head_bytes) &&
         reader.next(record)) {
    if (record.width() == 0) continue;
    head.records.push_back(record);
    if (is_comment(record)) continue;
    ++rows;
    const std::size_t count = votes[record.fields.size()] += has_number(record) ? 8U : 1U;
    if (count > most || (count == most && rows == 2)) head.fields = record.fields.size();
    most = std::max(most, count);
  }
  return head;
}

/// How well a delimiter fits: it should give rows of one length, whose fields are numbers and hold
/// no other delimiter.
double fit(const Head& head) {
  if (head.fields < 2) return 0;
  double rows = 0;
  double regular = 0;
  double numbers = 0;
  double strays = 0;
  for (const Record& record : head.records) {
    if (is_comment(record)) continue;
    ++rows;
    if (record.fields.size() != head.fields || record.fault != nullptr) continue;
    ++regular;
    for (const Field& field : record.fields) {
      if (MissingCodes()(field.text) || parse_any_number(field.text)) ++numbers;
      if (field.quoted) continue;
      for (const char c : field.text) strays += c == ';' || c == '\t' || c == '|' ? 1 : 0;
    }
  }
  if (regular == 0) return 0;
  const double cells = regular * static_cast<double>(head.fields);
  const double clean = std::max((numbers - strays) / cells, numbers > 0 ? 0.002 : 0.001);
  // Spaces also occur within names and levels, so they must fit clearly better.
  return clean * (regular / rows) * (head.delimiter == ' ' ? 0.7 : 1.0);
}

/// What the numbers seen so far say about the decimal mark.
struct Evidence {
  std::int64_t for_point = 0;
  std::int64_t for_comma = 0;
  std::string_view open;        ///< The first number that reads differently under each mark.
  std::string_view open_point;  ///< The first such number with a point.
  std::int64_t open_line = 0;
  std::size_t open_field = 0;

  void add(const Record& record, char delimiter) {
    for (std::size_t i = 0; i < record.fields.size(); ++i) {
      const std::string_view text = record.fields[i].text;
      if (text.find_first_of(".,") == std::string_view::npos) continue;
      const bool point = parse_number(text, point_style).has_value();
      const bool comma = parse_number(text, comma_style).has_value();
      if (point && !comma) ++for_point;
      // Between commas, 10.100.200.250 is not enough to make 1.234 a whole number.
      if (comma && !point && (delimiter != ',' || has_comma(text))) ++for_comma;
      if (!point || !comma) continue;
      if (open_point.empty() && !has_comma(text)) open_point = text;
      if (open.empty() || (!has_comma(open) && has_comma(text))) {
        open = text;
        open_line = record.line;
        open_field = i;
      }
    }
  }
  [[nodiscard]] bool decided() const { return for_point + for_comma > 0; }
  static bool has_comma(std::string_view text) { return text.find(',') != std::string_view::npos; }
};

NumberStyle given_style(const Source& source, const TableOptions& options) {
  const char decimal = options.decimal.value_or(options.thousands == '.' ? ',' : '.');
  if (decimal != '.' && decimal != ',') {
    throw FileError(source.name(),
                    "--decimal is " + in_quotes({&decimal, 1}) + R"(, but must be "." or ",")");
  }
  const char thousands = options.thousands.value_or(decimal == '.' ? ',' : '.');
  if (thousands == decimal) throw FileError(source.name(), "--decimal and --thousands must differ");
  return {.decimal = decimal, .thousands = thousands};
}

}  // namespace

Head read_head(const Source& source, const TableOptions& options) {
  const std::string_view text = source.text();
  const std::int64_t skip = options.skip.value_or(0);
  if (skip < 0) {
    throw FileError(source.name(), "--skip is " + std::to_string(skip) + ", but must be 0 or more");
  }
  if (options.delimiter && (*options.delimiter == '"' || is_line_end(*options.delimiter))) {
    throw FileError(source.name(), "--delimiter cannot be a quote or a line ending");
  }
  std::size_t begin = 0;
  std::int64_t line = 1;
  for (; line <= skip && begin < text.size(); ++line) begin = next_line(text, begin);

  std::string_view candidates = "\t;,| ";
  if (text.substr(begin).starts_with("sep=") && line_end(text, begin) == begin + 5) {
    candidates = text.substr(begin + 4, 1);  // Excel's way to name the delimiter.
    begin = next_line(text, begin);
    ++line;
  }
  if (options.delimiter) candidates = {&*options.delimiter, 1};

  const auto limit = static_cast<std::size_t>(options.limits.table_columns);
  Head best;
  double best_fit = -1;
  for (const char delimiter : candidates) {
    Head head = split_head({text, delimiter, limit, begin, line}, delimiter);
    const double head_fit = fit(head);
    if (head_fit > best_fit || (head.fields > limit && best_fit == 0)) {
      best = std::move(head);
      best_fit = head_fit;
    }
  }
  if (best.fields > limit) {
    throw FileError(source.name(),
                    "has more than the limit of " + std::to_string(limit) + " columns");
  }
  return best;
}

NumberStyle detect_number_style(const Source& source, RecordReader rows, char delimiter,
                                const TableOptions& options, std::vector<std::string>& notices) {
  if (options.decimal || options.thousands == '.' || options.thousands == ',') {
    return given_style(source, options);
  }
  Evidence evidence;
  const auto doubtful = [&] {
    return !evidence.decided() && (delimiter == ';' || Evidence::has_comma(evidence.open));
  };
  const std::size_t begin = rows.position();
  std::size_t released = begin;
  Record record;
  while ((rows.position() - begin < head_bytes / 4 || doubtful()) && rows.next(record)) {
    evidence.add(record, delimiter);
    source.release(released, rows.position());
  }

  NumberStyle style;
  if (evidence.decided()) {
    style = evidence.for_comma > evidence.for_point ? comma_style : point_style;
    // With both marks in use as decimals, 1.234 could be either.
    if (evidence.for_comma > 0 && evidence.for_point > 0) style.thousands = 0;
  } else if (options.thousands) {
    style.decimal = Evidence::has_comma(evidence.open) ? ',' : '.';
  } else if (!evidence.open.empty() && doubtful()) {
    throw FileError(source.name(), evidence.open_line, evidence.open_field + 1,
                    in_quotes(evidence.open) +
                        " is ambiguous: its mark may be decimal or separate thousands; give the "
                        "decimal mark with --decimal . or --decimal ,");
  } else if (!evidence.open.empty() && delimiter == '\t') {
    notices.push_back("read the point in " + in_quotes(evidence.open) +
                      " as a decimal mark; if it separates thousands, use --thousands .");
  }
  style.thousands = options.thousands.value_or(style.thousands);
  if (style.thousands == '.' && !evidence.open_point.empty()) {
    notices.push_back("the table has decimal commas, so the point in " +
                      in_quotes(evidence.open_point) + " is read as separating thousands");
  }
  return style;
}

}  // namespace saddle::io
