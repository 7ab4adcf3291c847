#pragma once

// Planted cone programs.

#include <utility>

#include "properties/planting.hpp"
#include "properties/program_families.hpp"
#include "properties/terms.hpp"

namespace properties {

/// Some rows of a cone are 0, like the imaginary part of a response at frequency 0.
inline Instance cone_program(Random& random) {
  const int size = random.integer(3, 4);
  Side f = draw::unconstrained(random, random.integer(2, 6));
  Side g = draw::cones(random, random.integer(3, 7), size);
  Instance p = with_random_matrix(random, std::move(f), std::move(g));
  for (Index i = 2 * size - 1; i < p.K.rows(); i += size) {
    if (random.chance(0.3)) p.K.row(i).setZero();
  }
  return plant_costs(std::move(p));
}

/// The variable with the largest cost moves until the costs cancel, to rounding.
inline Instance zero_optimum_cone_program(Random& random) {
  Instance p = cone_program(random);
  Index j = 0;
  gather(p.f, &Entry::slope).cwiseAbs().maxCoeff(&j);
  move_to(p.f[j], static_cast<double>(p.f[j].point - p.optimum / p.f[j].slope));
  move_rows_to_product(p);
  p.optimum = 0;
  return p;
}

/// The least t >= |F x|^2, as (t + 1, 1 - t, 2 F x) in a cone, where x lies in a simplex and F x =
/// 0 at the planted x.
inline Instance vanishing_cone_program(Random& random) {
  const int size = random.integer(3, 8);
  Instance p{.f = draw::several(size, [&](Index j) {
               return Entry{.lower = 0,
                            .point = j == 0 ? 1 : random.one_of({0, random.uniform(0.25, 2)})};
             })};
  Eigen::MatrixXd F = random_factor(random, size);
  plant_image(F, gather(p.f, &Entry::point), Eigen::VectorXd::Zero(F.rows()));
  p.g = {{.kind = Kind::cone, .point = 1, .dual = -0.5},
         {.kind = Kind::cone, .joined = true, .point = 1, .dual = 0.5}};
  p.g.insert(p.g.end(), F.rows(), {.kind = Kind::cone, .joined = true});
  p.K.setZero(F.rows() + 2, size);
  p.K.bottomRows(F.rows()) = 2 * F;
  append_row(p, {.lower = 0, .upper = 0}).setOnes();
  append_column(p, {}).head(2) << 1, -1;
  return plant_costs(std::move(p));
}

inline Instance infeasible_cone_program(Random& random) {
  return contradicted(cone_program(random), random);
}

/// Along the ray, the rows of a cone stay put, follow its boundary, or move into it.
inline Instance unbounded_cone_program(Random& random) {
  Instance p = without_multipliers(cone_program(random));
  draw_falling_ray(p.f, random);
  for (const Block block : blocks(p.g)) {
    if (random.chance(0.2)) continue;
    const double rate = random.uniform(0.25, 2);
    p.g[block.first].ray = rate + random.one_of({0, 1, 1});
    p.g[block.first + 1].ray = rate * random.sign();
  }
  plant_image(p.K, gather(p.f, &Entry::ray), gather(p.g, &Entry::ray));
  move_rows_to_product(p);
  p.optimum = -infinity;
  return p;
}

/// With exponential, power or semidefinite cones. The rows of a matrix mirror each other.
inline Instance curved_cone_program(Random& random, Kind kind) {
  Side g;
  for (Index k = 0, count = random.integer(2, 6); k < count; ++k) {
    const Side cone = draw::curved_cone(random, kind, draw::has_slope(random, k));
    g.insert(g.end(), cone.begin(), cone.end());
  }
  Side f = draw::unconstrained(random, random.integer(2, 6));
  Instance p = with_random_matrix(random, std::move(f), std::move(g));
  for (const Block block : blocks(p.g)) {
    for (Index k = 0, n = order_of(block.size); kind == Kind::semidefinite && k < block.size; ++k)
      p.K.row(block.first + k) = p.K.row(block.first + k / n + k % n * n);
  }
  return plant_costs(std::move(p));
}

/// Along the ray, the rows of a cone stay put or move into it.
inline Instance unbounded_curved_cone_program(Random& random, Kind kind) {
  Instance p = without_multipliers(curved_cone_program(random, kind));
  draw_falling_ray(p.f, random);
  for (const Block block : blocks(p.g)) {
    const double rate = random.chance(0.2) ? 0 : random.uniform(0.25, 2);
    for (Index i = block.first; const Real entry : axis(kind, block.size))
      p.g[i++].ray = rate * static_cast<double>(entry);
  }
  plant_image(p.K, gather(p.f, &Entry::ray), gather(p.g, &Entry::ray));
  move_rows_to_product(p);
  p.optimum = -infinity;
  return p;
}

/// Half have a solution.
inline Instance any_curved_cone_program(Random& random, Kind kind) {
  if (random.chance(0.25)) return unbounded_curved_cone_program(random, kind);
  Instance p = curved_cone_program(random, kind);
  return random.chance(1.0 / 3) ? contradicted(std::move(p), random) : p;
}

}  // namespace properties
