#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/all_stages.hpp>
#include <saddle/driver/warm_attempt_impl.hpp>
#include <saddle/linalg/convexity_impl.hpp>
#include <saddle/models/program/presolved.hpp>
#include <saddle/models/program/program.hpp>

namespace saddle::detail {

template <class Scalar, class Smooth>
void plan_program(const BasicLinearProgram<Scalar>& lp, const Objective<Scalar, Smooth>& objective,
                  Run<Scalar>& run) {
  constexpr Reach reach = or_precompiled<Scalar>(Reach{.smooth_term = is_quadratic_form<Smooth>});
  program_plan<reach>(as_operator(lp.A), Presolved<Smooth>{lp, objective}, run);
}

template <class Scalar>
void plan_arrays(const ProgramArrays<Scalar>& p, Run<Scalar>& run) {
  const BasicLinearProgram<Scalar> lp{p.A,
                                      p.c,
                                      p.constant,
                                      p.lower.tail(p.m),
                                      p.upper.tail(p.m),
                                      p.lower.head(p.n),
                                      p.upper.head(p.n)};
  if (p.P.nonZeros() == 0) return plan_program(lp, objective_of(lp), run);
  plan_program(lp, objective_of(lp, QuadraticForm<Scalar>(&p.P)), run);
}

/// A small quadratic program goes straight to the stages of a kept one.
template <class Scalar>
void attempt_small(const BasicLinearProgram<Scalar>& lp,
                   const Objective<Scalar, QuadraticForm<Scalar>>& objective, Run<Scalar>& run) {
  const auto& P = objective.quadratic.matrix();
  const BasicOptions<Scalar>& options = run.options;
  if (!WarmAttempt<Scalar>::allowed(options) || options.x0.size() + options.y0.size() > 0 ||
      P.nonZeros() + lp.A.nonZeros() + lp.A.rows() + lp.A.cols() > tuning::small_program) {
    return;
  }
  ProgramArrays<Scalar> p(P, lp.A);
  p.c = objective.cost;
  p.constant = objective.constant;
  p.lower << lp.lower, lp.row_lower;
  p.upper << lp.upper, lp.row_upper;
  const auto warm = make_warm_attempt<Scalar>(p, {}, options.memory_limit, tuning::small_factor);
  if (warm) warm->attempt({}, run);
}

template <class Scalar, class Smooth>
BasicResult<Scalar> run_program(const BasicLinearProgram<Scalar>& lp,
                                const Objective<Scalar, Smooth>& objective,
                                const BasicOptions<Scalar>& options, const Stopwatch& stopwatch) {
  return with_problem(lp, objective, [&](const UserProblem<Scalar>& user, const auto& A) {
    Run<Scalar> run(user, options, A.cols(), A.rows(), AdaptiveRestart{}, stopwatch);
    if (run.budget.table) run.budget.table->maximise = lp.maximise;
    const auto small = [&] {
      if constexpr (is_quadratic_form<Smooth>) attempt_small(lp, objective, run);
    };
    solve_plan(small, [&] { plan_program(lp, objective, run); }, run);
    return run.finish();
  });
}

#ifdef SADDLE_PRECOMPILED
template Result run_program(const LinearProgram&, const Objective<double>&, const Options&,
                            const Stopwatch&);
template Result run_program(const LinearProgram&, const Objective<double, QuadraticForm<double>>&,
                            const Options&, const Stopwatch&);
template Eigen::SparseMatrix<double> convex_hessian(const Eigen::SparseMatrix<double>&, double,
                                                    std::string_view);
template void plan_arrays(const ProgramArrays<double>&, Run<double>&);
template std::unique_ptr<WarmAttempt<double>> make_warm_attempt(const ProgramArrays<double>&,
                                                                std::vector<SaddleForm::Cone>,
                                                                double, double);
template std::function<bool(Eigen::SparseMatrix<double>&)> make_hessian_test(
    const Eigen::SparseMatrix<double>&);
#endif

}  // namespace saddle::detail
