#include "support/mps/entries.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

#include "support/io/text.hpp"

namespace saddle::io {
namespace {

constexpr double unbounded = std::numeric_limits<double>::infinity();

std::pair<double, double> interval_of(const MpsRow& row) {
  const double side = row.side.value_or(0);
  if (row.type == 'E') {
    const double range = row.range.value_or(0);
    return {side + std::min(range, 0.0), side + std::max(range, 0.0)};
  }
  if (row.type == 'L') return {row.range ? side - std::abs(*row.range) : -unbounded, side};
  return {side, row.range ? side + std::abs(*row.range) : unbounded};
}

bool falls_without_bound(const MpsColumn& column) {
  return !column.lower && column.upper.value_or(0) < 0;
}

std::pair<double, double> interval_of(const MpsColumn& column) {
  if (column.marked_integer && !column.lower && !column.upper) return {0, 1};
  return {column.lower.value_or(falls_without_bound(column) ? -unbounded : 0),
          column.upper.value_or(unbounded)};
}

void fill_columns(const Named<MpsColumn>& columns, MpsModel& model) {
  model.lower.resize(columns.size());
  model.upper.resize(columns.size());
  bool noted = false;
  for (int j = 0; j < columns.size(); ++j) {
    model.column_names.push_back(valid_utf8(columns[j].name));
    std::tie(model.lower[j], model.upper[j]) = interval_of(columns[j]);
    if (falls_without_bound(columns[j]) && !std::exchange(noted, true)) {
      model.notices.push_back(
          "a variable with a negative upper bound and no lower bound, such as " +
          in_quotes(columns[j].name) + ", is unbounded below");
    }
  }
}

/// Returns each row's place among the constraints, which is -1 for an N row.
std::vector<int> fill_rows(const Named<MpsRow>& rows, MpsModel& model) {
  std::vector<int> places(rows.size(), -1);
  model.row_lower.resize(rows.size());
  model.row_upper.resize(rows.size());
  int count = 0;
  for (int i = 0; i < rows.size(); ++i) {
    if (rows[i].type == 'N') continue;
    model.row_names.push_back(valid_utf8(rows[i].name));
    std::tie(model.row_lower[count], model.row_upper[count]) = interval_of(rows[i]);
    places[i] = count++;
  }
  model.row_lower.conservativeResize(count);
  model.row_upper.conservativeResize(count);
  return places;
}

}  // namespace

void MpsEntries::fill(MpsModel& model) const {
  fill_columns(columns, model);
  const std::vector<int> places = fill_rows(rows, model);
  model.constant = 0.0 - (objective ? rows[*objective].side.value_or(0) : 0);
  model.cost.setZero(columns.size());
  std::vector<Eigen::Triplet<double>> kept;
  kept.reserve(values.size());
  for (const auto& entry : values) {
    if (entry.row() == objective) model.cost[entry.col()] = entry.value();
    if (places[entry.row()] >= 0)
      kept.emplace_back(places[entry.row()], entry.col(), entry.value());
  }
  model.matrix.resize(model.row_lower.size(), columns.size());
  model.matrix.setFromTriplets(kept.begin(), kept.end());
}

}  // namespace saddle::io
