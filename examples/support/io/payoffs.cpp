#include "support/io/payoffs.hpp"

#include <algorithm>
#include <utility>

#include "support/io/dialect.hpp"
#include "support/io/error.hpp"
#include "support/io/layout.hpp"
#include "support/io/rows.hpp"
#include "support/io/schema.hpp"
#include "support/io/selection.hpp"

namespace saddle::io {
namespace {

/// Text in the first column, or a header such as "bid, 1, 2, 3", whose first word is a corner.
bool starts_with_labels(const Layout& layout) {
  const auto numbered = [](const Column& column) {
    return parse_any_number(column.name).has_value();
  };
  return layout.columns[0].textual ||
         (!numbered(layout.columns[0]) &&
          std::all_of(layout.columns.begin() + 1, layout.columns.end(), numbered));
}

bool first_column_counts_rows(const Eigen::MatrixXd& payoffs) {
  for (Eigen::Index i = 0; i < payoffs.rows(); ++i) {
    if (payoffs(i, 0) != static_cast<double>(i + 1)) return false;
  }
  return payoffs.rows() > 2;
}

}  // namespace

PayoffTable read_payoffs(const Source& source, const TableOptions& options) {
  Layout layout = detect_layout(source, options);
  const bool undecided = !layout.row_names && !options.row_names && layout.columns.size() > 1;
  if (undecided && starts_with_labels(layout)) {
    TableOptions labelled = options;
    labelled.row_names = true;
    layout = detect_layout(source, labelled);
  }

  PayoffTable table;
  std::vector<Selected> selection;
  for (const Column& column : layout.columns) {
    selection.push_back({column.name, column.field, Role::payoff});
    if (layout.header) table.column_labels.push_back(column.name);
  }
  Rows rows =
      read_rows(source, layout, selection, layout.begin, source.text().size(), options.limits);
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
  if (undecided && !layout.row_names && layout.header && first_column_counts_rows(table.payoffs)) {
    table.notices.emplace_back(
        "the first column is read as payoffs; if it numbers the rows, use --row-names");
  }
  return table;
}

}  // namespace saddle::io
