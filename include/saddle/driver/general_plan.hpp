#pragma once

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/driver/cache.hpp>
#include <saddle/driver/factorisation_turn.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/stages.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/driver/verified_search.hpp>
#include <saddle/stages/diagonal_steps.hpp>
#include <saddle/transforms/equilibrated.hpp>
#include <saddle/transforms/regularised.hpp>

#include <algorithm>
#include <memory>

namespace saddle::detail {

/// Looks for a feasible point of ordinary size, or a proof that there is none. If that
/// decides the status, only a limit ends the search.
template <class Scalar>
void find_feasible_point(const Transform<Scalar>& base, Run<Scalar>& run) {
  const AnyProblem<Scalar>& problem = base.problem();
  const Vector<Scalar> origin = Vector<Scalar>::Zero(problem.K.cols());
  problem.f.linearise_at(origin);
  const double weight = initial_primal_weight(problem, true);
  const Regularised<Scalar> regularised(base, weight);
  const bool decides = run.certifier.has_primal_ray() && !run.certifier.has_feasible_point();
  VerifiedSearch<Scalar> search(
      regularised, run, iterate_at<Scalar>(origin, Vector<Scalar>::Zero(problem.K.rows()), weight),
      decides ? unlimited : std::max(run.budget.iterations, tuning::least_feasibility_trial));
  FirstOrder<Scalar> first_order = first_order_for(search, Method::halpern, run.rule);
  iterate_or_factorise(search, first_order);
  const bool open = run.ending == Ending::done ? !run.certifier.has_ray() : run.unfinished();
  if (open) run.ending = Ending::stalled;
}

/// The plan for any problem, linear programs among them: equilibrate, and iterate with restarts.
template <class Operator, class Scalar>
void general_plan(const Operator& K, Cache<EquilibratedOperator<Scalar>>& cache, Run<Scalar>& run) {
  const UserProblem<Scalar>& user = run.certifier.problem();
  using Prepared = EquilibratedOperator<Scalar>;
  if (!cache.kept || !cache.kept->serves(user)) {
    cache = {};
    cache.kept =
        std::make_shared<Prepared>(Prepared::of(K, user, run.budget.threads, run.budget.deadline));
  }
  Prepared& prepared = *cache.kept;
  prepared.sweep.set_threads(run.budget.threads);
  const Equilibrated<Scalar> equilibrated(prepared, user);

  // Returns whether it has paused, because x is too large to show if the rows can be met.
  const auto minimise = [&](bool may_pause) {
    VerifiedSearch<Scalar> search(equilibrated, run,
                                  equilibrated.enter(run.point, prepared.weight));
    search.may_pause = may_pause;
    DiagonalSteps<Scalar> steps(search.problem, user, prepared.scaling, run.budget.threads);
    FirstOrder<Scalar> first_order = first_order_for(search, run.options.method, run.rule, &steps);
    iterate_or_factorise(search, first_order);
    if (search.iterations() > 0) prepared.weight = search.iterate.weight;
    return search.paused();
  };
  for (const bool first : {true, false}) {
    const bool paused = minimise(first);
    // A feasible point from before a ray was found may be far along it.
    const bool doubtful =
        first && run.ending == Ending::stalled && !run.certifier.has_feasible_point();
    if (doubtful || (run.ending == Ending::done && run.certifier.has_primal_ray()))
      find_feasible_point(equilibrated, run);
    if (run.certifier.has_ray()) prepared.weight = 0;
    if (!paused || !run.unfinished() || run.certifier.has_ray()) break;
  }
}

SADDLE_INSTANCE(void general_plan(const DenseOperator<double>&,
                                  Cache<EquilibratedOperator<double>>&, Run<double>&));
SADDLE_INSTANCE(void general_plan(const SparseOperator<double>&,
                                  Cache<EquilibratedOperator<double>>&, Run<double>&));

}  // namespace saddle::detail
