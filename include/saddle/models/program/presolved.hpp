#pragma once

#include <saddle/certify/certifier.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/methods/quadratic_form.hpp>
#include <saddle/models/program/program.hpp>
#include <saddle/transforms/presolve/presolve.hpp>
#include <saddle/transforms/presolve/propagation.hpp>
#include <saddle/transforms/smooth/with_tangent.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// Returns use(problem, A), for the minimum of an objective over the program's feasible set.
template <class Smooth>
auto with_problem(const LinearProgram& lp, const Objective<double, Smooth>& objective, auto use) {
  const auto problem = minimum_over(lp, objective);
  const auto& [f, g_star, A] = problem.without_psi;
  if constexpr (is_quadratic_form<Smooth>) {
    return use(SmoothView(problem.without_psi, problem.psi).erased, A);
  } else {
    return use(ProblemView(f, g_star, A).erased(), A);
  }
}

/// The attempt on a program by way of presolve. The reduced program has a certifier of its own,
/// whose answer is only a candidate for the whole one.
template <class Smooth>
struct Presolved {
  const LinearProgram& lp;
  const Objective<double, Smooth>& objective;

  /// A start cannot be carried into the reduced program, and a large one should not be copied.
  bool suits(const Options& options) const {
    constexpr double bytes_each = 120, most_bytes = 256e6;
    auto size = static_cast<double>(lp.A.nonZeros() + lp.A.rows() + lp.A.cols());
    if constexpr (is_quadratic_form<Smooth>) {
      size += static_cast<double>(objective.quadratic.matrix().nonZeros());
    }
    return options.presolve &&
           (options.method == Method::automatic || options.method == Method::interior_point) &&
           options.max_iterations > 0 && options.x0.size() + options.y0.size() == 0 &&
           lp.A.rows() > 0 && bytes_each * size <= std::min(options.memory_limit, most_bytes);
  }

  /// plan(A, run) solves the reduced program.
  void attempt(const auto& plan, Run<double>& run) const {
    const Stopwatch stopwatch;
    ProgramData data{lp.A,         {},           objective.cost, objective.constant,
                     lp.row_lower, lp.row_upper, lp.lower,       lp.upper};
    if constexpr (is_quadratic_form<Smooth>) data.P = objective.quadratic.matrix();
    auto ray = presolve::Propagation(data).find_conflict();
    if (ray && run.certifier.offer_dual_ray(std::move(*ray))) {
      run.ending = Ending::done;
      return run.budget.add_work("presolve", 0, stopwatch.seconds());
    }
    const Presolve presolve(std::exchange(data, {}), run.budget.deadline);
    run.budget.add_work("presolve", 0, stopwatch.seconds());
    if (!presolve.worthwhile()) return;

    const auto solve = [&](const UserProblem<double>& problem, const SparseOperator<double>& A) {
      Run<double> reduced(problem, run.options, A.cols(), A.rows(), run.rule, {}, &run.budget);
      reduced.to_callback = [&](Vector<double>& x, Vector<double>& y) { presolve.restore(x, y); };
      plan(A, reduced);
      restore(presolve, reduced, run);
    };
    const ProgramData& p = presolve.reduced();
    const LinearProgram rows{p.A, {}, 0, p.row_lower, p.row_upper, p.lower, p.upper};
    if constexpr (is_quadratic_form<Smooth>) {
      if (p.P.cols() > 0) {
        const Objective<double, Smooth> quadratic{p.c, p.c0, Smooth(typename Smooth::Matrix(p.P))};
        return with_problem(rows, quadratic, solve);
      }
    }
    with_problem(rows, Objective<double>{p.c, p.c0}, solve);
  }

  /// Offers the run what the reduced one has found, and ends it if that stands or at a limit.
  static void restore(const Presolve& presolve, Run<double>& reduced, Run<double>& run) {
    const Ending ending = reduced.ending.value_or(Ending::stalled);
    const bool solved = reduced.certifier.answered();
    Result answer = reduced.finish();
    Start<double> of_bound{solved ? Vector<double>() : answer.x, reduced.certifier.bound_y()};
    presolve.restore(answer.x, answer.y);
    if (!std::isfinite(answer.x.sum() + answer.y.sum())) return;

    Certifier<double>& certifier = run.certifier;
    certifier.offer(answer.x, answer.y);
    if (of_bound.x.size() > 0 && of_bound.y.size() > 0) {
      presolve.restore(of_bound.x, of_bound.y);
      certifier.offer_bound(answer.x, of_bound.y);
    }
    if (answer.status == Status::infeasible) {
      presolve.restore_dual_ray(answer.ray);
      certifier.offer_dual_ray(std::move(answer.ray));
    } else if (answer.ray.size() > 0 && (certifier.has_feasible_point() || is_limit(ending))) {
      presolve.restore_primal_ray(answer.ray);
      certifier.offer_primal_ray(std::move(answer.ray));
    }

    if (certifier.answered() || certifier.proves_no_solution()) {
      run.ending = Ending::done;
    } else if (is_limit(ending)) {
      run.ending = ending;
    } else if (solved) {
      // An answer that the way back has spoilt is still a good start.
      run.point = {std::move(answer.x), std::move(answer.y)};
    }
  }
};

}  // namespace saddle::detail
