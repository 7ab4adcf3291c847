#include "support/io/new_rows.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "support/io/cell.hpp"
#include "support/io/dates.hpp"
#include "support/io/error.hpp"
#include "support/io/matching.hpp"
#include "support/io/records.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// The rows that one cause keeps from being predicted.
struct Loss {
  std::int64_t rows = 0;
  std::int64_t first_line = 0;
  std::set<std::string> cells;

  void add(std::int64_t line, const std::string& cell = {}) {
    constexpr std::size_t examples = 100;
    if (rows++ == 0) first_line = line;
    if (!cell.empty() && cells.size() < examples) cells.insert(cell);
  }

  void tell(const std::string& cause, std::vector<std::string>& notices) const {
    if (rows == 0) return;
    notices.push_back("no prediction for " + counted(rows, "row") + ' ' + cause +
                      (cells.empty() ? "" : ": " + quoted_list({cells.begin(), cells.end()})) +
                      " (first at line " + std::to_string(first_line) + ')');
  }
};

/// A level may come back in another spelling, as 3.0 for 3, or with its accents apart.
std::string usual_spelling(const std::string& level, NumberStyle style) {
  const auto number = parse_number(level, style);
  return number ? format_number(*number + 0.0) : composed(level);
}

/// Turns the cells of one column into features.
class InputReader {
 public:
  InputReader(const Input& input, int first_feature, const Layout& layout)
      : input_(input), first_(first_feature), layout_(layout) {
    for (int k = 0; const std::string& level : input.levels) levels_.emplace(level, k++);
    for (int k = 0; const std::string& level : input.levels) {
      levels_.emplace(usual_spelling(level, {}), k++);
    }
  }

  /// The feature and its value, unless the cell cannot be used.
  std::optional<std::pair<int, double>> read(const Field& field, std::int64_t line) {
    if (input_.levels.empty()) {
      const auto value = input_.kind == Kind::date   ? parse_days(field.text)
                         : input_.kind == Kind::time ? parse_time_of_day(field.text)
                                                     : parse_number(field.text, layout_.numbers);
      if (value && !(layout_.missing.has_number() && layout_.missing(field.text)))
        return std::pair{first_, *value};
    } else {
      auto level = levels_.find(field.str());
      if (level == levels_.end())
        level = levels_.find(usual_spelling(field.str(), layout_.numbers));
      if (level != levels_.end()) return std::pair{first_ + level->second - 1, level->second > 0};
    }
    layout_.missing(field.text) ? missing_.add(line) : unusable_.add(line, field.str());
    return std::nullopt;
  }

  void tell(std::vector<std::string>& notices) const {
    const std::string column = " in " + column_phrase(input_.name);
    missing_.tell("with no value" + column, notices);
    const std::string wanted = input_.kind == Kind::date   ? "an ISO date"
                               : input_.kind == Kind::time ? "a time of day"
                                                           : "a number";
    unusable_.tell((input_.levels.empty() ? "with something that is not " + wanted
                                          : "with a level that the model has not seen") +
                       column,
                   notices);
  }

 private:
  const Input& input_;
  int first_;
  const Layout& layout_;
  std::map<std::string, int> levels_;
  Loss missing_, unusable_;
};

/// A sparse matrix that grows a row at a time.
struct GrowingRows {
  std::vector<int> starts{0}, columns{};
  std::vector<double> values{};

  void add(int column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }

  void end_row(bool usable) {
    if (!usable) {
      columns.resize(static_cast<std::size_t>(starts.back()));
      values.resize(columns.size());
      add(0, std::nan(""));
    }
    starts.push_back(static_cast<int>(values.size()));
  }

  void copy_to(SparseMatrix& matrix, int width) const {
    matrix.resize(std::ssize(starts) - 1, width);
    matrix.resizeNonZeros(std::ssize(values));
    std::ranges::copy(starts, matrix.outerIndexPtr());
    std::ranges::copy(columns, matrix.innerIndexPtr());
    std::ranges::copy(values, matrix.valuePtr());
  }
};

/// A fit passes over rows without values, but here they keep their places. An empty line is such a
/// row only between those of a single column.
bool is_row(const Source& source, const Layout& layout, const Record& record) {
  if (!layout.skips(record)) return true;
  if (record.fields.size() > 1) return record.width() == 0;
  return layout.width() == 1 && layout.missing(record.at(0)) &&
         source.text().find_first_not_of(" \t\r\n", record.begin) != std::string_view::npos;
}

void add_target(const Field& cell, Task task, const Layout& layout, NewRows& rows) {
  const Field known = layout.missing(cell.text) ? Field{} : cell;
  if (task == Task::regression) {
    rows.numbers.push_back(parse_number(known.text, layout.numbers).value_or(std::nan("")));
  } else {
    rows.labels.push_back(composed(known.str()));
  }
}

}  // namespace

NewRows read_new_rows(const Source& source, const Encoding& encoding, Task task,
                      TableOptions options) {
  if (!options.missing.list()) options.missing = encoding.missing;
  const Match match = match_columns(source, encoding, options);
  const Layout& layout = match.layout;
  std::vector<InputReader> readers;
  int width = 0;
  for (const Input& input : encoding.inputs) {
    readers.emplace_back(input, width, layout);
    width += static_cast<int>(input.features());
  }

  NewRows rows;
  rows.has_target = match.target.has_value();
  GrowingRows features;
  Loss misfits;
  const Source rows_alone = source.before(layout.end);
  RecordReader reader(rows_alone.text(), layout.delimiter, layout.max_fields, layout.begin,
                      layout.first_line);
  for (Record record; reader.next(record);) {
    if (record.fault != nullptr) throw FileError(source.name(), record.line, record.fault);
    if (!is_row(rows_alone, layout, record)) continue;
    if (std::ssize(features.values) > Limits::sparse_entries - width) {
      throw FileError(source.name(),
                      "has more than the limit of " + counted(Limits::sparse_entries, "value"));
    }
    const bool fits = layout.misfit(record).empty();
    bool usable = fits;
    for (std::size_t j = 0; fits && j < readers.size(); ++j) {
      const auto entry = readers[j].read(record.fields[match.fields[j]], record.line);
      usable = usable && entry;
      if (entry && entry->second != 0) features.add(entry->first, entry->second);
    }
    if (!fits) misfits.add(record.line);
    features.end_row(usable);
    rows.lines.push_back(record.line);
    if (match.target) add_target(fits ? record.fields[*match.target] : Field{}, task, layout, rows);
  }
  if (rows.lines.empty()) throw FileError(source.name(), "has no rows below its header");

  features.copy_to(rows.features, width);
  rows.notices = layout.notices;
  misfits.tell("whose fields are not those of the table", rows.notices);
  for (const InputReader& column : readers) column.tell(rows.notices);
  return rows;
}

}  // namespace saddle::io
