#pragma once

#include <saddle/certify/program_arrays.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/warm_attempt.hpp>
#include <saddle/models/cone_program.hpp>
#include <saddle/models/program/live_problem.hpp>
#include <saddle/models/program/run.hpp>

#include <functional>
#include <memory>
#include <span>
#include <utility>

namespace saddle::detail {

/// A program as a minimum, with all that its solves keep while its patterns stay.
template <class Real>
class KeptProgram {
  using Sparse = Eigen::SparseMatrix<Real>;

 public:
  /// P has been checked. It needs `with_bounds` or `with_cones`, and then its vectors.
  KeptProgram(const Sparse& P, const Sparse& A) : arrays(P, A) {}
  KeptProgram(const KeptProgram&) = delete;
  KeptProgram& operator=(const KeptProgram&) = delete;
  ~KeptProgram() = default;

  ProgramArrays<Real> arrays;
  /// That of a cone program.
  Vector<Real> b = Vector<Real>::Zero(arrays.m);
  /// The last solution, if there is one.
  Start<Real> last;
  VectorPool<Real> pool{arrays.n, arrays.m};

  void with_bounds(const BasicOptions<Real>& options) {
    const auto box = [&](Index first, Index size) {
      return Box(following(arrays.lower, first, size), following(arrays.upper, first, size));
    };
    problem_ = live_problem(arrays, box(0, arrays.n), conjugate(box(arrays.n, arrays.m)));
    warm_ = make_warm_attempt<Real>(arrays, {}, options.memory_limit, infinity);
    cold_ = [this](Run<Real>& run) { plan_arrays(arrays, run); };
  }

  /// It borrows the cones, some of which are curved.
  void with_cones(std::span<const saddle::Cone> cones, const BasicOptions<Real>& options) {
    const DualCones<Real> duals(cones, b);
    problem_ = live_problem(arrays, Zero(), duals);
    SaddleForm form;
    form.add(-1, arrays.n + arrays.m);
    duals.describe(
        Description(form, {}, -1).of(arrays.m, [&](Index i) { return Affine{arrays.n + i}; }));
    warm_ = make_warm_attempt<Real>(arrays, std::move(form.cones), options.memory_limit, infinity);
    cold_ = [this](Run<Real>& run) {
      Cache<EquilibratedOperator<Real>> cache;
      general_plan<Reach{}>(as_operator(arrays.A), cache, run);
    };
  }

  /// From a program of the same size.
  void take_vectors(const KeptProgram& other) {
    arrays.c = other.arrays.c;
    arrays.constant = other.arrays.constant;
    arrays.lower = other.arrays.lower;
    arrays.upper = other.arrays.upper;
    b = other.b;
    last = other.last;
  }

  /// Overwrites a result, and uses its memory again. The pool should be in use.
  void solve(const BasicOptions<Real>& options, BasicResult<Real>& result) {
    VectorPool<Real>::give_back(result.ray);
    // The rule itself is too large for a std::function to hold without an allocation.
    const auto usual_restarts = [](const Epoch& epoch) { return AdaptiveRestart{}(epoch); };
    Run<Real> run(problem_(), options, arrays.n, arrays.m, usual_restarts);
    run.reuse(result);
    const bool warm = warm_ && WarmAttempt<Real>::allowed(options);
    const auto warm_attempt = [&] {
      if (warm) warm_->attempt(last, run);
    };
    const auto cold_plan = [&] {
      if (!warm) run.resume(last);
      cold_(run);
    };
    solve_plan(warm_attempt, cold_plan, run);
    run.finish(result);
    if (result.status != Status::optimal) return;
    Recycled<Real>(result.x).swap(last.x);
    Recycled<Real>(result.y).swap(last.y);
  }

 private:
  LiveProblem<Real> problem_;
  std::unique_ptr<WarmAttempt<Real>> warm_;
  std::function<void(Run<Real>&)> cold_;
};

}  // namespace saddle::detail
