#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/all_stages.hpp>
#include <saddle/linalg/convexity_impl.hpp>
#include <saddle/models/program/presolved.hpp>
#include <saddle/models/program/program.hpp>

namespace saddle::detail {

template <class Scalar, class Smooth>
BasicResult<Scalar> run_program(const BasicLinearProgram<Scalar>& lp,
                                const Objective<Scalar, Smooth>& objective,
                                const BasicOptions<Scalar>& options, const Stopwatch& stopwatch) {
  constexpr Reach reach = or_precompiled<Scalar>(Reach{.smooth_term = is_quadratic_form<Smooth>});
  return with_problem(lp, objective, [&](const UserProblem<Scalar>& user, const auto& A) {
    Run<Scalar> run(user, options, A.cols(), A.rows(), AdaptiveRestart{}, stopwatch);
    if (run.budget.table) run.budget.table->maximise = lp.maximise;
    program_plan<reach>(A, Presolved<Smooth>{lp, objective}, run);
    return run.finish();
  });
}

#ifdef SADDLE_PRECOMPILED
template Result run_program(const LinearProgram&, const Objective<double>&, const Options&,
                            const Stopwatch&);
template Result run_program(const LinearProgram&, const Objective<double, QuadraticForm<double>>&,
                            const Options&, const Stopwatch&);
template Eigen::SparseMatrix<double> convex_hessian(const Eigen::SparseMatrix<double>&, double);
#endif

}  // namespace saddle::detail
