#pragma once

// The families of planted problems: those for `solve`, and the list of them all.

#include <cmath>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "properties/cone_families.hpp"
#include "properties/edge_families.hpp"
#include "properties/model_families.hpp"
#include "properties/planting.hpp"
#include "properties/program_families.hpp"
#include "properties/terms.hpp"

namespace properties {

struct Family {
  std::string name;
  std::function<Instance(Random&)> plant;
};

using DrawSide = Side (*)(Random&, Index);

/// More rows than columns.
inline Family tall(std::string name, DrawSide f, DrawSide g) {
  return {std::move(name), [=](Random& random) {
            const int cols = random.integer(2, 8);
            return plant_matrix(random, {f(random, cols), g(random, random.integer(cols + 4, 30))});
          }};
}

/// Fewer rows than columns.
inline Family wide(std::string name, DrawSide f, DrawSide g) {
  return {std::move(name), [=](Random& random) {
            const int rows = random.integer(4, 10);
            return plant_matrix(random, {f(random, random.integer(rows + 1, 16)), g(random, rows)});
          }};
}

/// |x - b|^2 / 2 plus terms in the differences of x of the given order.
inline Family signal(std::string name, int order, DrawSide g) {
  return {std::move(name), [=](Random& random) {
            Instance p{.g = g(random, random.integer(4, 24))};
            const Index size = std::ssize(p.g) + order;
            p.K.setIdentity(size, size);
            for (int k = 0; k < order; ++k) {
              p.K = (p.K.bottomRows(size - k - 1) - p.K.topRows(size - k - 1)).eval();
            }
            Eigen::VectorXd x = Eigen::VectorXd::Zero(size);
            for (Index j = 0; j < size; ++j) {
              x[j] = j < order ? random.non_zero() : p.g[j - order].point - p.K.row(j - order) * x;
              p.f.push_back({.point = x[j]});
            }
            return plant_data(std::move(p));
          }};
}

inline Family program(std::string name, Instance (*plant)(Random&, Shape)) {
  return {std::move(name), [=](Random& random) { return plant(random, any_shape(random)); }};
}

/// Programs in which one side of the shape has the given size.
inline Family edge_program(std::string name, bool quadratic, int Shape::* side, int size) {
  return {std::move(name), [=](Random& random) {
            Shape shape{random.integer(1, 12), random.integer(1, 6)};
            shape.*side = size;
            return program_with_any_status(random, shape, quadratic);
          }};
}

inline Family one_weight(std::string name, Instance (*one_row)(Random&)) {
  return {std::move(name),
          [=](Random& random) { return among_weightless_rows(one_row(random), random); }};
}

inline std::vector<Family> families() {
  using namespace draw;  // NOLINT(google-build-using-namespace)
  const DrawSide net = [](Random& r, Index n) { return elastic(r, n, 0.5, 0.25); };
  const DrawSide groups = [](Random& r, Index n) { return norms(r, n / 2 + 1, 2); };
  const DrawSide one_norm = [](Random& r, Index n) { return norms(r, 1, n); };
  const DrawSide exact_squares = [](Random& r, Index n) { return exact(squares(r, n)); };
  const auto fit = [](RegressionShape shape) {
    return [=](Random& r) { return regression(r, shape); };
  };
  return {
      program("LP", linear_program),
      program("LP, optimum 0", zero_optimum_program),
      program("LP, no costs", zero_cost_program),
      program("LP, infeasible", infeasible_program),
      {"LP, infeasible with a ray", infeasible_program_with_ray},
      program("LP, unbounded", unbounded_program),
      program("QP", quadratic_program),
      program("QP, optimum 0 by a constant", zero_optimum_quadratic),
      program("QP, optimum 0 by B x = 0", vanishing_quadratic),
      program("QP, infeasible", infeasible_quadratic),
      program("QP, unbounded", unbounded_quadratic),
      {"regression", fit({})},
      {"regression, l1", fit({.l1 = true})},
      {"regression, l2", fit({.l2 = true})},
      {"regression, l1 and l2", fit({.l1 = true, .l2 = true})},
      {"regression, exact fit", fit({.exact = true})},
      {"regression, collinear", fit({.collinear = true})},
      {"SVM", [](Random& r) { return svm(r, Margin::soft, r.integer(2, 5)); }},
      {"SVM, hard margin", [](Random& r) { return svm(r, Margin::hard, r.integer(2, 5)); }},
      {"denoise, l2", any_picture},
      {"denoise, l1", [](Random& r) { return specked(any_picture(r), r); }},

      tall("solve: least squares", unconstrained, squares),
      tall("solve: least squares, exact fit", unconstrained, exact_squares),
      tall("solve: non-negative least squares", non_negative, squares),
      tall("solve: lasso", absolutes, squares),
      wide("solve: elastic net", net, squares),
      tall("solve: group lasso", groups, squares),
      tall("solve: square-root lasso", absolutes, one_norm),
      tall("solve: Huber regression", unconstrained, hubers),
      tall("solve: minimax regression", unconstrained, max_norm),
      tall("solve: logistic regression", absolutes, logistics),
      wide("solve: basis pursuit", absolutes, equalities),
      wide("solve: basis pursuit denoising", absolutes, ball),
      signal("solve: isotonic regression", 1, non_negative),
      signal("solve: total variation", 1, absolutes),
      signal("solve: trend filtering", 2, absolutes),
      {"solve: cones", cone_program},
      {"solve: cones, optimum 0", zero_optimum_cone_program},
      {"solve: cones, optimum 0 by F x = 0", vanishing_cone_program},
      {"solve: cones, infeasible", infeasible_cone_program},
      {"solve: cones, unbounded", unbounded_cone_program},
      {"solve: exponential cones",
       [](Random& r) { return any_curved_cone_program(r, Kind::exponential); }},
      {"solve: power cones", [](Random& r) { return any_curved_cone_program(r, Kind::power); }},
      {"solve: semidefinite cones",
       [](Random& r) { return any_curved_cone_program(r, Kind::semidefinite); }},

      edge_program("LP, no columns", false, &Shape::cols, 0),
      edge_program("LP, no rows", false, &Shape::rows, 0),
      edge_program("LP, one column", false, &Shape::cols, 1),
      edge_program("LP, one row", false, &Shape::rows, 1),
      edge_program("QP, no columns", true, &Shape::cols, 0),
      edge_program("QP, no rows", true, &Shape::rows, 0),
      edge_program("QP, one column", true, &Shape::cols, 1),
      edge_program("QP, one row", true, &Shape::rows, 1),
      {"regression, no columns", regression_without_columns},
      {"regression, one column", regression_of_one_column},
      {"regression, one row", regression_of_one_row},
      one_weight("regression, one weight", regression_of_one_row),
      {"SVM, no columns", svm_without_columns},
      {"SVM, one column", [](Random& r) { return svm(r, Margin::soft, 1); }},
      {"SVM, one row", svm_of_one_row},
      one_weight("SVM, one weight", svm_of_one_row),
      {"denoise, one pixel", [](Random& r) { return picture_of_one_line(r, 1); }},
      {"denoise, one line", [](Random& r) { return picture_of_one_line(r, r.integer(2, 16)); }},
      {"solve: no columns", squares_without_columns},
      {"solve: no rows", penalties_without_rows},
      {"solve: one column", lasso_of_one_column},
      {"solve: one row", elastic_net_of_one_row},
      one_weight("solve: one weight", elastic_net_of_one_row),
  };
}

}  // namespace properties
