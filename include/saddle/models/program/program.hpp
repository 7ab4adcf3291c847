#pragma once

// The data of a linear program, and the problem that it is to the solver.

#include <saddle/certify/rounding.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/functions/box.hpp>
#include <saddle/functions/detail/plus_constant.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/functions/tilted.hpp>
#include <saddle/methods/constrained.hpp>
#include <saddle/methods/quadratic_form.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

namespace saddle {

/// Minimise (or maximise) c^T x + c0 subject to row_lower <= A x <= row_upper and lower <= x <=
/// upper. Bounds may be infinite.
template <class Scalar>
struct BasicLinearProgram {
  Eigen::SparseMatrix<Scalar> A = {};
  Vector<Scalar> c = {};
  double c0 = 0;
  Vector<Scalar> row_lower = {}, row_upper = {};
  Vector<Scalar> lower = {}, upper = {};
  bool maximise = false;
};

using LinearProgram = BasicLinearProgram<double>;

namespace detail {

/// Whether some lower bound exceeds its upper one. Throws for bounds of the wrong size or NaN.
bool bounds_cross(std::string_view who, std::string_view lower_name, const VectorLike auto& lower,
                  std::string_view upper_name, const VectorLike auto& upper, Index size) {
  require_size(who, lower_name, lower.size(), size);
  require_size(who, upper_name, upper.size(), size);
  bool crossed = false;
  for (Index i = 0; i < size; ++i) {
    if (!(lower[i] < infinity))
      refuse(who, entry_name(lower_name, i), lower[i], "be below infinity");
    if (!(upper[i] > -infinity))
      refuse(who, entry_name(upper_name, i), upper[i], "be above -infinity");
    crossed = crossed || lower[i] > upper[i];
  }
  return crossed;
}

/// Throws unless the A, c and c0 of any kind of program are finite and fit each other.
void check_costs(std::string_view who, const auto& program) {
  require_size(who, "c", program.c.size(), program.A.cols());
  require_finite(who, "c", program.c);
  require(std::isfinite(program.c0), who, "c0", program.c0, "be finite");
  require_finite_entries(who, "A", as_operator(program.A));
}

/// Throws unless P is empty, or square of this size.
void check_hessian_size(std::string_view who, const auto& P, Index size) {
  if (P.rows() == 0 && P.cols() == 0) return;
  require_size(who, "a column of P", P.rows(), size);
  require_size(who, "a row of P", P.cols(), size);
}

/// Throws for bad data, and returns whether some lower bound exceeds its upper one.
template <class Scalar>
bool check_program(std::string_view who, const BasicLinearProgram<Scalar>& lp) {
  check_costs(who, lp);
  const bool rows_cross =
      bounds_cross(who, "row_lower", lp.row_lower, "row_upper", lp.row_upper, lp.A.rows());
  return bounds_cross(who, "lower", lp.lower, "upper", lp.upper, lp.A.cols()) || rows_cross;
}

/// The largest finite bound, up to 1.
template <class Scalar>
double bound_unit(const Vector<Scalar>& lower, const Vector<Scalar>& upper) {
  double unit = 0;
  for (const Vector<Scalar>* bounds : {&lower, &upper}) {
    for (const double b : bounds->cwiseAbs()) unit = b < infinity ? clamp(b, unit, 1) : unit;
  }
  return unit;
}

/// Makes those bounds equal that cross only by round-off, as 0.1 + 0.2 and 0.3 do.
template <class Scalar>
void mend_round_off_crossings(Vector<Scalar>& lower, Vector<Scalar>& upper, double unit) {
  for (Index i = 0; i < lower.size(); ++i) {
    const double excess = lower[i] - upper[i];
    if (excess > 0 && excess <= few_ulps<Scalar> * std::max(unit, std::abs(lower[i])))
      lower[i] = upper[i] = std::abs(lower[i]) < std::abs(upper[i]) ? lower[i] : upper[i];
  }
}

template <class Scalar>
BasicLinearProgram<Scalar> without_round_off_crossings(BasicLinearProgram<Scalar> lp) {
  const double unit =
      std::max(bound_unit(lp.lower, lp.upper), bound_unit(lp.row_lower, lp.row_upper));
  mend_round_off_crossings(lp.lower, lp.upper, unit);
  mend_round_off_crossings(lp.row_lower, lp.row_upper, unit);
  return lp;
}

/// The function to minimise: quadratic(x) + <cost, x> + constant. `Smooth` is Zero or a
/// QuadraticForm.
template <class Scalar, class Smooth = Zero>
struct Objective {
  Vector<Scalar> cost;
  double constant = 0;
  Smooth quadratic = {};

  Vector<Scalar> gradient(const Vector<Scalar>& x) const {
    Vector<Scalar> slope(x.size());
    detail::gradient<Scalar>(quadratic, x, slope);
    return slope + cost;
  }
};

/// The sign that turns the program's objective into one to minimise.
template <class Scalar>
double sense(const BasicLinearProgram<Scalar>& lp) {
  return lp.maximise ? -1 : 1;
}

/// `quadratic` already has the sign.
template <class Scalar, class Smooth = Zero>
Objective<Scalar, Smooth> objective_of(const BasicLinearProgram<Scalar>& lp,
                                       Smooth quadratic = {}) {
  return {sense(lp) * lp.c, sense(lp) * lp.c0, std::move(quadratic)};
}

/// The minimum of an objective over the program's feasible set.
template <class Scalar, class Smooth>
auto minimum_over(const BasicLinearProgram<Scalar>& lp,
                  const Objective<Scalar, Smooth>& objective) {
  const Box bounds(lp.lower, lp.upper);
  const Box rows(lp.row_lower, lp.row_upper);
  const auto A = as_operator(lp.A);
  if constexpr (is_quadratic_form<Smooth>) {
    // As one term the objective keeps its digits far from 0.
    return composite_problem(bounds, objective.quadratic.with(objective.cost, objective.constant),
                             rows, A);
  } else {
    return composite_problem(PlusConstant(tilted(bounds, objective.cost), objective.constant),
                             Zero(), rows, A);
  }
}

}  // namespace detail
}  // namespace saddle
