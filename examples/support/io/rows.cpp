#include "support/io/rows.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "support/io/cell.hpp"
#include "support/io/dates.hpp"
#include "support/io/records.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

constexpr std::size_t block_cells = std::size_t{1} << 16U;

bool labels_total(std::string_view text) {
  if (text.empty() || is_digit(text.back()) || text.size() > 12) return false;
  if (std::string_view("TtGgSs").find(text.front()) == std::string_view::npos) return false;
  const std::string key = folded(text);
  return key == "total" || key == "total:" || key == "totals" || key == "grandtotal" ||
         key == "sum";
}

/// Whether a record of bare numbers is a complete row that needs no further check.
bool takes_bare_numbers(const Layout& layout, const std::vector<Selected>& selection) {
  const auto plain = [&layout](const Selected& column) {
    return column.role == Role::feature || column.role == Role::target ||
           (column.role == Role::payoff && !layout.row_names);
  };
  return std::string_view(",;\t| ").find(layout.delimiter) != std::string_view::npos &&
         layout.delimiter != layout.numbers.decimal && layout.uses_every_field() &&
         !layout.missing.has_number() && std::all_of(selection.begin(), selection.end(), plain);
}

class RowCollector {
 public:
  RowCollector(const Source& source, const Layout& layout, const std::vector<Selected>& selection,
               const Limits& limits, std::size_t bytes)
      : layout_(layout),
        selection_(selection),
        limits_(limits),
        // A cell takes two bytes or more, with its delimiter.
        block_size_(std::min(block_cells, bytes / 2) + selection.size()),
        bare_numbers_(takes_bare_numbers(layout, selection)),
        codes_(selection.size()),
        uses_(selection.size()),
        row_(selection.size()),
        fields_(layout.width()) {
    rows_.levels.resize(selection.size());
    rows_.summary.file = source.name();
    rows_.summary.header = layout.header;
    rows_.summary.width = layout.columns.size();
    rows_.summary.notices = layout.notices;
    for (const Selected& column : selection) {
      ColumnSummary& summary = rows_.summary.columns.emplace_back();
      summary.name = column.name;
      summary.role = column.role;
      summary.place = column.place;
    }
  }

  [[nodiscard]] bool failed() const { return rows_.summary.failure.count > 0; }

  /// Takes the next record if, like the last complete row, it is all numbers.
  bool add_numbers(RecordReader& reader) {
    line_ = reader.line();
    if (!expects_numbers_ || !reader.next_numbers(fields_, layout_.numbers.decimal)) return false;
    for (std::size_t j = 0; j < row_.size(); ++j) row_[j] = fields_[selection_[j].field];
    ++numeric_rows_;
    store_row();
    return true;
  }

  void add(const Record& record) {
    line_ = record.line;
    if (const std::string misfit = layout_.misfit(record); !misfit.empty()) {
      count(rows_.summary.failure, ": " + misfit);
      return;
    }
    bool complete = true;
    text_cells_.clear();
    for (std::size_t j = 0; j < selection_.size(); ++j) {
      complete = read_cell(j, record.fields[selection_[j].field]) && complete;
    }
    if (!complete) {
      count(rows_.summary.dropped, {});
      return;
    }
    expects_numbers_ = bare_numbers_ && text_cells_.empty();
    if (labels_total(record.at(0))) count(rows_.summary.totals, record.at(0));
    for (const std::size_t j : text_cells_) ++uses_[j][static_cast<std::size_t>(row_[j])];
    if (layout_.row_names && selection_[0].role == Role::payoff) {
      rows_.names.push_back(decoded(record.fields[*layout_.row_names]));
    }
    store_row();
  }

  Rows finish() {
    rows_.summary.rows = std::ssize(rows_.lines);
    for (std::size_t j = 0; j < selection_.size(); ++j) {
      rows_.summary.columns[j].numbers.count += numeric_rows_;
      for (std::size_t code = 0; code < uses_[j].size(); ++code) {
        rows_.summary.columns[j].levels[rows_.levels[j][code]] += uses_[j][code];
      }
    }
    return std::move(rows_);
  }

 private:
  void count(Tally& tally, std::string_view text) const {
    if (tally.count++ == 0) tally = {1, rows_.summary.file, line_, std::string(text)};
  }

  void fail(std::size_t j, const std::string& cause) {
    if (failed()) return;
    count(rows_.summary.failure, ", " + column_phrase(selection_[j].name) + ": " + cause);
  }

  std::string decoded(const Field& field) {
    if (valid_utf8(field.text) != field.text) rows_.summary.note(not_utf8_notice);
    return field.str();
  }

  /// A cluster's is a hash that a double holds exactly, so that there may be any number of them.
  [[nodiscard]] std::optional<double> number_in(std::string_view text, Role role) const {
    if (role == Role::category || role == Role::label) return std::nullopt;
    if ((role == Role::cluster || layout_.missing.has_number()) && layout_.missing(text))
      return std::nullopt;
    if (role == Role::date) return parse_days(text);
    if (role == Role::time) return parse_time_of_day(text);
    if (role == Role::payoff && text.find('/') != std::string_view::npos)
      return parse_fraction(text);
    if (role != Role::cluster) return parse_number(text, layout_.numbers);
    return static_cast<double>(std::hash<std::string>{}(composed(text)) %
                               (std::uint64_t{1} << 53U));
  }

  /// Puts a cell in the row, and says whether it has a value.
  bool read_cell(std::size_t j, const Field& field) {
    const Role role = selection_[j].role;
    ColumnSummary& column = rows_.summary.columns[j];
    if (const auto number = number_in(field.text, role)) {
      if (role == Role::weight && *number < 0) {
        fail(j, "the weight " + in_quotes(field.text) + " is negative");
      }
      count(column.numbers, field.text);
      row_[j] = *number;
      return true;
    }
    if (role == Role::payoff) {
      const bool pair =
          looks_numeric(field.text) && field.text.find_first_of(",;") != std::string_view::npos;
      fail(j, field.text.empty() ? "the payoff is missing"
                                 : in_quotes(field.text) + " is not a number" +
                                       (pair ? "; give only the row player's payoff" : ""));
      return false;
    }
    if (layout_.missing(field.text)) {
      ++column.missing;
      if (!field.text.empty() && !layout_.missing.list()) count(column.codes, field.text);
      return false;
    }
    if (role == Role::date || role == Role::time) {
      fail(j, in_quotes(field.text) + " is not an ISO date or time like the others in its column");
      return false;
    }
    count(column.texts, field.text);
    row_[j] = static_cast<double>(code_of(j, field));
    text_cells_.push_back(j);
    return true;
  }

  std::size_t code_of(std::size_t j, const Field& field) {
    if (const auto found = codes_[j].find(field.text); found != codes_[j].end()) {
      return found->second;
    }
    std::vector<std::string>& levels = rows_.levels[j];
    const std::int64_t most = limits_.levels_for(selection_[j].role == Role::category);
    if (std::ssize(rows_.summary.columns[j].levels) > most)
      return 0;  // The column will be refused.
    levels.push_back(composed(decoded(field)));
    uses_[j].push_back(0);
    rows_.summary.columns[j].levels.emplace(levels.back(), 0);
    return codes_[j][field.text] = levels.size() - 1;
  }

  void store_row() {
    if (rows_.blocks.empty() || rows_.blocks.back().size() + row_.size() > block_size_) {
      rows_.blocks.emplace_back().reserve(block_size_);
    }
    rows_.blocks.back().insert(rows_.blocks.back().end(), row_.begin(), row_.end());
    rows_.lines.push_back(line_);
  }

  const Layout& layout_;
  const std::vector<Selected>& selection_;
  const Limits& limits_;
  std::size_t block_size_;
  bool bare_numbers_;
  bool expects_numbers_ = false;
  std::int64_t numeric_rows_ = 0;  ///< Rows from `add_numbers`, which the tallies do not yet count.
  std::vector<std::unordered_map<std::string_view, std::size_t>> codes_;
  std::vector<std::vector<std::int64_t>> uses_;  ///< Complete rows with each level.
  std::vector<double> row_;
  std::vector<double> fields_;
  std::vector<std::size_t> text_cells_;
  std::int64_t line_ = 0;
  Rows rows_;
};

}  // namespace

Rows read_rows(const Source& source, const Layout& layout, const std::vector<Selected>& selection,
               std::size_t begin, std::size_t end, const Limits& limits) {
  RowCollector collector(source, layout, selection, limits, end - std::min(begin, end));
  RecordReader reader(source.text(), layout.delimiter, layout.max_fields, begin);
  Record record;
  std::size_t released = begin;
  while (!collector.failed() && reader.position() < end) {
    if (!collector.add_numbers(reader) && reader.next(record) && !layout.skips(record)) {
      collector.add(record);
    }
    source.release(released, reader.position());
  }
  source.drop_pages(released, reader.position());
  Rows rows = collector.finish();
  rows.summary.begin = begin;
  rows.summary.end = reader.position();
  rows.summary.lines = reader.line() - 1;
  return rows;
}

}  // namespace saddle::io
