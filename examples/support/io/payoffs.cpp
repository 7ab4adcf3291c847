#include "support/io/payoffs.hpp"

#include <algorithm>
#include <set>
#include <string_view>
#include <utility>

#include "support/io/dialect.hpp"
#include "support/io/error.hpp"
#include "support/io/layout.hpp"
#include "support/io/rows.hpp"
#include "support/io/schema.hpp"
#include "support/io/selection.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// Text in the first column, or a header whose first field is a corner, as in "bid, 1, 2, 3".
bool starts_with_labels(const Layout& layout) {
  const auto numbered = [](const Column& column) {
    return parse_any_number(column.name).has_value();
  };
  return layout.columns[0].textual || (layout.header && !layout.columns[0].named) ||
         (!numbered(layout.columns[0]) &&
          std::all_of(layout.columns.begin() + 1, layout.columns.end(), numbered));
}

bool first_column_counts_rows(const Eigen::MatrixXd& payoffs) {
  for (Eigen::Index i = 0; i < payoffs.rows(); ++i) {
    if (payoffs(i, 0) != static_cast<double>(i + 1)) return false;
  }
  return payoffs.rows() > 2;
}

/// A textbook writes both players' payoffs in each cell, as 6,4, which reads as a decimal comma.
/// That is clear if they have one sum throughout, and otherwise it is only possible.
void check_for_pairs(const Source& source, const Layout& layout,
                     std::vector<std::string>& notices) {
  RecordReader reader(source.text().substr(0, layout.end), layout.delimiter, layout.max_fields,
                      layout.begin);
  std::string_view example;
  std::set<double> sums;
  for (Record record; reader.next(record);) {
    if (layout.skips(record)) continue;
    for (const Column& column : layout.columns) {
      const std::string_view cell = record.at(column.field);
      const std::size_t comma = cell.find(',');
      if (comma == std::string_view::npos) return;
      if (example.empty()) example = cell;
      if (sums.size() < 2)
        sums.insert(parse_number(cell.substr(0, comma)).value_or(0) +
                    parse_number(cell.substr(comma + 1)).value_or(0));
    }
  }
  const std::string advice = "give only the row player's";
  if (sums.size() == 1 && layout.columns.size() > 1) {
    throw FileError(source.name(), "cells such as " + in_quotes(example) +
                                       " hold both players' payoffs; " + advice +
                                       ", or use --decimal , if the commas are decimal marks");
  }
  notices.push_back("the comma in " + in_quotes(example) +
                    " is read as a decimal mark; if cells hold both players' payoffs, " + advice);
}

}  // namespace

PayoffTable read_payoffs(const Source& source, TableOptions options) {
  options.payoffs = true;
  Layout layout = detect_layout(source, options);
  const bool undecided = !layout.row_names && !options.row_names && layout.columns.size() > 1;
  const bool has_corner = layout.header && !layout.columns[0].named;
  if (undecided && starts_with_labels(layout)) {
    options.row_names = true;
    layout = detect_layout(source, options);
  }

  PayoffTable table;
  std::vector<Selected> selection;
  for (const Column& column : layout.columns) {
    selection.push_back({column.name, column.field, Role::payoff});
    if (layout.header) table.column_labels.push_back(column.name);
  }
  Rows rows = read_rows(source, layout, selection, layout.begin, layout.end, options.limits);
  rows.summary.shift_lines(layout.first_line - 1);
  rows.summary.throw_if_failed();
  if (rows.lines.empty()) throw FileError(source.name(), "has no rows of numbers");

  const Eigen::Index columns = std::ssize(selection);
  table.payoffs.resize(std::ssize(rows.lines), columns);
  Eigen::Index cell = 0;
  for (const Block& block : rows.blocks) {
    for (const double payoff : block) {
      table.payoffs(cell / columns, cell % columns) = payoff;
      ++cell;
    }
  }
  table.row_labels = std::move(rows.names);
  table.notices = row_notices(rows.summary);
  if (layout.numbers.decimal == ',' && !options.decimal)
    check_for_pairs(source, layout, table.notices);
  if (undecided && !has_corner && std::ranges::any_of(table.row_labels, looks_numeric))
    table.notices.emplace_back(row_names_notice);
  if (undecided && !layout.row_names && layout.header && first_column_counts_rows(table.payoffs)) {
    table.notices.emplace_back(
        "the first column is read as payoffs; if it numbers the rows, use --row-names");
  }
  return table;
}

}  // namespace saddle::io
