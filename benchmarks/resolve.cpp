// Times ProgramSolver on each step of some sequences, and prints them with its answers as JSON, a
// line each: resolve MEMBER, or resolve FILE... for a sequence of quadratic programs.
// resolve --deadlines MEMBER prints a table of how well a millisecond is kept.

#include <saddle/models/program_solver.hpp>

#include <nlohmann/json.hpp>

#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

#include "support/mps/mps.hpp"
#include "support/sequences.hpp"
#include "timing.hpp"

namespace saddle::benchmarks {
namespace {

using Json = nlohmann::json;

constexpr int length = 100;

Json listed(const Eigen::VectorXd& v) {
  std::vector<double> entries;
  for (const double entry : v) entries.push_back(detail::clamp(entry, -1e300, 1e300));
  return entries;
}

Json listed(const Eigen::SparseMatrix<double>& M) {
  Json entries = Json::array();
  as_operator(M).for_each_entry([&](Index i, Index j, double a) { entries.push_back({i, j, a}); });
  return entries;
}

template <class Program>
Json described(const Program& p) {
  Json step{{"P", listed(p.P)}, {"A", listed(p.A)}, {"c", listed(p.c)}};
  if constexpr (requires { p.b; }) {
    step["b"] = listed(p.b);
  } else {
    step.update({{"lower", listed(p.lower)},
                 {"upper", listed(p.upper)},
                 {"row_lower", listed(p.row_lower)},
                 {"row_upper", listed(p.row_upper)}});
  }
  return step;
}

/// A step's time is its least over many passes, each with a new solver.
template <class Program>
void measure(const sequences::Sequence<Program>& sequence) {
  const Options options{.threads = 1};
  std::vector<double> seconds(sequence.steps.size(), infinity);
  Json steps = Json::array();
  seconds_for([&] {
    const bool first_pass = steps.empty();
    const detail::Stopwatch whole;
    ProgramSolver solver(sequence.steps[0], options);
    for (std::size_t k = 0; k < seconds.size(); ++k) {
      const detail::Stopwatch own;
      if (k > 0) load(sequence, sequence.steps[k], solver);
      const auto& found = solver.solve();
      seconds[k] = std::min(seconds[k], (k > 0 ? own : whole).seconds());
      if (!first_pass) continue;
      steps.push_back(described(sequence.steps[k]));
      steps.back().update({{"status", to_string(found.status)},
                           {"x", listed(found.x)},
                           {"iterations", found.iterations}});
    }
  });
  std::cout << Json{{"name", sequence.name},
                    {"new_matrix", sequence.new_matrix},
                    {"new_hessian", sequence.new_hessian},
                    {"seconds", seconds},
                    {"steps", steps}}
            << '\n';
}

/// Only `solve` is timed, as only it is limited.
void keep_deadline(const sequences::Quadratic& sequence) {
  const auto& steps = sequence.steps;
  std::vector<double> seconds(steps.size(), infinity);
  int stopped = 0;
  seconds_for([&] {
    stopped = 0;
    ProgramSolver solver(steps[0], {.threads = 1});
    solver.solve();
    solver.set_options({.time_limit = 1e-3, .threads = 1});
    for (std::size_t k = 1; k < steps.size(); ++k) {
      load(sequence, steps[k], solver);
      const detail::Stopwatch own;
      stopped += solver.solve().status == Status::time_limit ? 1 : 0;
      seconds[k] = std::min(seconds[k], own.seconds());
    }
  });
  row({sequence.name, std::to_string(steps[0].c.size()), std::to_string(stopped),
       milliseconds(*std::max_element(seconds.begin() + 1, seconds.end()))});
}

void keep_deadlines(std::uint32_t member) {
  heading({"Family", "Variables", "Steps stopped", "Longest step"});
  for (const bool condensed : {true, false}) {
    for (const Index stretch : {1, 3, 10}) {
      if (!condensed || stretch < 10)
        keep_deadline(sequences::Control(member, condensed, true, stretch).sequence(length));
    }
  }
}

QuadraticProgram read_program(const std::string& path) {
  const io::MpsModel m = io::read_mps(io::Source::open(path));
  return {{m.matrix, m.cost, m.constant, m.row_lower, m.row_upper, m.lower, m.upper}, m.quadratic};
}

}  // namespace
}  // namespace saddle::benchmarks

int main(int argc, char** argv) {
  using namespace saddle;
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.empty()) {
    std::cerr << "usage: resolve [--deadlines] MEMBER | FILE FILE...\n";
    return 2;
  }
  const auto member = [&] { return static_cast<std::uint32_t>(std::stoul(arguments.back())); };
  if (arguments[0] == "--deadlines") {
    benchmarks::keep_deadlines(member());
    return 0;
  }
  if (arguments.size() > 1) {
    sequences::Quadratic robot{"walking robot"};
    for (const std::string& path : arguments) robot.steps.push_back(benchmarks::read_program(path));
    benchmarks::measure(robot);
    return 0;
  }
  for (const auto& sequence : sequences::quadratic_families(member(), benchmarks::length))
    benchmarks::measure(sequence);
  benchmarks::measure(sequences::contact_forces(member(), benchmarks::length));
}
