#pragma once

// Ways to choose data so that the drawn points and subgradients meet the conditions of optimality:
// the points of g are K x, and u + P x + K^T y = 0.

#include <utility>

#include "properties/formulas.hpp"
#include "properties/instance.hpp"
#include "properties/random.hpp"

namespace properties {

/// Translates a term so that its planted point is `point`.
inline void move_to(Entry& e, double point) {
  if (e.kind == Kind::interval) {
    e.lower = point + (e.lower - e.point);
    e.upper = point + (e.upper - e.point);
  } else {
    e.shift = point + (e.shift - e.point);
  }
  e.point = point;
}

inline void move_rows_to_product(Instance& p) {
  const Sums z = planted_rows(p);
  for (Index i = 0; i < p.K.rows(); ++i) move_to(p.g[i], static_cast<double>(z.values[i]));
}

inline Instance with_optimum(Instance p) {
  const Reals x = reals(p.f, &Entry::point);
  p.optimum = side_value(p.f, x) + quadratic_term(p, x).value +
              side_value(p.g, reals(p.g, &Entry::point)) + p.constant;
  return p;
}

/// The first three rows are full. The others may have zeros.
inline Instance with_random_matrix(Random& random, Side f, Side g) {
  Instance p{.f = std::move(f), .g = std::move(g)};
  p.K.setZero(std::ssize(p.g), std::ssize(p.f));
  const double density = random.one_of({0.5, 0.8, 1});
  for (Index i = 0; i < p.K.rows(); ++i) {
    for (Index j = 0; j < p.K.cols(); ++j) {
      if (i < 3 || random.chance(density)) p.K(i, j) = random.non_zero();
    }
  }
  return p;
}

/// Moves the non-zeros of each column along y until u + K^T y = 0. A second pass removes the
/// rounding of the first.
inline void balance_columns(Instance& p) {
  for (int pass = 0; pass < 2; ++pass) {
    const Sums sums = planted_columns(p);
    for (Index j = 0; j < p.K.cols(); ++j) {
      Real squares = 0;
      for (Index i = 0; i < p.K.rows(); ++i) {
        if (p.K(i, j) != 0) squares += p.g[i].dual * p.g[i].dual;
      }
      if (squares == 0 || p.f[j].intercept) continue;
      const auto step = static_cast<double>((p.f[j].dual + sums.values[j]) / squares);
      for (Index i = 0; i < p.K.rows(); ++i) {
        if (p.K(i, j) != 0) p.K(i, j) -= step * p.g[i].dual;
      }
    }
  }
}

/// Chooses K and the shifts of g.
inline Instance plant_matrix(Random& random, std::pair<Side, Side> sides) {
  Instance p = with_random_matrix(random, std::move(sides.first), std::move(sides.second));
  balance_columns(p);
  move_rows_to_product(p);
  return with_optimum(std::move(p));
}

/// Chooses the costs of an f made of intervals, and the shifts of g.
inline Instance plant_costs(Instance p) {
  const Sums sums = planted_columns(p);
  for (Index j = 0; Entry & e : p.f) {
    const auto u = static_cast<double>(-sums.values[j++]);
    e.slope = u - e.dual;
    e.dual = u;
  }
  move_rows_to_product(p);
  return with_optimum(std::move(p));
}

/// Chooses the data b of f = |x - b|^2 / 2.
inline Instance plant_data(Instance p) {
  const Sums sums = planted_columns(p);
  for (Index j = 0; Entry & e : p.f) {
    const auto u = static_cast<double>(-sums.values[j++]);
    e = {.kind = Kind::elastic, .curvature = 1, .shift = e.point - u, .point = e.point, .dual = u};
  }
  return with_optimum(std::move(p));
}

/// Rewrites a term for an argument that is `factor` times as large, keeping its values.
inline void scale_argument(Entry& e, double factor) {
  for (double* size : {&e.shift, &e.lower, &e.upper, &e.round_off, &e.point, &e.ray})
    *size *= factor;
  for (double* rate : {&e.slope, &e.dual}) *rate /= factor;
  if (e.kind == Kind::huber || e.kind == Kind::hinge || e.kind == Kind::logistic) {
    e.gain /= factor;
  } else {
    e.weight /= factor;
    e.curvature /= factor * factor;
  }
}

inline void scale_value(Entry& e, double factor) {
  for (double* rate : {&e.weight, &e.curvature, &e.slope, &e.dual}) *rate *= factor;
}

inline void scale_objective(Instance& p, double factor) {
  for (Entry& e : p.f) scale_value(e, factor);
  for (Entry& e : p.g) scale_value(e, factor);
  p.P *= factor;
  const Real rest = (p.optimum - p.constant) * factor;
  p.constant *= factor;
  // The constant is rounded, and may be all of the optimum.
  if (p.optimum != 0) p.optimum = rest + p.constant;
}

/// Appends a row of zeros, and returns it.
inline auto append_row(Instance& p, const Entry& e) {
  p.g.push_back(e);
  p.K.conservativeResize(p.K.rows() + 1, Eigen::NoChange);
  return p.K.row(p.K.rows() - 1).setZero();
}

/// Appends a column of zeros, and returns it.
inline auto append_column(Instance& p, const Entry& e) {
  p.f.push_back(e);
  if (p.P.size() > 0)
    p.P.conservativeResizeLike(Eigen::MatrixXd::Zero(p.P.rows() + 1, p.P.cols() + 1));
  p.K.conservativeResize(Eigen::NoChange, p.K.cols() + 1);
  return p.K.col(p.K.cols() - 1).setZero();
}

/// Appends a variable that enters K x and x^T P x as `sign` times x_j does.
inline void append_twin(Instance& p, const Entry& e, Index j, double sign) {
  const Eigen::VectorXd column = sign * p.K.col(j);
  append_column(p, e) = column;
  if (p.P.size() == 0) return;
  const Index last = p.P.cols() - 1;
  p.P.col(last) = sign * p.P.col(j);
  p.P.row(last) = sign * p.P.row(j);
}

/// Appends a random row, and returns its entry with the point set.
inline Entry& append_random_row(Instance& p, Random& random, const Entry& e, double size) {
  auto row = append_row(p, e);
  for (Index j = 0; j < row.size(); ++j) row[j] = p.f[j].intercept ? 1 : size * random.non_zero();
  p.g.back().point = static_cast<double>(planted_rows(p).values.back());
  return p.g.back();
}

/// Chooses the first column of M so that M v = image, for a v that begins with 1.
inline void plant_image(Eigen::MatrixXd& M, const Eigen::VectorXd& v,
                        const Eigen::VectorXd& image) {
  M.col(0).setZero();
  const Eigen::VectorXd others = M * v;
  M.col(0) = image - others;
}

}  // namespace properties
