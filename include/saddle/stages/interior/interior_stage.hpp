#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/interior/factorisation.hpp>
#include <saddle/stages/interior/interior_tries.hpp>
#include <saddle/stages/stage.hpp>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>

namespace saddle::detail {

[[noreturn]] inline void refuse_interior_point() {
  throw InvalidArgument(
      "Options: method is interior-point, which cannot run if f or g lacks a description, under "
      "MPI, or in solve_first_order");
}

/// The interior-point method, once first-order steps look dearer. It learns its own cost in four
/// turns, each dearer than the last. Its constants were tuned on the property test, on
/// benchmarks/peers, and on half of the programs of benchmarks/programs.
template <class Scalar>
class InteriorStage final : public Stage<Scalar> {
 public:
  /// Borrows both.
  InteriorStage(const Transform<Scalar>& transform, const Context<Scalar>& context)
      : transform_(transform),
        context_(context),
        asked_(context.options.method == Method::interior_point) {
    const bool suits = Factorisation<Scalar>::suits(problem_);
    if (asked_ && !suits) refuse_interior_point();
    const bool allowed = context.options.factorise && context.options.method == Method::automatic;
    if (!suits || !(asked_ || allowed)) next_ = Turn::none;
  }

  std::string_view method() const override {
    return asked_ ? to_string(Method::interior_point) : "";
  }

  bool analysed() const { return next_ == Turn::start; }

  /// A forecast may be wrong either way. So first-order steps get a share of the stage's cost even
  /// if they look hopeless, from an eighth for a cheap stage to a half for a dear one; and four
  /// times that cost at most.
  bool due(const Standing& now) const override {
    if (next_ == Turn::none) return false;
    const double remaining = now.forecast.remaining(context_.options.tolerance);
    if (next_ == Turn::give_up) return now.work >= last_chance_ && remaining > now.work;
    if (asked_ || next_ == Turn::step || now.trouble == Trouble::stuck) return true;
    if (cost_ < fewest_iterations) return true;
    const double share = clamp(cost_ / 16'000, 0.125, 0.5);
    // The forecast must exceed the stage's cost by the factor `lead`. After a first trial, a cheap
    // stage needs less on a program: steps there tend to slow down, and they leave a warm start.
    // The constants were tuned on Netlib and Kennington.
    const bool program = !problem_.finite_gap && problem_.separable;
    const double lead = program && now.work >= first_guess / 8 ? clamp(cost_ / 1500, 0.5, 2) : 2;
    return (now.work >= share * cost_ && remaining > lead * cost_) ||
           (now.work >= cost_ && remaining > cost_ / 2) || now.work >= 4 * cost_;
  }

  Outcome<Scalar> advance(Iterate<Scalar>& iterate, const Standing& now) override {
    const Turn turn = next_;
    if (turn < Turn::step) next_ = static_cast<Turn>(static_cast<int>(turn) + 1);
    switch (turn) {
      case Turn::guess:
        return guess();
      case Turn::count:
        return count(now.iterations);
      case Turn::write_down:
        return write_down(iterate, now.iterations);
      case Turn::analyse:
        return reckon(method_->analyse());
      case Turn::start:
        tries_.emplace(transform_, *form_, context_, std::move(method_), sifts_, iterate,
                       now.error);
        [[fallthrough]];
      case Turn::step:
        return step(iterate, now);
      default:
        return {Move::gave_up};
    }
  }

  Outcome<Scalar> propose(const Iterate<Scalar>& iterate, const Standing& now, int round) override {
    return tries_ ? Outcome<Scalar>{.name = "factorisation",
                                    .point = tries_->face(iterate, now, round)}
                  : Outcome<Scalar>{};
  }

 private:
  /// In their order.
  enum class Turn : std::uint8_t { guess, count, write_down, analyse, start, step, give_up, none };

  /// First-order steps seldom end sooner.
  static constexpr double fewest_iterations = 100;
  /// About a third of a second, as in FactorCost.
  static constexpr double a_moment = 3e8;
  /// The stage is taken to cost this until more is known.
  static constexpr double first_guess = 1000;

  /// From K's size alone. There may be no fill, so the guess has a limit.
  Outcome<Scalar> guess() {
    form_.emplace(problem_);
    if (form_->conic()) form_->count_descriptions();
    const double likely = problem_.finite_gap ? cost_of(form_->likely_cost()) : 0;
    cost_ = std::max({form_->dear_prox() ? cost_of({}) : first_guess, least_trial(),
                      std::min(likely, 10'000.0), 8 * form_->listing_cost()});
    return {};
  }

  Outcome<Scalar> count(Index iterations) {
    if (asked_ || form_->listing_cost() <= static_cast<double>(iterations)) form_->count_entries();
    if (form_->fits({}, context_.options.memory_limit)) form_->count_descriptions();
    cost_ = std::max(least_trial(), cost_of(form_->least_cost()));
    return within_memory(form_->least_cost());
  }

  Outcome<Scalar> write_down(const Point<Scalar>& iterate, Index iterations) {
    method_ = sifts_ || iterations == 0 ? nullptr : form_->sifting(iterate);
    sifts_ = method_ != nullptr;
    if (!sifts_) method_ = form_->method(Sought::solution, Units::equilibrated);
    cost_ = std::max(cost_, cost_of(method_->least_cost()));
    return within_memory(method_->least_cost());
  }

  Outcome<Scalar> reckon(const FactorCost& algebra) {
    cost_ = cost_of(algebra);
    return within_memory(algebra);
  }

  Outcome<Scalar> step(Iterate<Scalar>& iterate, const Standing& now) {
    Outcome<Scalar> outcome = tries_->advance(iterate, now);
    outcome.name = "factorisation";
    outcome.keeps_turn = outcome.move != Move::jump;
    if (outcome.keeps_turn) return outcome;
    next_ = tries_->has_cones() && !asked_ && !problem_.finite_gap ? Turn::give_up : Turn::none;
    if (sifts_) next_ = Turn::write_down;
    last_chance_ = now.work + std::max(cost_, std::min(a_moment / form_->iteration_time(), 3e4));
    tries_.reset();
    return outcome;
  }

  Outcome<Scalar> within_memory(const FactorCost& algebra) {
    const double limit = context_.options.memory_limit;
    if (form_->fits(algebra, limit)) return {.name = "analysis"};
    // An analysis that the deadline cuts short has an infinite cost.
    require(!asked_ || context_.deadline.passed(), "Options", "memory_limit", limit,
            "be higher for interior-point, whose first part alone takes " +
                to_text(form_->bytes() + algebra.bytes));
    method_.reset();
    next_ = sifts_ ? Turn::write_down : Turn::none;
    return {.name = "analysis"};
  }

  /// A large problem must be very slow before it pays memory for the analysis. One whose
  /// constraints are cones tends to be.
  double least_trial() const {
    if (form_->dear_prox()) return 0;
    return form_->bytes() > (form_->matrix_free() ? 32e6 : 256e6) ? 40'000 : 0;
  }

  /// Without constraints in g, first-order steps tend to speed up, and to end well before a
  /// forecast. So the stage then counts as twice as dear.
  double cost_of(const FactorCost& algebra) const {
    return (problem_.finite_gap ? 2 : 1) * form_->iterations_for(algebra);
  }

  const Transform<Scalar>& transform_;
  const AnyProblem<Scalar>& problem_ = transform_.problem();
  const Context<Scalar>& context_;
  bool asked_;
  Turn next_ = Turn::guess;
  /// Whether the method is on a working set. If that fails, the stage begins again on the whole.
  bool sifts_ = false;
  /// A cone program that the method has failed on is most likely ill-posed. After this much work,
  /// first-order steps go on only if they are forecast to end.
  double last_chance_ = 0;
  /// Of the whole stage, as far as it is known.
  double cost_ = problem_.separable ? first_guess : 0;
  std::optional<Factorisation<Scalar>> form_;
  std::unique_ptr<InteriorMethod> method_;
  std::optional<InteriorTries<Scalar>> tries_;
};

/// For a search that has no room for the interior-point method: it gives up once that is due, so
/// that the next attempt can run it.
template <class ScalarType>
class InteriorHandOver final : public Stage<ScalarType> {
 public:
  using Scalar = ScalarType;

  /// Borrows both.
  InteriorHandOver(const Transform<Scalar>& transform, const Context<Scalar>& context)
      : stage_(transform, context) {}

  bool due(const Standing& now) const override {
    return now.trouble == Trouble::none && stage_.due(now);
  }
  Outcome<Scalar> advance(Iterate<Scalar>& iterate, const Standing& now) override {
    return stage_.analysed() ? Outcome<Scalar>{Move::gave_up} : stage_.advance(iterate, now);
  }

 private:
  InteriorStage<Scalar> stage_;
};

SADDLE_INSTANCE(class InteriorStage<double>);

}  // namespace saddle::detail
