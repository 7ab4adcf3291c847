#pragma once

// Changes whose effect on the solution is known. Each keeps the planted points, subgradients and
// optimum up to date.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "properties/bound_changes.hpp"
#include "properties/change.hpp"
#include "properties/planting.hpp"

namespace properties {

namespace change {

inline Block any_block(const Side& side, Random& random) {
  const std::vector<Block> all = blocks(side);
  return all[random.integer(0, static_cast<int>(all.size()) - 1)];
}

/// One block, and each of the others with a probability of 0, 0.2 or 1.
inline std::vector<Block> some_blocks(const Side& side, Random& random) {
  const Index sure = any_block(side, random).first;
  const double share = random.one_of({0, 0, 0.2, 0.2, 1});
  std::vector<Block> some;
  for (const Block block : blocks(side)) {
    if (block.first == sure || random.chance(share)) some.push_back(block);
  }
  return some;
}

/// A column that is not the intercept's.
inline Index any_feature(const Instance& p, Random& random) {
  return random.integer(p.has_intercept() ? 1 : 0, static_cast<int>(p.K.cols()) - 1);
}

inline bool unpenalised_regression(const Instance& p) {
  return p.call == Call::regression && p.f.back().weight == 0 && p.f.back().curvature == 0;
}

inline void scale_column(Instance& p, Index j, double factor) {
  scale_argument(p.f[j], factor);
  p.K.col(j) /= factor;
  if (p.P.size() == 0) return;
  p.P.col(j) /= factor;
  p.P.row(j) /= factor;
}

/// From 1e-9 to 1e9. A quadratic program takes a power of 2, since a singular P that is rounded is
/// neither singular nor semidefinite. A contradiction does not shrink if it lies far from 0, where
/// it would be within the tolerance by every measure, or in an empty row, where it would be
/// round-off.
inline double any_unit(const Instance& p, Random& random) {
  const bool empty_row = (p.K.array() == 0).rowwise().all().any();
  const double unit =
      random.power_of_ten(p.optimum == infinity && (p.far || empty_row) ? 0 : -9, 9);
  return p.call == Call::quadratic_program ? std::ldexp(1.0, std::ilogb(unit)) : unit;
}

/// A zero is replaced only where that moves no planted sum by more than an ulp of its terms.
inline bool round_off(Instance& p, Random& random) {
  if (p.call == Call::denoise) return false;
  const Sums rows = planted_rows(p);
  const Sums columns = planted_columns(p);
  const Sums rays = product(p.K, reals(p.f, &Entry::ray));
  const double share = random.one_of({0.2, 1});
  bool changed = false;
  for (const Block block : blocks(p.g)) {
    Real terms = 0;
    for (const Real term : block.of(rows.terms)) terms += term;
    for (Index i = block.first; i < block.end(); ++i) {
      for (Index j = 0; j < p.K.cols(); ++j) {
        if (p.K(i, j) != 0 || !random.chance(share)) continue;
        const double tiny = random.round_off();
        if (std::abs(tiny * p.f[j].point) > ulp * terms ||
            std::abs(tiny * p.f[j].ray) > ulp * rays.terms[i] ||
            std::abs(tiny * p.g[i].dual) > ulp * columns.terms[j]) {
          continue;
        }
        p.K(i, j) = tiny;
        changed = true;
      }
    }
  }
  return changed;
}

/// Adds a constant to a feature, which the intercept takes up.
inline void add_to_feature(Instance& p, Index j, double amount) {
  p.K.col(j) += amount * p.K.col(0);
  p.f[0].point -= amount * p.f[j].point;
}

/// Moves the problem by t, which turns the costs c into c - P t and adds c^T t - t^T P t / 2 to the
/// objective. The constant may cancel that, and then its own rounding is left in the optimum.
inline void translate(Instance& p, const Eigen::VectorXd& t, bool cancel) {
  const Reals moves(t.begin(), t.end());
  const Real curved = quadratic_term(p, moves).value;
  Real linear = 0;
  for (Index j = 0; j < t.size(); ++j) {
    linear += p.f[j].slope * moves[j];
    move_to(p.f[j], p.f[j].point + t[j]);
  }
  for (Index j = 0; j < p.P.rows(); ++j) {
    const double gradient = p.P.row(j).dot(t);
    p.f[j].slope -= gradient;
    if (std::isfinite(p.optimum)) p.f[j].dual -= gradient;
  }
  const Real before = p.constant;
  if (cancel) p.constant = static_cast<double>(before + curved - linear);
  p.optimum += ((p.constant - curved) + linear) - before;
  move_rows_to_product(p);
}

/// The same amount for all the variables, or for one.
inline Eigen::VectorXd any_move(const Instance& p, Random& random, double amount) {
  if (random.chance(0.6)) return Eigen::VectorXd::Constant(p.K.cols(), amount);
  return amount * Eigen::VectorXd::Unit(p.K.cols(), any_feature(p, random));
}

/// A constant in the data, which a linear program takes out of its objective again.
inline bool constant(Instance& p, Random& random) {
  const double amount = random.one_of({1e3, -1e3, 101325, -1e5, 5e6, 1.7e9});
  const Index cols = p.K.cols();
  if (p.has_intercept() && p.features() > 0 && !p.collinear &&
      (p.call == Call::svm || random.chance(0.5))) {
    add_to_feature(p, any_feature(p, random), amount);
  } else if (p.call == Call::regression && p.has_intercept()) {
    translate(p, amount * Eigen::VectorXd::Unit(cols, 0), false);
  } else if (p.call == Call::denoise) {
    translate(p, Eigen::VectorXd::Constant(cols, amount), false);
  } else if (p.free_form() && p.P.size() == 0 && p.optimum < infinity && cols > 0) {
    translate(p, any_move(p, random, amount), p.is_program());
  } else {
    return false;
  }
  return true;
}

/// Moves the origin of x, whatever the status. The squares of these amounts have few binary digits.
inline bool origin(Instance& p, Random& random) {
  if (!p.free_form() || p.f.empty()) return false;
  const double size = random.one_of({1e3, 1e5, 5e6, 1e9});
  const Eigen::VectorXd t = any_move(p, random, size * random.sign());
  translate(p, t, p.is_program() && random.chance(0.5));
  p.far = true;
  return true;
}

/// A huge weight on a flat picture, on a slack margin, or on a variable that stays 0.
inline bool steep_penalty(Instance& p, Random& random) {
  const double weight = random.power_of_ten(6, 12);
  if (p.call == Call::denoise && gather(p.g, &Entry::point).isZero(0)) {
    for (Entry& e : p.g) {
      e.weight = weight;
      e.steep = true;
    }
    return true;
  }
  if (!p.free_form() || !std::isfinite(p.optimum)) return false;
  if (p.call == Call::solve && random.chance(0.5)) {
    const Entry hinge{.kind = Kind::hinge, .weight = weight, .steep = true};
    Entry& e = append_random_row(p, random, hinge, 1);
    e.shift = e.point - random.uniform(1.5, 3);
    return true;
  }
  const Entry priced{.slope = weight, .lower = 0, .steep = true};
  const Entry absolute{.kind = Kind::elastic, .weight = weight, .steep = true};
  auto column = append_column(p, p.f.empty() || p.f[0].kind == Kind::interval ? priced : absolute);
  for (double& entry : column) entry = random.chance(0.5) ? random.non_zero() : 0;
  p.f.back().dual = static_cast<double>(-planted_columns(p).values.back());
  return true;
}

/// A variable of no cost, which a row of its own makes huge.
inline bool huge_variable(Instance& p, Random& random) {
  if (!p.free_form() && !unpenalised_regression(p)) return false;
  const double size = random.power_of_ten(6, 12);
  Entry row{.lower = size, .upper = random.one_of({size, infinity}), .point = size};
  if (p.call == Call::regression) {
    row = {.kind = Kind::pinball, .weight = 2, .level = p.g[0].level, .shift = size, .point = size};
  }
  const bool intercept = p.call == Call::regression && p.has_intercept();
  append_column(p, {.point = intercept ? size - p.f[0].point : size});
  auto entries = append_row(p, row);
  entries[entries.size() - 1] = 1;
  if (intercept) entries[0] = 1;
  return true;
}

/// Rows of no weight or no bounds, which hold wild numbers.
inline bool masked_rows(Instance& p, Random& random) {
  if (!p.free_form() && p.call != Call::regression) return false;
  const Entry first = p.g.empty() ? Entry{} : p.g[0];
  Entry masked{.kind = first.kind < Kind::norm ? first.kind : Kind::elastic, .level = first.level};
  for (int count = random.integer(1, 3); count > 0; --count) {
    if (masked.kind != Kind::interval) masked.shift = random.one_of({-9999, 1e12, 1e20});
    append_random_row(p, random, masked, random.one_of({1, 1, 1e6, 1e20}));
  }
  return true;
}

inline bool row_units(Instance& p, Random& random) {
  if (!p.free_form() && (p.call != Call::regression || p.has_intercept())) return false;
  if (p.g.empty() || has_round_off_bounds(p)) return false;
  for (const Block block : some_blocks(p.g, random)) {
    const double factor = any_unit(p, random);
    for (Entry& e : block.of(p.g)) scale_argument(e, factor);
    p.K.middleRows(block.first, block.size) *= factor;
  }
  return true;
}

inline bool column_units(Instance& p, Random& random) {
  if (!p.free_form() && !unpenalised_regression(p)) return false;
  if (p.f.empty() || has_round_off_bounds(p)) return false;
  bool changed = false;
  for (const Block block : some_blocks(p.f, random)) {
    if (p.f[block.first].intercept) continue;
    const double factor = any_unit(p, random);
    for (Index j = block.first; j < block.end(); ++j) scale_column(p, j, factor);
    changed = true;
  }
  return changed;
}

/// Other units for all the data at once, and for the objective.
inline bool overall_units(Instance& p, Random& random) {
  const double factor = any_unit(p, random);
  if (p.call == Call::svm) {
    for (Index j = 1; j < p.K.cols(); ++j) scale_column(p, j, factor);
  } else {
    for (Entry& e : p.f) scale_argument(e, factor);
    for (Entry& e : p.g) scale_argument(e, factor);
    p.P /= factor * factor;
  }
  scale_objective(p, random.chance(0.5) ? factor : any_unit(p, random));
  return true;
}

/// h(z) = h(z) / 2 + h(z) / 2. The rows of an SVM share their cost, so all are repeated.
inline bool repeated_rows(Instance& p, Random& random) {
  if (p.call == Call::denoise || p.g.empty()) return false;
  const Block block = p.call == Call::svm ? Block{0, p.K.rows()} : any_block(p.g, random);
  for (Index i = block.first; i < block.end(); ++i) {
    scale_value(p.g[i], 0.5);
    const Eigen::RowVectorXd row = p.K.row(i);
    append_row(p, Entry(p.g[i])) = row;
  }
  return true;
}

/// h(x) is the least h(2 u) / 2 + h(2 v) / 2 with u + v = x. Where the columns of a model share a
/// curvature, all are repeated.
inline bool repeated_columns(Instance& p, Random& random) {
  if (p.call == Call::denoise || p.features() == 0) return false;
  const Index first = p.has_intercept() ? 1 : 0;
  Block block = p.free_form() ? any_block(p.f, random) : Block{any_feature(p, random), 1};
  if (!p.free_form() && p.f.back().curvature > 0) block = {first, p.K.cols() - first};
  for (Index j = block.first; j < block.end(); ++j) {
    scale_argument(p.f[j], 0.5);
    scale_value(p.f[j], 0.5);
    append_twin(p, Entry(p.f[j]), j, 1);
  }
  return true;
}

}  // namespace change

/// New numbers are drawn before the units change, and repeats come last so that they are exact.
inline constexpr std::array<Change<Instance>, 14> instance_changes{{
    {"round-off", change::round_off},
    {"wide box", change::wide_box},
    {"constant", change::constant},
    {"origin", change::origin},
    {"steep penalty", change::steep_penalty},
    {"huge bound", change::huge_bound},
    {"huge variable", change::huge_variable},
    {"masked rows", change::masked_rows},
    {"round-off bounds", change::round_off_bounds},
    {"row units", change::row_units},
    {"column units", change::column_units},
    {"overall units", change::overall_units},
    {"repeated rows", change::repeated_rows},
    {"repeated columns", change::repeated_columns},
}};

}  // namespace properties
