#pragma once

// A run on a program by way of presolve. The answer is verified on the program itself.

#include <saddle/certify/certifier.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/smooth_run.hpp>
#include <saddle/driver/solver.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/methods/quadratic_form.hpp>
#include <saddle/models/program/program.hpp>
#include <saddle/transforms/presolve.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// Runs on the program as it stands. Of `lp`, only the constraints count.
template <class Smooth>
Result solve_unreduced(const LinearProgram& lp, const Objective<double, Smooth>& objective,
                       const Options& options) {
  return solve(minimum_over(lp, objective), options);
}

/// Puts the work of an earlier run, which may have been on another problem, before a result's own.
inline void count_earlier(Summary earlier, Summary& result) {
  const auto shift = [&](Record& record) {
    record.iterations += earlier.iterations;
    record.restarts += earlier.restarts;
    record.seconds += earlier.seconds;
  };
  shift(result);
  std::ranges::for_each(result.history, shift);
  result.history.insert(result.history.begin(), earlier.history.begin(), earlier.history.end());
  for (const StageWork& work : result.stages) add_work(earlier.stages, work);
  result.stages = std::move(earlier.stages);
}

/// The options for what is left of the limits after a run. A callback sees the work of both.
inline Options options_after(const Record& earlier, Options options) {
  options.max_iterations -= earlier.iterations;
  options.time_limit = std::max(options.time_limit - earlier.seconds, 0.0);
  if (!options.callback) return options;
  options.callback = [earlier, callback = std::move(options.callback)](Progress progress) {
    progress.iterations += earlier.iterations;
    progress.restarts += earlier.restarts;
    progress.seconds += earlier.seconds;
    return callback(progress);
  };
  return options;
}

/// Presolve decides no status. If the answer of the reduced program fails on the whole one, the run
/// goes on there.
template <class Smooth>
class PresolvedRun {
 public:
  /// Borrows all three.
  PresolvedRun(const LinearProgram& lp, const Objective<double, Smooth>& objective,
               const Options& options)
      : lp_(lp), objective_(objective), options_(options) {}

  /// A start cannot be carried into the reduced program, and a large one should not be copied.
  bool suits() const {
    auto size = static_cast<double>(lp_.A.nonZeros() + lp_.A.rows() + lp_.A.cols());
    if constexpr (is_quadratic_form<Smooth>) {
      size += static_cast<double>(objective_.quadratic.matrix().nonZeros());
    }
    return options_.presolve && options_.method == Method::automatic &&
           options_.max_iterations > 0 && options_.x0.size() + options_.y0.size() == 0 &&
           lp_.A.rows() > 0 &&
           tuning::presolve_bytes * size <= std::min(options_.memory_limit, tuning::large_matrix);
  }

  Result run() {
    check_options(options_, lp_.A.cols(), lp_.A.rows());
    Options rest = options_;
    if (through_presolve()) return std::move(result_);
    // An answer that the way back has spoilt is still a good start.
    if (solved_) {
      rest.x0 = result_.x;
      rest.y0 = result_.y;
    }
    Result whole = solve_unreduced(lp_, objective_, options_after(result_, std::move(rest)));
    count_earlier(std::move(result_), whole);
    return whole;
  }

 private:
  /// Returns whether the result stands.
  bool through_presolve() {
    const Deadline deadline{options_.time_limit, options_.interrupt};
    ProgramData data{lp_.A,         {},        objective_.cost, objective_.constant, lp_.row_lower,
                     lp_.row_upper, lp_.lower, lp_.upper};
    if constexpr (is_quadratic_form<Smooth>) data.P = objective_.quadratic.matrix();
    const Presolve presolve(std::exchange(data, {}), deadline);
    result_.seconds = deadline.stopwatch.seconds();
    result_.stages = {{"presolve", 0, result_.seconds}};
    if (!presolve.worthwhile()) return false;

    Result reduced = solve_reduced(presolve);
    // A row that is left without columns is violated, and the whole program must show how.
    const ProgramData& p = presolve.reduced();
    ending_ = p.A.cols() > 0   ? ending_of(reduced.status)
              : p.A.rows() > 0 ? Ending::stalled
                               : Ending::done;
    solved_ = ending_ == Ending::done && reduced.ray.size() == 0;
    count_earlier(std::move(result_), reduced);
    result_ = std::move(reduced);
    const bool stands = restore(presolve);
    result_.seconds = deadline.stopwatch.seconds();
    return stands;
  }

  Result solve_reduced(const Presolve& presolve) const {
    const ProgramData& p = presolve.reduced();
    if (p.A.cols() == 0) {
      Result nothing_left;
      nothing_left.method = to_string(Method::halpern);
      nothing_left.y.setZero(p.A.rows());
      return nothing_left;
    }
    Options inner = options_after(result_, options_);
    if (inner.callback) {
      inner.callback = [&, callback = std::move(inner.callback)](const Progress& progress) {
        Vector<double> x = progress.x;
        Vector<double> y = progress.y;
        presolve.restore(x, y);
        return callback({progress, x, y});
      };
    }
    const LinearProgram lp{p.A, {}, 0, p.row_lower, p.row_upper, p.lower, p.upper};
    if constexpr (is_quadratic_form<Smooth>) {
      if (p.P.cols() > 0) {
        return solve_unreduced(
            lp, Objective<double, Smooth>{p.c, p.c0, Smooth(typename Smooth::Matrix(p.P))}, inner);
      }
    }
    return solve_unreduced(lp, Objective<double>{p.c, p.c0}, inner);
  }

  /// Takes the result back to the program, and returns whether the run ends with it.
  bool restore(const Presolve& presolve) {
    const auto problem = minimum_over(lp_, objective_);
    if constexpr (is_quadratic_form<Smooth>) {
      return restore(presolve, SmoothView(problem.without_psi, problem.psi).erased);
    } else {
      const auto& [f, g_star, K] = problem.without_psi;
      return restore(presolve, ProblemView(f, g_star, K).erased());
    }
  }

  bool restore(const Presolve& presolve, const UserProblem<double>& user) {
    presolve.restore(result_.x, result_.y);
    if (!std::isfinite(result_.x.sum() + result_.y.sum())) return solved_ = false;
    Certifier<double> certifier(user, lp_.A.rows(), lp_.A.cols(), options_, 1);
    certifier.offer(result_.x, result_.y);
    if (Vector<double> ray = std::exchange(result_.ray, {}); result_.status == Status::infeasible) {
      presolve.restore_dual_ray(ray);
      certifier.offer_dual_ray(std::move(ray));
    } else if (ray.size() > 0) {
      presolve.restore_primal_ray(ray);
      certifier.offer_primal_ray(std::move(ray));
    }
    const bool stands = certifier.best() || certifier.proves_no_solution() || is_limit(ending_);
    std::move(certifier).finish(ending_, result_);
    return stands;
  }

  const LinearProgram& lp_;
  const Objective<double, Smooth>& objective_;
  const Options& options_;
  Result result_;
  /// Of the run on the reduced program, and whether that found a solution.
  Ending ending_ = Ending::stalled;
  bool solved_ = false;
};

}  // namespace saddle::detail
