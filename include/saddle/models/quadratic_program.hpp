#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/linalg/convexity.hpp>
#include <saddle/methods/quadratic_form.hpp>
#include <saddle/models/linear_program.hpp>

#include <Eigen/SparseCore>

namespace saddle {

/// A linear program with x^T P x / 2 added to its objective. P is symmetric, with both triangles
/// stored, and positive semidefinite, or negative semidefinite for a maximum. An empty P is 0.
template <class Scalar>
struct BasicQuadraticProgram : BasicLinearProgram<Scalar> {
  Eigen::SparseMatrix<Scalar> P = {};
};

using QuadraticProgram = BasicQuadraticProgram<double>;

namespace detail {

/// Checks the program, and returns use(objective, whether two of its bounds cross).
template <class Scalar>
auto with_objective(const BasicQuadraticProgram<Scalar>& qp, auto use) {
  constexpr std::string_view who = "QuadraticProgram";
  const bool crossed = check_program(who, qp);
  check_hessian_size(who, qp.P, qp.A.cols());
  if (qp.P.nonZeros() == 0) return use(objective_of(qp), crossed);
  return use(objective_of(qp, QuadraticForm<Scalar>(convex_hessian(qp.P, sense(qp), who))),
             crossed);
}

}  // namespace detail

/// `verify` for a quadratic program, with x and y as in its solution.
template <class Scalar>
Verdict verify(const BasicQuadraticProgram<Scalar>& qp, const Eigen::VectorXd& x,
               const Eigen::VectorXd& y, const Options& options = {}) {
  return detail::with_objective(qp, [&](const auto& objective, bool crossed) {
    return detail::verify_program(qp, objective, crossed, x, y, options);
  });
}

/// As solve_linear_program, with the reduced costs P x + c - A^T y. A P that is not symmetric, or
/// that makes the problem nonconvex, throws InvalidArgument.
template <class Scalar>
LinearProgramSolution solve_quadratic_program(const BasicQuadraticProgram<Scalar>& qp,
                                              const Options& options = {}) {
  // The test of convexity is part of the run.
  const detail::Stopwatch stopwatch;
  return detail::with_objective(qp, [&](const auto& objective, bool crossed) {
    return detail::solve_program(qp, objective, crossed, options, stopwatch);
  });
}

}  // namespace saddle
