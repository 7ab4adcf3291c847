#pragma once

#include <saddle/stages/active_set/crossover.hpp>
#include <saddle/stages/active_set/working_set.hpp>
#include <saddle/stages/first_order/automatic_method.hpp>
#include <saddle/stages/stage.hpp>

#include <algorithm>
#include <array>
#include <utility>

namespace saddle::detail {

/// Crossover and working sets, for a problem that has an ActiveSet: it proposes vertices, and
/// iterates on reduced problems where that pays. Its constants were tuned on benchmarks/peers.
template <class ActiveSet>
class ActiveSetStage final : public Stage<typename ActiveSet::Scalar> {
  using Real = typename ActiveSet::Scalar;
  using Problem = typename ActiveSet::Problem;

 public:
  /// Borrows both.
  ActiveSetStage(const Problem& problem, const Context<Real>& context)
      : problem_(problem), context_(context), working_set_(problem), crossover_(problem) {}

  /// Runs this stage and first-order steps on its problem, as a reduced one.
  Standing solve(Iterate<Real>& iterate, const Goal& goal) {
    const auto first_order =
        automatic_first_order(problem_.erased, iterate.weight, context_.options.method,
                              context_.options, AdaptiveRestart{});
    const std::array<Stage<Real>*, 2> stages{this, first_order.get()};
    return context_.solve_reduced(problem_.erased, iterate, goal, stages);
  }

  /// A vertex, if the work so far allows one, and another if the answer is about to be taken.
  Outcome<Real> propose(const Iterate<Real>& iterate, const Standing& now, int round) override {
    if (round > 0 && !now.gap_closed) crossover_.doubt();
    if (round == 0) tried_last_ = false;
    double allowed = 0;
    if (now.finishing) {
      // A last crossover may be dear, so only the first few candidates get one.
      const bool last = !std::exchange(tried_last_, true) && ++last_attempts_ <= 3;
      if (last && !reduced_exactly_) allowed = crossover_.allowance(now.work, true);
    } else if (round == 0) {
      allowed = crossover_.allowance(now.work, false);
      // A reduced problem gets nearer for less, and has its own crossover.
      if (allowed > 0 && reduces() && working_set_.worthwhile(iterate)) allowed = 0;
    }
    if (allowed <= 0) return {};
    return {.name = "crossover", .point = crossover_.attempt(iterate, allowed, now.finishing)};
  }

  bool due(const Standing& now) const override {
    return reduces() && now.trouble != Trouble::stuck && now.iterations != declined_at_ &&
           worth_reducing(problem_.K.pass_cost(), 0);
  }

  Outcome<Real> advance(Iterate<Real>& iterate, const Standing& now) override {
    reduced_exactly_ = false;
    const auto reduced = working_set_.reduce(iterate, context_.threads);
    if (!reduced) {
      declined_at_ = now.iterations;
      return {};
    }
    // Half of the tolerances are left for the way back.
    const Goal goal{now.goal.tolerance / 2, now.goal.absolute_tolerance / 2, now.goal.gap_scale,
                    std::min(working_set_.iterations(reduced_iterations_), now.iterations_left)};
    Iterate<Real> part = reduced->enter(iterate);
    part.age = reduced_iterations_;
    ActiveSetStage inner(reduced->problem(), context_);
    // Its crossover may spend what earlier reduced problems have earned.
    inner.crossover_.spent = crossover_.spent - reduced_cost_;
    const Standing end = inner.solve(part, goal);

    working_set_.expand(*reduced, part, end.gap_closed, iterate);
    reduced_exactly_ = inner.crossover_.done() || inner.reduced_exactly_;
    crossover_.spent = inner.crossover_.spent + reduced_cost_;
    const double cost = end.work * reduced->problem().K.pass_cost();
    reduced_iterations_ += end.iterations;
    reduced_cost_ += cost;
    return {.move = end.gap_closed ? Move::solution : Move::jump,
            .work = cost / problem_.K.pass_cost()};
  }

 private:
  /// Checks at even intervals rule out working sets.
  bool reduces() const { return context_.options.check_interval == 0; }

  const Problem& problem_;
  const Context<Real>& context_;
  WorkingSet<ActiveSet> working_set_;
  Crossover<ActiveSet> crossover_;
  int last_attempts_ = 0;
  bool tried_last_ = false;
  /// The iteration at which no reduced problem was worth solving.
  Index declined_at_ = -1;
  /// The iterations on reduced problems so far, and their multiplications.
  Index reduced_iterations_ = 0;
  double reduced_cost_ = 0;
  /// Whether the last of them ended at its optimal vertex.
  bool reduced_exactly_ = false;
};

}  // namespace saddle::detail
