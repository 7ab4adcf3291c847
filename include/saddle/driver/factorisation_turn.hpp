#pragma once

#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/types.hpp>
#include <saddle/driver/forecast.hpp>
#include <saddle/driver/interior_search.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/driver/verified_search.hpp>
#include <saddle/stages/factorisation.hpp>
#include <saddle/stages/first_order.hpp>

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

namespace saddle::detail {

/// The one turn that the factorisation stage gets in a search. Whether it is due rests on counts
/// alone, so results repeat. All costs are in first-order iterations on the whole problem.
template <class Scalar>
class FactorisationTurn {
 public:
  /// Borrows the search.
  explicit FactorisationTurn(VerifiedSearch<Scalar>& search)
      : search_(search),
        options_(search.run.options),
        over_(!options_.factorise || options_.method != Method::automatic ||
              !Factorisation<Scalar>::suits(search.problem)) {
    search.waits_when_stuck = !over_;
  }

  /// Whether to factorise now, after first-order work that cost so much.
  bool due(double spent) {
    if (over_) return false;
    forecast_.note(spent, search_.error());
    while (search_.stuck() || repays(cost_, spent)) {
      if (method_) return true;
      learn();
      if (over_) break;
    }
    return false;
  }

  void take() {
    over_ = true;
    as_stage(search_.run, "factorisation",
             [&] { InteriorSearch(search_, *stage_).run(std::move(method_)); });
  }

 private:
  /// A forecast may be wrong either way. So first-order steps get a share of the stage's cost even
  /// if they look hopeless, and a few times that cost at most.
  bool repays(double cost, double spent) const {
    const double remaining = forecast_.remaining(options_.tolerance);
    const double share = clamp(cost / tuning::dear_stage / 2, 0.125, 0.5);
    return (spent >= share * cost && remaining > 2 * cost) ||
           (spent >= cost && remaining > cost / 2) || spent >= 4 * cost;
  }

  /// From K's size alone.
  double first_guess() {
    stage_.emplace(search_.problem);
    const double likely = search_.problem.finite_gap ? cost_of(stage_->likely_cost()) : 0;
    return std::max(
        {least_trial(), std::min(likely, tuning::dearest_guess), 8 * stage_->listing_cost()});
  }

  /// A large problem must be very slow before it pays memory for the analysis.
  double least_trial() const {
    const double large = stage_->matrix_free() ? tuning::large_operator : tuning::large_matrix;
    return stage_->bytes() > large ? tuning::large_trial : 0;
  }

  double cost_of(const FactorCost& algebra) const {
    return (search_.problem.finite_gap ? tuning::finite_gap_handicap : 1) *
           stage_->iterations_for(algebra);
  }

  /// Each call knows more of the cost than the one before, and pays more to learn it.
  void learn() {
    if (!stage_) {
      cost_ = std::max(cost_, first_guess());
    } else {
      as_stage(search_.run, "analysis",
               [&] { std::exchange(counted_, true) ? analyse() : count(); });
    }
  }

  void count() {
    if (stage_->listing_cost() <= static_cast<double>(search_.iterations())) {
      stage_->count_entries();
    }
    if (fits({})) stage_->count_descriptions();
    over_ = !fits(stage_->least_cost());
    cost_ = std::max(least_trial(), cost_of(stage_->least_cost()));
  }

  void analyse() {
    method_ = stage_->method(Sought::solution, Units::equilibrated);
    cost_ = cost_of(method_->cost());
    over_ = !fits(method_->cost());
    if (over_) method_.reset();
  }

  bool fits(const FactorCost& algebra) const {
    return stage_->fits(algebra, options_.memory_limit);
  }

  VerifiedSearch<Scalar>& search_;
  const BasicOptions<Scalar>& options_;
  bool over_;
  bool counted_ = false;
  Forecast forecast_;
  /// Of the whole stage, as far as it is known.
  double cost_ = tuning::usual_stage;
  std::optional<Factorisation<Scalar>> stage_;
  /// Once the problem is analysed.
  std::unique_ptr<InteriorMethod> method_;
};

/// Runs a search to its end, by first-order steps and the factorisation stage.
template <class Scalar>
void iterate_or_factorise(VerifiedSearch<Scalar>& search, FirstOrder<Scalar>& first_order) {
  FactorisationTurn<Scalar> factorisation(search);
  while (!search.ending && search.evaluate() && !search.ended()) {
    const bool due = factorisation.due(static_cast<double>(search.iterations()));
    due ? factorisation.take() : search.advance(first_order);
  }
}

SADDLE_INSTANCE(void iterate_or_factorise(VerifiedSearch<double>&, FirstOrder<double>&));

}  // namespace saddle::detail
