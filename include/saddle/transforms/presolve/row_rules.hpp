#pragma once

// Empty, redundant, forcing and singleton rows, and doubleton equations.

#include <saddle/core/types.hpp>
#include <saddle/transforms/presolve/activity.hpp>
#include <saddle/transforms/presolve/arithmetic.hpp>
#include <saddle/transforms/presolve/elimination.hpp>
#include <saddle/transforms/presolve/postsolve.hpp>
#include <saddle/transforms/presolve/working_program.hpp>

#include <utility>
#include <vector>

namespace saddle::detail::presolve {

/// Narrows the bounds of the pivot's variable so that its term lies within `term`, as row i
/// demands.
inline void tighten(WorkingProgram& program, int i, Entry pivot, const Sides& term) {
  Interval& bounds = program.columns[pivot.index].bounds;
  const Sides implied = term.times(1 / pivot.value);
  const Tightened tightened{exceeds(implied.lower, Sum(bounds.lower)),
                            exceeds(Sum(bounds.upper), implied.upper)};
  if (!tightened.any()) return;
  program.postsolve.push(
      BoundFromRow{i, pivot, tightened, program.postsolve.save(program.A.row(i), pivot.index)});
  // A division gives a bound such as 3 / 3 exactly.
  const Interval net = term.net();
  if (tightened.lower) bounds.lower = bounds.nearest(net.end(-pivot.value) / pivot.value);
  if (tightened.upper) bounds.upper = bounds.nearest(net.end(pivot.value) / pivot.value);
}

inline void fix_if_bounds_meet(WorkingProgram& program, int j) {
  const Interval bounds = program.columns[j].bounds;
  if (bounds.lower == bounds.upper) program.fix(j, bounds.lower);
}

/// The row can meet this side only with every variable at a bound.
inline void remove_forcing_row(WorkingProgram& program, int i, double side) {
  program.postsolve.push(ForcingRow{i, side, program.postsolve.save(program.A.row(i))});
  while (program.A.row(i).size() > 0) {
    const auto [j, a] = program.A.row(i).front();
    program.fix(j, program.columns[j].bounds.end(-side * a));
  }
  program.remove_row(i);
}

inline void remove_singleton_row(WorkingProgram& program, int i) {
  const Entry entry = program.A.row(i).front();
  tighten(program, i, entry, program.rows[i].sides);
  program.remove_row(i);
  fix_if_bounds_meet(program, entry.index);
}

/// In a x + b w = rhs, the bounds of x pass to w, and x is eliminated.
inline void remove_doubleton_equation(WorkingProgram& program, int i) {
  auto entries = program.A.row(i).begin();
  Entry first = *entries;
  ++entries;
  Entry second = *entries;
  // The shorter column makes less fill, and so no entry moves more than log n times.
  if (program.A.column(second.index).size() < program.A.column(first.index).size()) {
    std::swap(first, second);
  }
  for (const auto& [pivot, kept] : {std::pair(first, second), std::pair(second, first)}) {
    const WorkingProgram::Column& column = program.columns[pivot.index];
    if (!program.linear(pivot.index) || !stable_pivot(program, i, pivot)) continue;
    // A steep cost is not paid if its variable stays at a bound, and must not drown one that is.
    const double cost = column.cost.net() * kept.value / pivot.value;
    if (swamps(cost, program.columns[kept.index].cost.net())) continue;
    tighten(program, i, kept, program.rows[i].sides.minus(column.bounds.times(pivot.value)));
    eliminate(program, i, pivot);
    fix_if_bounds_meet(program, kept.index);
    return;
  }
}

inline void reduce_row(WorkingProgram& program, int i) {
  if (program.rows[i].removed) return;
  Sides& sides = program.rows[i].sides;
  const Activity activity = activity_of(program, i);
  const Sum least = activity.bound(-1);
  const Sum greatest = activity.bound(1);
  // A contradiction stays, for the solver to prove.
  if (exceeds(least, sides.upper) || exceeds(sides.lower, greatest)) return;

  const bool lower_binds = exceeds(sides.lower, least);
  const bool upper_binds = exceeds(greatest, sides.upper);
  if (!lower_binds && !upper_binds) return program.remove_row(i);
  if (!exceeds(sides.upper, least)) return remove_forcing_row(program, i, 1);
  if (!exceeds(greatest, sides.lower)) return remove_forcing_row(program, i, -1);
  if (!lower_binds) sides.lower = Sum(-infinity);
  if (!upper_binds) sides.upper = Sum(infinity);

  const int size = program.A.row(i).size();
  if (size == 1) remove_singleton_row(program, i);
  if (size == 2 && sides.equation()) remove_doubleton_equation(program, i);
}

/// Follows a chain of reductions to its end, which would otherwise take a round for each link.
inline void reduce_short_rows(WorkingProgram& program) {
  while (!program.short_rows.empty()) {
    const int i = program.short_rows.back();
    program.short_rows.pop_back();
    if (program.A.row(i).size() <= 2) reduce_row(program, i);
  }
}

/// Whether the row has a side, and each that it has lies strictly within its activity.
inline bool cuts(const Sides& sides, const Activity& activity) {
  const auto inside = [&](Sum side) {
    return !side.finite() ||
           (exceeds(side, activity.bound(-1)) && exceeds(activity.bound(1), side));
  };
  return (sides.lower.finite() || sides.upper.finite()) && inside(sides.lower) &&
         inside(sides.upper);
}

/// A long row is passed over if it allowed no reduction at the start.
inline void reduce_rows(WorkingProgram& program) {
  const std::vector<Activity> activities = activities_of(program);
  std::vector<char> settled(activities.size());
  for (int i = 0; i < program.row_count(); ++i)
    settled[i] = cuts(program.rows[i].sides, activities[i]);
  for (int i = 0; i < program.row_count(); ++i) {
    if (!settled[i] || program.A.row(i).size() <= long_line) reduce_row(program, i);
  }
  reduce_short_rows(program);
}

}  // namespace saddle::detail::presolve
