// Solves a LAD problem and a quadratic program, and prints the version and whether it has OpenMP.

#include <saddle/models/quadratic_program.hpp>
#include <saddle/models/regression.hpp>
#include <saddle/version.hpp>

#include <cmath>
#include <iostream>

namespace {

/// Five points on the line 1 + 2t, of which one is 10 too high.
bool fits_the_line() {
  const Eigen::MatrixXd t{{0}, {1}, {2}, {3}, {4}};
  const auto fit = saddle::fit_regression(t, Eigen::VectorXd{{1, 3, 15, 7, 9}});
  return fit.status == saddle::Status::optimal &&
         std::abs(fit.intercept - 1) + std::abs(fit.coefficients[0] - 2) < 1e-4;
}

/// The point of x + y >= 2 that is nearest to 0.
bool finds_the_point() {
  saddle::QuadraticProgram qp;
  qp.A.resize(1, 2);
  qp.A.insert(0, 0) = 1;
  qp.A.insert(0, 1) = 1;
  qp.P.resize(2, 2);
  qp.P.setIdentity();
  qp.c = qp.lower = Eigen::VectorXd::Zero(2);
  qp.upper = Eigen::VectorXd::Constant(2, saddle::infinity);
  qp.row_lower = Eigen::VectorXd::Constant(1, 2);
  qp.row_upper = Eigen::VectorXd::Constant(1, saddle::infinity);
  const auto solution = saddle::solve_quadratic_program(qp);
  return solution.status == saddle::Status::optimal &&
         std::abs(solution.x[0] - 1) + std::abs(solution.x[1] - 1) < 1e-4;
}

}  // namespace

int main() {
  if (!fits_the_line() || !finds_the_point()) return 1;
  std::cout << SADDLE_VERSION_MAJOR << '.' << SADDLE_VERSION_MINOR << '.' << SADDLE_VERSION_PATCH;
#ifdef _OPENMP
  std::cout << ", OpenMP ON\n";
#else
  std::cout << ", OpenMP OFF\n";
#endif
}
