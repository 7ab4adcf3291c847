// Solves planted problems under changes whose effect is known, through their models and
// through `solve`, and judges every answer.
//
//   SADDLE_INSTANCES=20000 test_properties                     a long run
//   SADDLE_FIRST_SEED=123 SADDLE_INSTANCES=1 test_properties   one instance again
//   SADDLE_FAMILY=QP test_properties                           the families so named
//   SADDLE_VERBOSE=1 test_properties                           a line for each unsolved run; 2 for
//   all

#include <cstdint>
#include <cstdlib>
#include <exception>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <string>
#include <variant>
#include <vector>

#include "properties/cases.hpp"
#include "properties/doors.hpp"
#include "properties/judge.hpp"
#include "properties/runs.hpp"
#include "properties/tally.hpp"
#include "support/catch.hpp"

namespace properties {
namespace {

Real optimum_of(const Instance& p) { return p.optimum; }
Real optimum_of(const Game& game) { return game.value; }

struct Outcome {
  std::string door;
  std::string status;
  std::string report;
  /// Empty unless the answer is wrong.
  std::string fault;
};

Outcome attempt(const Case& c, Call door, const auto& problem) {
  std::ostringstream report;
  report << std::setprecision(15) << describe(c) << ", through " << name_of(door);
  try {
    const Answer answer = run(door, problem);
    report << ": " << answer.status << " after " << answer.iterations << " iterations in"
           << answer.stages << ", objective " << answer.objective << ", bound " << answer.bound
           << ", optimum " << optimum_of(problem) << "; " << answer.hint;
    return {name_of(door), answer.status, report.str(), judge(problem, answer)};
  } catch (const std::exception& error) {
    return {name_of(door), "exception", report.str(), error.what()};
  }
}

/// One outcome for each door.
std::vector<Outcome> attempt(const Case& c) {
  std::vector<Outcome> outcomes;
  const auto through_each_door = [&](const auto& problem) {
    for (const Call door : doors(problem))
      outcomes.push_back(attempt(c, door, posed_for(door, problem)));
  };
  std::visit(through_each_door, c.problem);
  const Outcome& first = outcomes.front();
  Outcome& last = outcomes.back();
  if (is_solved(first.status) && is_solved(last.status) && first.status != last.status) {
    last.fault += (last.fault.empty() ? "" : "; ") + first.door + " claims " + first.status;
  }
  return outcomes;
}

TEST_CASE("no status, objective or bound is wrong, and few problems are left unsolved") {
  const char* const verbose = std::getenv("SADDLE_VERBOSE");
  Tally tally;
  for (const std::uint32_t seed : seeds()) {
    const Case c = make_case(seed);
    // A problem is solved only if every door makes a claim.
    std::string status;
    bool wrong = false;
    for (const Outcome& outcome : attempt(c)) {
      tally.by_door[outcome.door].add(outcome.status, !outcome.fault.empty());
      if (status.empty() || is_solved(status)) status = outcome.status;
      if (!outcome.fault.empty()) {
        wrong = true;
        FAIL_CHECK(outcome.report << "\n" << outcome.fault);
      } else if (verbose != nullptr && (*verbose == '2' || !is_solved(outcome.status))) {
        std::cout << outcome.report << '\n';
      }
    }
    tally.add(c, status, wrong);
  }
  std::cout << table(tally);

  CHECK(tally.total.wrong == 0);
  // A share of a few runs says nothing.
  if (tally.total.runs < 1'000) return;
  CHECK(tally.unchanged.unsolved_share() < 0.001);
  CHECK(tally.total.unsolved_share() < 0.003);
}

}  // namespace
}  // namespace properties
