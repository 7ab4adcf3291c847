#pragma once

#include <saddle/core/types.hpp>
#include <saddle/transforms/presolve/arithmetic.hpp>
#include <saddle/transforms/presolve/working_program.hpp>

#include <cmath>
#include <vector>

namespace saddle::detail::presolve {

/// The least or the greatest value that a row can take within the bounds of its variables.
struct Extreme {
  Sum finite_part;
  int infinite_terms = 0;

  void add(double term) {
    if (std::isinf(term)) {
      ++infinite_terms;
    } else {
      finite_part += term;
    }
  }
  Extreme without(double term) const {
    if (std::isinf(term)) return {finite_part, infinite_terms - 1};
    return {{finite_part.value - term, finite_part.terms - std::abs(term)}, infinite_terms};
  }
};

struct Activity {
  Extreme least;
  Extreme greatest;

  void add(Interval term) {
    least.add(term.lower);
    greatest.add(term.upper);
  }
  const Extreme& end(double direction) const { return direction > 0 ? greatest : least; }
  Sum bound(double direction) const {
    const Extreme& extreme = end(direction);
    return extreme.infinite_terms > 0 ? Sum(direction * infinity) : extreme.finite_part;
  }
};

/// The activity bounds of row i, without the column `except`.
inline Activity activity_of(const WorkingProgram& program, int i, int except = -1) {
  Activity activity;
  for (const auto [j, a] : program.A.row(i)) {
    if (j != except) activity.add(program.columns[j].bounds.times(a));
  }
  return activity;
}

/// Those of all rows.
inline std::vector<Activity> activities_of(const WorkingProgram& program) {
  std::vector<Activity> activities(program.row_count());
  program.A.for_each<by_row>([&](int i, Entry entry) {
    activities[i].add(program.columns[entry.index].bounds.times(entry.value));
  });
  return activities;
}

}  // namespace saddle::detail::presolve
