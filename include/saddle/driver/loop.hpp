#pragma once

// The one loop. A plan is a list of attempts, and an attempt runs stages on a search.

#include <saddle/core/deadline.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/stages/stage.hpp>

#include <algorithm>
#include <initializer_list>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The iterate on one problem, and the way to judge it. A search moves nothing: stages do.
template <class Scalar>
class Search {
 public:
  /// Borrows the run.
  Search(Run<Scalar>& whole_run, Iterate<Scalar> start, const Goal& goal = {})
      : run(whole_run), iterate(std::move(start)), now{goal} {}
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;
  virtual ~Search() = default;

  Run<Scalar>& run;
  Iterate<Scalar> iterate;
  Standing now;

  /// Fills in the iterate's products and estimates after this move. Returns whether it is finite.
  virtual bool evaluate(Move move) = 0;
  /// Keeps a candidate's x or y if it is the best so far.
  virtual void offer(const Point<Scalar>& /*candidate*/) {}
  /// Whether the best point is the answer.
  virtual bool solved() = 0;
  /// Shows the iterate to the user.
  virtual void publish() {}
  /// Whether the certifier accepts a ray from this turn.
  virtual bool finds_ray(const Outcome<Scalar>& /*outcome*/) { return false; }
  virtual Trouble diagnose() { return Trouble::none; }
  /// Hands over what it has found.
  virtual void end(Ending reason) = 0;
};

/// Runs stages on a search until it ends.
template <class Scalar>
class Loop {
 public:
  /// Borrows both.
  Loop(Search<Scalar>& search, Stages<Scalar> stages)
      : search_(search), now_(search.now), budget_(search.run.budget), stages_(stages) {}

  void run() {
    Outcome<Scalar> last{Move::step};
    Stages<Scalar> asked = stages_;
    count({}, 0);
    while (true) {
      if (const auto ending = check(last, asked)) return search_.end(*ending);
      const auto stage = std::ranges::find_if(asked, [&](auto* one) { return one->due(now_); });
      if (stage == asked.end()) return search_.end(Ending::stalled);
      last = turn([&] { return (*stage)->advance(search_.iterate, now_); });
      if (last.move <= Move::restart) {
        now_.jumped = last.move != Move::step;
        now_.trouble = Trouble::none;
      }
      asked = last.keeps_turn ? Stages<Scalar>(&*stage, 1) : stages_;
    }
  }

 private:
  /// The reason to end after a turn, if there is one.
  std::optional<Ending> check(const Outcome<Scalar>& last, Stages<Scalar> asked) {
    if (last.move == Move::finished) return Ending::done;
    if (last.move == Move::gave_up) return Ending::stalled;
    if (last.move <= Move::newton_step) {
      if (!search_.evaluate(last.move)) return Ending::not_finite;
      for (Stage<Scalar>* const stage : asked) take_candidates(*stage);
      const bool solved = search_.solved();
      search_.publish();
      if (solved) return Ending::done;
    }
    // A ray may leave feasibility open, so it does not overrule a callback.
    const bool ray = search_.finds_ray(last);
    const Ranks& ranks = search_.run.certifier.problem().ranks();
    if (ray && !ranks.any(budget_.stopped)) return Ending::done;
    if (ranks.any(budget_.stopped || budget_.deadline.interrupted())) return Ending::interrupted;
    if (now_.iterations_left <= 0) return Ending::iteration_limit;
    if (ranks.any(budget_.deadline.out_of_time())) return Ending::time_limit;
    if (last.move < Move::newton_step) {
      now_.trouble = search_.run.gives_up_proof() ? Trouble::stuck : search_.diagnose();
    }
    return {};
  }

  void take_candidates(Stage<Scalar>& stage) {
    for (int round = 0;; ++round) {
      const auto outcome = turn([&] { return stage.propose(search_.iterate, now_, round); });
      if (outcome.point == nullptr) return;
      search_.offer(*outcome.point);
    }
  }

  Outcome<Scalar> turn(FunctionRef<Outcome<Scalar>()> act) {
    const Stopwatch stopwatch;
    const Outcome<Scalar> outcome = act();
    count(outcome, outcome.name.empty() ? 0 : stopwatch.seconds());
    return outcome;
  }

  void count(const Outcome<Scalar>& outcome, double seconds) {
    if (!outcome.name.empty()) budget_.add_work(outcome.name, outcome.iterations, seconds);
    budget_.restarts += outcome.restarts;
    now_.work += outcome.work;
    now_.iterations = budget_.iterations - began_;
    now_.iterations_left = std::min(budget_.max_iterations - budget_.iterations,
                                    now_.goal.iterations - now_.iterations);
  }

  Search<Scalar>& search_;
  Standing& now_;
  Budget& budget_;
  Stages<Scalar> stages_;
  Index began_ = budget_.iterations;
};

/// A stage for the list of an attempt. One that the user's types cannot reach is not compiled.
template <class S, bool reachable = true, class... Arguments>
std::unique_ptr<Stage<typename S::Scalar>> stage([[maybe_unused]] Arguments&&... arguments) {
  if constexpr (reachable) return std::make_unique<S>(std::forward<Arguments>(arguments)...);
  return nullptr;
}

/// Runs the loop. The first of the stages that names a method is the run's.
template <class Scalar>
void run_stages(Search<Scalar>& search,
                std::initializer_list<std::unique_ptr<Stage<Scalar>>> list) {
  std::vector<Stage<Scalar>*> stages;
  std::string_view method;
  for (const auto& one : list) {
    if (!one) continue;
    stages.push_back(one.get());
    if (method.empty()) method = one->method();
    if (method != to_string(Method::interior_point)) continue;
    // Asked for by name, it runs alone.
    stages = {one.get()};
    break;
  }
  search.run.budget.summary.method = method;
  Loop<Scalar>(search, stages).run();
}

/// An entry of a plan.
struct Attempt {
  FunctionRef<bool()> when;
  FunctionRef<void()> what;
  /// The most that it may take.
  Index iterations = unlimited;
  /// Whether it is made for as long as `when` holds.
  bool repeats = false;
};

inline void run_plan(Budget& budget, std::initializer_list<Attempt> plan) {
  const Index most = budget.max_iterations;
  for (const Attempt& attempt : plan) {
    for (bool again = true; again && attempt.when(); again = attempt.repeats) {
      budget.max_iterations =
          budget.iterations + std::min(attempt.iterations, most - budget.iterations);
      attempt.what();
      budget.max_iterations = most;
    }
  }
}

SADDLE_INSTANCE(class Loop<double>);

}  // namespace saddle::detail
