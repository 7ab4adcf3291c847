#pragma once

// Slack columns, and the substitution of implied free variables.

#include <saddle/transforms/presolve/activity.hpp>
#include <saddle/transforms/presolve/arithmetic.hpp>
#include <saddle/transforms/presolve/elimination.hpp>
#include <saddle/transforms/presolve/working_program.hpp>

#include <cmath>
#include <optional>
#include <vector>

namespace saddle::detail::presolve {

/// One pass over the columns. No bound of a variable changes in it, so it can keep activities.
class Substitution {
 public:
  explicit Substitution(WorkingProgram& program)
      : program_(program), A_(program.A), rows_(program.row_count()) {
    const std::vector<Activity> activities = activities_of(program);
    for (int i = 0; i < program.row_count(); ++i) rows_[i].activity = activities[i];
  }

  void run() {
    // Singletons make no fill, so they get the first choice of equations.
    for (int j = 0; j < program_.column_count(); ++j) {
      if (A_.column(j).size() == 1 && program_.linear(j)) reduce_singleton(j);
    }
    for (int j = 0; j < program_.column_count(); ++j) {
      const int size = A_.column(j).size();
      if (size > 1 && size <= long_line && program_.linear(j)) substitute(j);
    }
  }

 private:
  struct Row {
    std::optional<Activity> activity;
    bool changed = false;
  };

  bool waits(int i) const { return rows_[i].changed && A_.row(i).size() > long_line; }
  void mark_rows_of(int j) {
    for (const Entry entry : A_.column(j)) rows_[entry.index] = {std::nullopt, true};
  }

  void reduce_singleton(int j) {
    const auto [i, a] = A_.column(j).front();
    if (waits(i)) return;
    const WorkingProgram::Column& column = program_.columns[j];
    Sides& sides = program_.rows[i].sides;
    if (column.cost.net() == 0) {
      // A slack: the row's sides absorb its range.
      mark_rows_of(j);
      program_.record_solved_row(i, {j, a});
      program_.record_column(j, column.bounds.nearest(0));
      sides = sides.minus(column.bounds.times(a));
      program_.remove_column(j);
      return;
    }
    // A free singleton has y_i = -c_j / a, whose sign says which side is active.
    const Sum side = sides.end(-column.cost.value / a);
    if (!side.finite() || !implied_free(j)) return;
    sides = {side, side};
    eliminate(program_, i, {j, a});
  }

  void substitute(int j) {
    std::optional<Entry> shortest;
    for (const Entry entry : A_.column(j)) {
      const int size = A_.row(entry.index).size();
      if (size > long_line || !program_.rows[entry.index].sides.equation()) continue;
      if (!shortest || size < A_.row(shortest->index).size()) shortest = entry;
    }
    if (!shortest || !implied_free(j)) return;
    const auto [i, a] = *shortest;
    if (adds_entries(i, j) || !stable_pivot(program_, i, {j, a})) return;
    mark_rows_of(j);
    eliminate(program_, i, {j, a});
  }

  /// Whether a pivot on (i, j) fills more entries than leave with its row and column.
  bool adds_entries(int i, int j) const {
    int room = A_.row(i).size() + A_.column(j).size() - 1;
    for (const Entry r : A_.column(j)) {
      if (r.index == i) continue;
      for (const Entry k : A_.row(i)) {
        if (k.index != j && A_(r.index, k.index) == 0 && --room < 0) return true;
      }
    }
    return false;
  }

  bool implied_free(int j) { return bound_is_implied(j, -1) && bound_is_implied(j, 1); }

  /// Whether some row keeps x_j from passing its bound in this direction.
  bool bound_is_implied(int j, double direction) {
    const double bound = program_.columns[j].bounds.end(direction);
    if (std::isinf(bound)) return true;
    for (const auto [i, a] : A_.column(j)) {
      const double outwards = a > 0 ? direction : -direction;
      const Sum side = program_.rows[i].sides.end(outwards);
      if (!side.finite() || waits(i)) continue;
      const Extreme rest = rest_of_row(i, {j, a}, -outwards);
      if (rest.infinite_terms > 0) continue;
      if (outwards * (rest.finite_part + a * bound - side).net() >= 0) return true;
    }
    return false;
  }

  /// The extreme of row i in this direction, without one entry.
  Extreme rest_of_row(int i, Entry entry, double direction) {
    std::optional<Activity>& activity = rows_[i].activity;
    if (!activity) activity = activity_of(program_, i);
    const double own = program_.columns[entry.index].bounds.times(entry.value).end(direction);
    const Extreme rest = activity->end(direction).without(own);
    // To subtract the largest term by far would leave its rounding in the rest.
    const bool dominant = std::isfinite(own) && std::abs(own) > 16 * rest.finite_part.terms;
    return dominant ? activity_of(program_, i, entry.index).end(direction) : rest;
  }

  WorkingProgram& program_;
  const LinkedMatrix& A_;
  std::vector<Row> rows_;
};

}  // namespace saddle::detail::presolve
