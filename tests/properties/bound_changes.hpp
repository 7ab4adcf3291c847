#pragma once

// Changes that bring in bounds far larger or far smaller than the others.

#include <algorithm>
#include <cmath>

#include "properties/planting.hpp"

namespace properties::change {

inline void forget_ray(Instance& p) {
  for (Entry& e : p.f) e.ray = 0;
  for (Entry& e : p.g) e.ray = 0;
}

/// Huge bounds in place of infinite ones, or on a row of their own.
inline bool huge_bound(Instance& p, Random& random) {
  if (!p.free_form() || p.optimum == -infinity) return false;
  const double bound = random.one_of({1e6, 1e9, 1e12, 1e20, 1e30});
  forget_ray(p);
  bool changed = false;
  const auto enclose = [&](Entry& e) {
    if (e.lower == -infinity) e.lower = std::min(e.point, 0.0) - bound;
    if (e.upper == infinity) e.upper = std::max(e.point, 0.0) + bound;
    changed = true;
  };
  for (Side* side : {&p.f, &p.g}) {
    for (Entry& e : *side) {
      const bool open = e.kind == Kind::interval && std::isinf(e.upper - e.lower);
      if (open && random.chance(0.4)) enclose(e);
    }
  }
  if (!changed) enclose(append_random_row(p, random, {}, 1));
  return true;
}

/// In an infeasible problem, some x_j becomes v - w, and its bounds become a row. The costs fall as
/// v and w grow together, which no row sees, until they meet a wide box around all the variables.
inline bool wide_box(Instance& p, Random& random) {
  if (p.optimum != infinity || p.f.empty()) return false;
  const double width = random.power_of_ten(6, 12);
  const Index j = random.integer(0, static_cast<int>(p.K.cols()) - 1);
  forget_ray(p);
  const Entry old = p.f[j];
  append_row(p, {.lower = old.lower, .upper = old.upper, .point = old.point, .dual = old.dual})[j] =
      1;
  p.f[j] = {.slope = old.slope, .point = old.point};
  append_twin(p, {.slope = -old.slope - random.uniform(0.25, 2), .lower = 0}, j, -1);
  for (Entry& e : p.f) {
    if (e.lower == -infinity) e.lower = -width;
    if (e.upper == infinity) e.upper = width;
  }
  return true;
}

/// The magnitude of a bound between 1/4 and 4, or 0 if there is none.
inline double ordinary_bound(const Instance& p) {
  for (const Side* side : {&p.g, &p.f}) {
    for (const Entry& e : *side) {
      for (const double size : {std::abs(e.lower), std::abs(e.upper)}) {
        if (e.kind == Kind::interval && size >= 0.25 && size <= 4) return size;
      }
    }
  }
  return 0;
}

/// A variable that rests on its lower bound of 0, and may rise. One is appended if there is none.
inline Index variable_at_zero(Instance& p) {
  for (Index j = 0; const Entry& e : p.f) {
    if (e.lower == 0 && e.point == 0 && e.upper > 0 && !e.steep) return j;
    ++j;
  }
  append_column(p, {.slope = 1, .lower = 0});
  return p.K.cols() - 1;
}

inline void replace_zero_bounds(Entry& e, double tiny) {
  for (double* bound : {&e.lower, &e.upper}) {
    if (*bound != 0) continue;
    *bound = tiny;
    e.round_off = std::abs(tiny);
  }
}

/// Bounds of 0 become round-off beside an ordinary bound. A last row, which is empty or holds one
/// variable, makes the problem infeasible by that much. Its optimum counts as unchanged.
inline bool round_off_bounds(Instance& p, Random& random) {
  const double ordinary = ordinary_bound(p);
  if (!p.free_form() || !std::isfinite(p.optimum) || ordinary == 0) return false;
  // A steep cost would make much of a bound's round-off, and so change the optimum.
  if (std::ranges::any_of(p.f, &Entry::steep)) return false;
  const auto tiny = [&](double sign) { return sign * ordinary * random.power_of_ten(-18, -16); };
  for (Entry& e : p.g) {
    if (random.chance(0.3)) replace_zero_bounds(e, tiny(random.sign()));
  }
  const double sign = random.sign();
  Entry row = sign > 0 ? Entry{.upper = 0} : Entry{.lower = 0};
  if (random.chance(0.3)) row.lower = row.upper = 0;
  if (random.chance(0.3)) {
    append_row(p, row);
    replace_zero_bounds(p.g.back(), tiny(-sign));
    return true;
  }
  const Index j = variable_at_zero(p);
  const double size = random.uniform(0.25, 2);
  append_row(p, row)[j] = sign * size;
  if (random.chance(0.5)) {
    replace_zero_bounds(p.g.back(), tiny(-sign));
  } else {
    replace_zero_bounds(p.f[j], tiny(1));
  }
  return true;
}

inline bool has_round_off_bounds(const Instance& p) {
  return !gather(p.f, &Entry::round_off).isZero(0) || !gather(p.g, &Entry::round_off).isZero(0);
}

}  // namespace properties::change
