#include "support/io/payoffs.hpp"

#include <cstddef>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/layout.hpp"
#include "support/io/rows.hpp"
#include "support/io/selection.hpp"

namespace saddle::io {

PayoffTable read_payoffs(const Source& source, const TableOptions& options) {
  Layout layout = detect_layout(source, options);
  if (!layout.row_names && !options.row_names && layout.columns.size() > 1 &&
      !layout.columns[0].numeric) {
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
  for (const std::vector<double>& block : rows.blocks) {
    for (const double payoff : block) {
      table.payoffs(cell / columns, cell % columns) = payoff;
      ++cell;
    }
  }
  table.row_labels = std::move(rows.names);
  table.notices = std::move(layout.notices);
  return table;
}

}  // namespace saddle::io
