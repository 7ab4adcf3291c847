#pragma once

// Planted problems with no columns, no rows, one column, one row, or one weight that is not 0.

#include <utility>

#include "properties/model_families.hpp"
#include "properties/planting.hpp"
#include "properties/program_families.hpp"
#include "properties/terms.hpp"

namespace properties {

/// One in five is infeasible and one in five unbounded, where the shape allows it.
inline Instance program_with_any_status(Random& random, Shape shape, bool quadratic) {
  const int turn = random.integer(0, 4);
  if (turn == 0 && shape.rows > 0) {
    return quadratic ? infeasible_quadratic(random, shape) : infeasible_program(random, shape);
  }
  if (turn == 1 && shape.cols > 0) {
    return quadratic ? unbounded_quadratic(random, shape) : unbounded_program(random, shape);
  }
  Instance p = quadratic ? quadratic_program(random, shape) : linear_program(random, shape);
  if (random.chance(0.5)) p.constant = random.non_zero();
  return with_optimum(std::move(p));
}

/// Chooses the only row of K, which is -u / y.
inline Instance plant_row(Instance p) {
  p.K = -gather(p.f, &Entry::dual).transpose() / p.g[0].dual;
  move_rows_to_product(p);
  return with_optimum(std::move(p));
}

/// Puts the only row somewhere among others of weight 0.
inline Instance among_weightless_rows(Instance p, Random& random) {
  const int others = random.integer(1, 60);
  for (int k = 0; k < others; ++k) {
    Entry& e = append_random_row(p, random, {.kind = p.g[0].kind, .level = p.g[0].level}, 1);
    if (p.call != Call::svm) {
      e.shift = random.non_zero();
    } else if (random.chance(0.5)) {
      p.K.bottomRows(1) *= -1;
      e.point = -e.point;
    }
  }
  const Index place = random.integer(0, others);
  std::swap(p.g[0], p.g[place]);
  p.K.row(0).swap(p.K.row(place));
  return p;
}

inline Instance regression_without_columns(Random& random) {
  return regression(random, {}, 0, random.integer(1, random.chance(0.5) ? 8 : 200));
}

inline Instance regression_of_one_column(Random& random) {
  const RegressionShape shape{.l1 = random.chance(0.3), .l2 = random.chance(0.3)};
  return regression(random, shape, 1, random.integer(5, 60));
}

/// An intercept fits the row by itself. Without one, the loss is traded against a penalty.
inline Instance regression_of_one_row(Random& random) {
  const bool intercept = random.chance(0.5);
  const double l1 = random.one_of({0, random.uniform(0.25, 4)});
  const double l2 = random.chance(0.5) || (l1 == 0 && !intercept) ? random.uniform(0.25, 2) : 0;
  const double level = random.one_of({0.5, 0.25, 0.9});
  Instance p{.call = Call::regression,
             .f = draw::elastic(random, random.integer(1, 4), l1, l2),
             .g = draw::pinballs(random, 1, 0, level, random.chance(0.5))};
  if (!intercept) return plant_row(std::move(p));
  p.f = draw::exact(p.f);
  p.f.insert(p.f.begin(), {.intercept = true, .point = random.non_zero()});
  p = with_random_matrix(random, p.f, draw::exact(p.g));
  p.call = Call::regression;
  p.K(0, 0) = 1;
  move_rows_to_product(p);
  return with_optimum(std::move(p));
}

/// The intercept is the label of the larger class, and each row of the other pays twice the cost.
inline Instance svm_of_intercept(Random& random, int larger, int smaller) {
  const double label = random.sign();
  const double cost = random.uniform(0.5, 4);
  Instance p{.call = Call::svm, .f = {{.intercept = true, .point = label}}};
  p.g = draw::several(larger + smaller, [&](Index i) {
    if (i >= larger) return Entry{.kind = Kind::hinge, .weight = cost, .point = -1, .dual = -cost};
    return Entry{.kind = Kind::hinge, .weight = cost, .point = 1, .dual = -cost * smaller / larger};
  });
  p.K = label * gather(p.g, &Entry::point);
  return with_optimum(std::move(p));
}

inline Instance svm_without_columns(Random& random) {
  const int larger = random.integer(1, random.chance(0.5) ? 4 : 50);
  return svm_of_intercept(random, larger, random.integer(1, larger));
}

/// The intercept gives the row its margin, so w = 0.
inline Instance svm_of_one_row(Random& random) {
  Instance p = svm_of_intercept(random, 1, 0);
  for (int count = random.integer(1, 4); count > 0; --count) {
    append_column(p, {.kind = Kind::elastic, .curvature = 1}).setConstant(random.non_zero());
  }
  return p;
}

/// A line across or down, under either loss.
inline Instance picture_of_one_line(Random& random, int length) {
  Instance p = random.chance(0.5) ? picture(random, 1, length) : picture(random, length, 1);
  return random.chance(0.5) ? p : specked(p, random);
}

inline Instance squares_without_columns(Random& random) {
  return plant_matrix(random, {{}, draw::squares(random, random.integer(1, 60))});
}

/// Each penalty is least at a point of its own.
inline Instance penalties_without_rows(Random& random) {
  Side f = draw::exact(draw::elastic(random, random.integer(1, 8), 0.5, 0.25));
  for (Entry& e : f) move_to(e, random.non_zero());
  return plant_matrix(random, {std::move(f), {}});
}

inline Instance lasso_of_one_column(Random& random) {
  return plant_matrix(random,
                      {draw::absolutes(random, 1), draw::squares(random, random.integer(1, 60))});
}

inline Instance elastic_net_of_one_row(Random& random) {
  return plant_row(
      {.f = draw::elastic(random, random.integer(1, 8), 0.5, 0.25), .g = draw::squares(random, 1)});
}

}  // namespace properties
