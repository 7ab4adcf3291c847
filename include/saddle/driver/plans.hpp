#pragma once

// The order of the plans in one call of `solve`. No type of f or g enters here.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/concepts.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/cache.hpp>
#include <saddle/driver/fit_plan.hpp>
#include <saddle/driver/general_plan.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/tuning.hpp>

#include <utility>

namespace saddle::detail {

/// What one solve leaves for the next.
template <class Scalar>
struct Kept {
  Cache<EquilibratedOperator<Scalar>> equilibrated;
  Cache<PreparedTable<Scalar>> table;
  Start<Scalar> last;
};

/// A plan for problems of some structure. It returns whether this one has it.
template <class Scalar>
using SpecialPlan = FunctionRef<bool(Run<Scalar>&)>;

/// The special plan, and then the general one unless that has ended the run.
template <class Operator, class Scalar>
BasicResult<Scalar> run_plans(const AnyFunction<Scalar>& f, const AnyFunction<Scalar>& g_star,
                              const Operator& K, bool game, SpecialPlan<Scalar> special,
                              Kept<Scalar>& kept, const BasicOptions<Scalar>& options,
                              AnyRestartRule rule) {
  const OperatorView<const Operator&> view(K);
  const UserProblem<Scalar> user(f, g_star, view, ranks_of(K), game);
  Run<Scalar> run(user, options, K.cols(), K.rows(), std::move(rule));
  run.resume(kept.last);
  const bool empty = K.cols() == 0 || !user.ranks().any(K.rows() > 0);
  if (empty || !special(run) || run.unfinished()) general_plan(K, kept.equilibrated, run);
  BasicResult<Scalar> result = run.finish();
  kept.last = std::move(run.point);
  return result;
}

struct AnyPieces {
  FunctionRef<Pieces(Index)> pieces_at;
};

/// The special plan for a fit. Whitening can hurt, as when separable classes leave few rows that
/// matter. So if a fit is slow, the general plan has a turn from the same start.
template <class Operator, class Real>
bool run_as_fit(AnyPieces f, AnyPieces g, const Operator& K, Kept<Real>& kept, Run<Real>& run) {
  const auto fit = as_fit(f, g, Table<Real>(K));
  if (!fit) return false;
  const FitScales<Real> scales(*fit);
  const Start<Real> start = run.point;
  run.take_turn(tuning::turn, [&] { fit_plan(*fit, scales, kept.table, run); });
  if (run.unfinished() && run.ending == Ending::iteration_limit) {
    Start<Real> reached = std::exchange(run.point, start);
    run.take_turn(tuning::turn, [&] { general_plan(K, kept.equilibrated, run); });
    if (!run.unfinished()) return true;
    run.point = std::move(reached);
    fit_plan(*fit, scales, kept.table, run);
  }
  // A smoothed fit that gives up may be far out, where no term has any curvature.
  if (run.unfinished() && fit->smoothed) run.point = start;
  return true;
}

SADDLE_INSTANCE(Result run_plans(const AnyFunction<double>&, const AnyFunction<double>&,
                                 const DenseOperator<double>&, bool, SpecialPlan<double>,
                                 Kept<double>&, const Options&, AnyRestartRule));
SADDLE_INSTANCE(Result run_plans(const AnyFunction<double>&, const AnyFunction<double>&,
                                 const SparseOperator<double>&, bool, SpecialPlan<double>,
                                 Kept<double>&, const Options&, AnyRestartRule));
SADDLE_INSTANCE(bool run_as_fit(AnyPieces, AnyPieces, const DenseOperator<double>&, Kept<double>&,
                                Run<double>&));
SADDLE_INSTANCE(bool run_as_fit(AnyPieces, AnyPieces, const SparseOperator<double>&, Kept<double>&,
                                Run<double>&));

}  // namespace saddle::detail
