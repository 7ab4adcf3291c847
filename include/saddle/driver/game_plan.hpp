#pragma once

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/driver/factorisation_turn.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/stages.hpp>
#include <saddle/driver/verified_search.hpp>
#include <saddle/stages/game_active_set.hpp>
#include <saddle/transforms/centred_game.hpp>
#include <saddle/transforms/payoffs.hpp>

namespace saddle::detail {

/// The plan for a matrix game: centre the payoffs, and take turns with working sets and crossover.
/// Extreme payoffs are clipped first, and put back if those moves turn out to be played.
template <class Payoffs, class Real>
void game_plan(const Payoffs& A, Run<Real>& run) {
  const PayoffSurvey survey(A);
  for (const Interval range : {survey.playable(), survey.range}) {
    const CentredGame<Real> game(A, range, run.budget.threads, survey, run.certifier.problem());
    VerifiedSearch<Real> search(game, run, game.enter(run.point));
    Stages<GameActiveSet<Real>> stages(game.iterated, search, run.rule);
    FactorisationTurn<Real> factorisation(search);
    while (!search.ending && search.evaluate()) {
      stages.cross_over();
      if (search.ended()) break;
      factorisation.due(stages.spent()) ? factorisation.take() : stages.advance();
    }
    if (!game.approximate() || !run.unfinished()) return;
  }
}

SADDLE_INSTANCE(void game_plan(const DenseOperator<double>&, Run<double>&));
SADDLE_INSTANCE(void game_plan(const SparseOperator<double>&, Run<double>&));

}  // namespace saddle::detail
