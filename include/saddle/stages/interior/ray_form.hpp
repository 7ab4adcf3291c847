#pragma once

#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Makes a form into the one whose solution, in the variables of one side, is the best ray within
/// a unit box. A ray of the maximised variables shows that the others cannot be feasible, and one
/// of the minimised variables that the objective is unbounded.
///
/// That side keeps its costs and its recession cone, and the other only its constraints. Unlike
/// the problem itself, this one has a solution that an interior-point method can converge to.
inline void ask_for_ray(SaddleForm& form, double side) {
  const auto on_ray = [&](Index j) { return form.variables[j].side == side; };

  for (const auto& [s, logarithm, entropy] : std::exchange(form.smooth, {})) {
    SaddleForm::Variable& v = form.variables[s.index];
    const double edge = -s.offset / s.scale;
    // An entropy grows faster than any cost can fall.
    const bool barred = entropy > 0 && on_ray(s.index);
    if (s.scale > 0 || barred) v.lower = std::max(v.lower, edge);
    if (s.scale < 0 || barred) v.upper = std::min(v.upper, edge);
  }
  for (SaddleForm::Cone& cone : form.cones) {
    if (cone.side == side) std::ranges::fill(cone.offsets, 0);
    cone.shape.logarithm = 0;
  }
  const double box = form.reduce != nullptr ? infinity : 1;

  // A ray must have P d = 0, for the part P of M within its side. Multipliers hold it to that.
  const Index size = form.size();
  std::vector<Index> multipliers(size, -1);
  const auto hold = [&](Index i, Index j, double entry) {
    if (multipliers[i] < 0) multipliers[i] = form.add(-side);
    form.couple(multipliers[i], j, entry);
  };
  for (const auto& entry : std::exchange(form.couplings, {})) {
    if (on_ray(entry.row()) != on_ray(entry.col())) {
      form.couplings.push_back(entry);
    } else if (on_ray(entry.row())) {
      hold(entry.row(), entry.col(), entry.value());
      hold(entry.col(), entry.row(), entry.value());
    }
  }
  for (Index j = 0; j < size; ++j) {
    const double curvature = std::exchange(form.variables[j].curvature, 0);
    if (multipliers[j] >= 0) hold(j, j, curvature);
    SaddleForm::Variable& v = form.variables[j];
    const double reach = curvature != 0 && multipliers[j] < 0 ? 0 : box;
    if (on_ray(j)) {
      v.lower = v.lower > -infinity ? 0 : -reach;
      v.upper = v.upper < infinity ? 0 : reach;
    } else {
      v.cost = 0;
    }
  }
  if (box < infinity) return;

  // A box would keep a semidefinite cone from its cheaper form, so the gain is bounded instead.
  const Index cap = form.add(-side);
  form[cap].lower = 0;
  double largest = 0;
  for (Index j = 0; j < size; ++j) largest = std::max(largest, std::abs(form[j].cost));
  form[cap].cost = -side * (largest > 0 ? largest : 1);
  for (Index j = 0; j < size; ++j) form.couple(cap, j, -form[j].cost);
}

}  // namespace saddle::detail
