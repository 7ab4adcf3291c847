#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/smooth_run.hpp>
#include <saddle/models/cone/cone.hpp>
#include <saddle/models/cone/dual_cones.hpp>
#include <saddle/models/quadratic_program.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace saddle {

/// Minimise (or maximise) x^T P x / 2 + c^T x + c0 subject to A x + s = b, with s in the cones.
/// P is as in a QuadraticProgram, or empty.
template <class Scalar>
struct BasicConeProgram {
  Eigen::SparseMatrix<Scalar> P = {};
  Vector<Scalar> c = {};
  Eigen::SparseMatrix<Scalar> A = {};
  Vector<Scalar> b = {};
  std::vector<Cone> cones = {};
  double c0 = 0;
  bool maximise = false;
};

using ConeProgram = BasicConeProgram<double>;

/// A dual bound, when one is found, is `lower_bound` for a minimum and `upper_bound` for a maximum.
struct ConeProgramSolution : Summary {
  double upper_bound = infinity;
  Eigen::VectorXd x;
  /// In the dual cones, with A^T y = -(P x + c) for a minimum and P x + c for a maximum.
  Eigen::VectorXd y;
  /// The point of the cones nearest to b - A x.
  Eigen::VectorXd s;
  /// If infeasible, a y in the dual cones with A^T y = 0 and b^T y < 0. If unbounded, an x that
  /// improves the objective, with P x = 0 and -A x in the cones.
  Eigen::VectorXd ray;
};

namespace detail {

inline void check_cone(const saddle::Cone& cone, std::size_t place) {
  using Kind = saddle::Cone::Kind;
  const auto check = [&](bool holds, std::string_view member, double value, std::string_view rule) {
    if (!holds)
      refuse("ConeProgram", entry_name("cones", static_cast<Index>(place)) + std::string(member),
             value, rule);
  };
  const auto size = static_cast<double>(cone.size);
  check(cone.kind <= Kind::semidefinite_upper, ".kind", static_cast<double>(cone.kind),
        "be a Cone::Kind");
  check(size >= 0 && size < 2e9, ".size", size, "lie in [0, 2000000000)");
  if (cone.linear()) return;
  check(size >= 1, ".size", size, "be at least 1");
  if (cone.kind == Kind::rotated) check(size >= 2, ".size", size, "be at least 2");
  if (cone.kind < Kind::exponential || cone.matrix()) return;
  check(size == 3, ".size", size, "be 3");
  if (cone.kind >= Kind::power)
    check(cone.alpha > 0 && cone.alpha < 1, ".alpha", cone.alpha, "lie between 0 and 1");
}

template <class Scalar>
void check_program(const BasicConeProgram<Scalar>& program) {
  constexpr std::string_view who = "ConeProgram";
  const auto& [P, c, A, b, cones, c0, maximise] = program;
  check_costs(who, program);
  check_hessian_size(who, P, A.cols());
  require_size(who, "b", b.size(), A.rows());
  require_finite(who, "b", b);
  double rows = 0;
  for (std::size_t k = 0; k < cones.size(); ++k) {
    check_cone(cones[k], k);
    rows += static_cast<double>(cones[k].rows());
  }
  require(rows == static_cast<double>(A.rows()), who, "the number of rows in all cones", rows,
          "be that of A, " + std::to_string(A.rows()));
}

/// Returns use(problem), for the minimum of the objective, or of its negative.
template <class Scalar>
auto with_problem(const BasicConeProgram<Scalar>& program, auto use) {
  const double sign = program.maximise ? -1 : 1;
  const Vector<Scalar> cost = sign * program.c;
  const DualCones<Scalar> duals(program.cones, program.b);
  const auto A = as_operator(program.A);
  if (program.P.nonZeros() == 0) {
    return use(min_max_problem(PlusConstant(tilted(Zero(), cost), sign * program.c0), duals, A));
  }
  const QuadraticForm<Scalar> quadratic(convex_hessian(program.P, sign, "ConeProgram"));
  return use(
      composite_problem(Zero(), quadratic.with(cost, sign * program.c0), Conjugate(duals), A));
}

/// For a program whose cones are all linear. Its duals are -y for a minimum, and y for a maximum.
template <class Scalar>
BasicQuadraticProgram<Scalar> as_quadratic_program(const BasicConeProgram<Scalar>& program) {
  const Vector<Scalar> unbounded = Vector<Scalar>::Constant(program.c.size(), infinity);
  BasicQuadraticProgram<Scalar> qp{{program.A, program.c, program.c0, program.b, program.b,
                                    -unbounded, unbounded, program.maximise},
                                   program.P};
  Index first = 0;
  for (const saddle::Cone& cone : program.cones) {
    if (cone.kind != saddle::Cone::Kind::zero)
      qp.row_lower.segment(first, cone.size).setConstant(-infinity);
    first += cone.size;
  }
  return qp;
}

}  // namespace detail

/// `verify` for a cone program, with x and y as in its solution.
template <class Scalar>
Verdict verify(const BasicConeProgram<Scalar>& program, const Eigen::VectorXd& x,
               const Eigen::VectorXd& y, const Options& options = {}) {
  detail::check_program(program);
  const double sign = program.maximise ? -1 : 1;
  if (std::ranges::all_of(program.cones, &Cone::linear))
    return verify(detail::as_quadratic_program(program), x, -sign * y, options);
  Verdict verdict = detail::with_problem(
      program, [&](const auto& problem) { return verify(problem, x, y, options); });
  detail::apply_sense(sign, verdict);
  return verdict;
}

/// Bad data throw InvalidArgument, and so does a P that makes the problem nonconvex.
template <class Scalar>
ConeProgramSolution solve_cone_program(const BasicConeProgram<Scalar>& program,
                                       const Options& options = {}) {
  const detail::Stopwatch stopwatch;
  detail::check_program(program);
  const double sign = program.maximise ? -1 : 1;
  const auto minimise = [&](const Options& inner) {
    if (!std::ranges::all_of(program.cones, &Cone::linear))
      return detail::with_problem(program,
                                  [&](const auto& problem) { return solve(problem, inner); });
    const auto qp = detail::as_quadratic_program(program);
    return detail::with_objective(qp, [&](const auto& objective, bool /*crossed*/) {
      return detail::run_program(qp, objective, inner, stopwatch);
    });
  };
  ConeProgramSolution solution;
  Result result = detail::in_sense(sign, 1, options, minimise, solution);
  solution.x = std::move(result.x);
  solution.y = std::move(result.y);
  solution.ray = std::move(result.ray);
  solution.s.resize(program.b.size());
  as_operator(program.A).apply(solution.x, solution.s);
  detail::DualCones<Scalar>(program.cones, program.b)
      .project_conjugate_domain(solution.s, solution.s);
  solution.s = program.b - solution.s;
  return solution;
}

}  // namespace saddle
