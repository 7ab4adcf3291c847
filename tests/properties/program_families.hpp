#pragma once

// Planted linear and quadratic programs.

#include <utility>

#include "properties/planting.hpp"
#include "properties/terms.hpp"

namespace properties {

struct Shape {
  int cols = 0;
  int rows = 0;
};

inline Shape any_shape(Random& random) { return {random.integer(2, 12), random.integer(2, 14)}; }

/// Bounds of every kind on both the variables and the rows, with no costs yet.
inline Instance random_polyhedron(Random& random, Shape shape) {
  Side f = draw::intervals(random, shape.cols);
  Side g = draw::intervals(random, shape.rows);
  Instance p = with_random_matrix(random, std::move(f), std::move(g));
  p.call = Call::linear_program;
  p.maximise = random.chance(0.5);
  return p;
}

inline Instance without_multipliers(Instance p) {
  for (Entry& e : p.f) e.dual = 0;
  for (Entry& e : p.g) e.dual = 0;
  return p;
}

/// A constant cancels the optimum.
inline Instance with_zero_optimum(Instance p) {
  p.constant = static_cast<double>(-p.optimum);
  return with_optimum(std::move(p));
}

/// A last row asks for less than the optimum of a linear objective. Any costs will then do.
inline Instance contradicted(Instance p, Random& random) {
  const auto optimum = static_cast<double>(p.optimum);
  append_row(p, {.upper = optimum - random.uniform(0.25, 2), .point = optimum, .dual = 1}) =
      gather(p.f, &Entry::slope);
  const bool new_costs = random.chance(0.5);
  for (Entry& e : p.f) {
    e.dual -= e.slope;
    if (new_costs) e.slope = random.non_zero();
  }
  p.optimum = infinity;
  return p;
}

/// Removes the bound in the way of a ray.
inline void open_along(Entry& e, double ray) {
  e.ray = ray;
  if (ray > 0) e.upper = infinity;
  if (ray < 0) e.lower = -infinity;
}

/// Draws costs and a ray of x that begins with 1. The first cost makes it descend.
inline void draw_falling_ray(Side& f, Random& random) {
  double rate = 0;
  for (Index j = 1; j < std::ssize(f); ++j) {
    open_along(f[j], random.chance(0.3) ? random.non_zero() : 0);
    f[j].slope = random.non_zero();
    rate += f[j].slope * f[j].ray;
  }
  open_along(f[0], 1);
  f[0].slope = -rate - random.uniform(0.25, 2);
}

inline Instance linear_program(Random& random, Shape shape) {
  return plant_costs(random_polyhedron(random, shape));
}

inline Instance zero_optimum_program(Random& random, Shape shape) {
  return with_zero_optimum(linear_program(random, shape));
}

inline Instance zero_cost_program(Random& random, Shape shape) {
  return plant_costs(without_multipliers(random_polyhedron(random, shape)));
}

inline Instance infeasible_program(Random& random, Shape shape) {
  return contradicted(linear_program(random, {shape.cols, shape.rows - 1}), random);
}

inline Instance unbounded_program(Random& random, Shape shape) {
  Instance p = zero_cost_program(random, shape);
  draw_falling_ray(p.f, random);
  const Sums rays = product(p.K, reals(p.f, &Entry::ray));
  for (Index i = 0; i < p.K.rows(); ++i) open_along(p.g[i], static_cast<double>(rays.values[i]));
  p.optimum = -infinity;
  return p;
}

/// K x >= b in small integers, for a free x. The first few rows add up to 0 >= 1 or 0 >= 2, and
/// stay level along a falling ray. The others do not fall along it.
inline Instance infeasible_program_with_ray(Random& random) {
  const auto small = [&](int most) { return static_cast<double>(random.integer(-most, most)); };
  const Shape shape{random.integer(2, 4), random.integer(3, 5)};
  const Index last = random.integer(1, 2);
  Instance p{.call = Call::linear_program, .optimum = infinity, .maximise = random.chance(0.5)};
  p.f = draw::several(shape.cols, [&](Index j) {
    return Entry{.slope = small(3), .point = small(1), .ray = j == 0 ? 1 : small(2)};
  });
  p.g = draw::several(shape.rows, [&](Index i) {
    if (i <= last) return Entry{.lower = 0, .dual = -1};
    return Entry{.lower = small(2), .ray = random.one_of({0, 1, 2, 3})};
  });
  const Eigen::VectorXd ray = gather(p.f, &Entry::ray);
  p.f[0].slope -= gather(p.f, &Entry::slope).dot(ray) + random.integer(1, 3);
  p.K.resize(shape.rows, shape.cols);
  for (double& entry : p.K.reshaped()) entry = small(3);
  plant_image(p.K, ray, gather(p.g, &Entry::ray));
  p.K.row(last) = -p.K.topRows(last).colwise().sum();
  p.g[last].lower = random.integer(1, 2);
  move_rows_to_product(p);
  return p;
}

/// The B of P = B^T B, whose first row is full. More often than not, P is singular.
inline Eigen::MatrixXd random_factor(Random& random, Index cols) {
  Eigen::MatrixXd B(random.integer(1, static_cast<int>(cols) + 2), cols);
  const double density = random.one_of({0.3, 0.6, 1});
  for (Index i = 0; i < B.rows(); ++i) {
    for (double& entry : B.row(i)) entry = i == 0 || random.chance(density) ? random.non_zero() : 0;
  }
  return B;
}

inline Instance with_hessian(Instance p, const Eigen::MatrixXd& B) {
  p.call = Call::quadratic_program;
  p.P = B.transpose() * B;
  return p;
}

// The data of every quadratic program are coarse, so that c - P t is exact for an origin t of 1e9.

/// The first variable is not 0, so that the objective has terms to measure its rounding by.
inline Instance quadratic_program(Random& random, Shape shape) {
  Random coarse = random.coarse();
  Instance p = random_polyhedron(coarse, shape);
  if (shape.cols > 0) move_to(p.f[0], coarse.non_zero());
  return plant_costs(with_hessian(std::move(p), random_factor(coarse, shape.cols)));
}

inline Instance zero_optimum_quadratic(Random& random, Shape shape) {
  return with_zero_optimum(quadratic_program(random, shape));
}

/// The least |B x|^2 / 2, where B x = 0 at the planted x, and a last row keeps x away from 0.
inline Instance vanishing_quadratic(Random& random, Shape shape) {
  Random coarse = random.coarse();
  Instance p = without_multipliers(random_polyhedron(coarse, shape));
  move_to(p.f[0], 1);
  move_to(p.f[1], coarse.non_zero());
  const Eigen::VectorXd x = gather(p.f, &Entry::point);
  append_row(p, {.lower = 0, .upper = coarse.one_of({0, infinity})}) = x;
  Eigen::MatrixXd B = random_factor(coarse, shape.cols);
  plant_image(B, x, Eigen::VectorXd::Zero(B.rows()));
  return plant_costs(with_hessian(std::move(p), B));
}

inline Instance infeasible_quadratic(Random& random, Shape shape) {
  Random coarse = random.coarse();
  Instance p = infeasible_program(coarse, shape);
  return with_hessian(std::move(p), random_factor(coarse, shape.cols));
}

/// B is 0 along the ray.
inline Instance unbounded_quadratic(Random& random, Shape shape) {
  Random coarse = random.coarse();
  Instance p = unbounded_program(coarse, shape);
  Eigen::MatrixXd B = random_factor(coarse, shape.cols);
  plant_image(B, gather(p.f, &Entry::ray), Eigen::VectorXd::Zero(B.rows()));
  return with_hessian(std::move(p), B);
}

}  // namespace properties
