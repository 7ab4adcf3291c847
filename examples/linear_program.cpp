// A linear or quadratic program from an LP, MPS or QPS file.

#include <saddle/driver/comparison_run.hpp>
#include <saddle/models/quadratic_program.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "support/io/text.hpp"
#include "support/mps/lp.hpp"
#include "support/program.hpp"

namespace {

namespace cli = saddle::cli;
namespace io = saddle::io;

saddle::QuadraticProgram program_of(const io::MpsModel& mps) {
  return {{.A = mps.matrix,
           .c = mps.cost,
           .c0 = mps.constant,
           .row_lower = mps.row_lower,
           .row_upper = mps.row_upper,
           .lower = mps.lower,
           .upper = mps.upper,
           .maximise = mps.maximize},
          mps.quadratic};
}

/// A notice that names the first variable whose bounds cross, if there is one.
cli::Names crossed_bounds(const io::MpsModel& mps) {
  for (saddle::Index j = 0; j < mps.lower.size(); ++j) {
    if (mps.lower[j] <= mps.upper[j]) continue;
    return {"the variable " + io::in_quotes(mps.column_names[j]) + " has the lower bound " +
            io::format_number(mps.lower[j]) + ", above its upper bound " +
            io::format_number(mps.upper[j])};
  }
  return {};
}

/// The hint with the file's names for the rows and variables that it counts from 0.
std::string with_names(const std::string& hint, const io::MpsModel& mps) {
  std::string text;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = hint.find_first_of("0123456789", at)) != std::string::npos;) {
    const std::string_view before(hint.data(), at);
    const std::size_t end = hint.find_first_not_of("0123456789", at);
    const bool row = before.ends_with("row ");
    if (row || before.ends_with("variable ")) {
      const cli::Names& names = row ? mps.row_names : mps.column_names;
      text += hint.substr(done, at - done) + io::in_quotes(names.at(std::stoul(hint.substr(at))));
      done = std::min(end, hint.size());
    }
    at = end;
  }
  return text + hint.substr(done);
}

cli::Report report_of(const std::string& source, const io::MpsModel& mps,
                      const saddle::LinearProgramSolution& solution) {
  const std::string row = solution.violated_row < 0
                              ? ""
                              : mps.row_names[static_cast<std::size_t>(solution.violated_row)];
  return {.headline = source + (mps.maximize ? ": a maximum over " : ": a minimum over ") +
                      io::counted(mps.matrix.cols(), "variable") + " and " +
                      io::counted(mps.matrix.rows(), "constraint"),
          .answer = cli::has_point(solution.status)
                        ? cli::listing("Variables", mps.column_names, solution.x)
                        : "",
          .fields = {{"upper_bound", solution.upper_bound},
                     {"names", mps.column_names},
                     {"x", cli::numbers(solution.x)},
                     {"reduced_costs", cli::numbers(solution.reduced_costs)},
                     {"row_names", mps.row_names},
                     {"y", cli::numbers(solution.y)},
                     {"ray", cli::numbers(solution.ray)},
                     {"violation", solution.violation},
                     {"violated_row", row}},
          .upper_bound = solution.upper_bound,
          .violation = row.empty() ? "none"
                                   : cli::rounded(solution.violation, 2) + " at most, in row " +
                                         io::in_quotes(row)};
}

/// A variable with its value and reduced cost, then a constraint with its activity and dual.
std::string solution_csv(const io::MpsModel& mps, const saddle::LinearProgramSolution& solution) {
  cli::Names kinds(mps.column_names.size(), "variable");
  kinds.resize(mps.column_names.size() + mps.row_names.size(), "constraint");
  std::vector<double> values;
  std::vector<double> duals;
  if (cli::has_point(solution.status)) {
    values = cli::joined(cli::numbers(solution.x), cli::numbers(mps.matrix * solution.x));
    duals = cli::joined(cli::numbers(solution.reduced_costs), cli::numbers(solution.y));
  }
  return cli::to_csv({{"kind", kinds},
                      {"name", cli::joined(mps.column_names, mps.row_names)},
                      {"value", values},
                      {"dual", duals}});
}

/// A maximum is compared as the minimum of its negative.
saddle::Comparison compare(const saddle::LinearProgram& given, const saddle::Options& options) {
  namespace detail = saddle::detail;
  const saddle::LinearProgram lp = detail::without_round_off_crossings(given);
  if (detail::check_program("LinearProgram", lp)) return {.status = saddle::Status::infeasible};
  const auto solve = [&](const saddle::Options& chosen) {
    const saddle::LinearProgramSolution found = saddle::solve_linear_program(lp, chosen);
    return saddle::Result{found, found.x, found.y, {}};
  };
  return detail::compare_with(detail::minimum_over(lp, detail::objective_of(lp)).without_psi, solve,
                              options);
}

int run(cli::Program& program) {
  std::string path;
  std::string encoding;
  program.input({"FILE", "", "An LP, MPS or QPS file; - is standard input"}, path);
  program.text({"--encoding", "NAME", "Any that iconv knows, such as CP1251"}, encoding);
  std::optional<bool> maximise;
  program.opposites({"--maximise,--maximize", "", "Maximise, whatever the file says"},
                    {"--minimise,--minimize", "", "Minimise, whatever the file says"}, maximise);
  bool presolve = true;
  program.toggle("--no-presolve", "Solve the program as it stands", [&] { presolve = false; });
  auto& output = program.output({"--output", "FILE.csv", "Write the solution and its duals"});
  const auto& comparison = program.comparison_output();
  program.parse();
  if (path.empty()) throw std::invalid_argument("FILE is missing (--help lists the flags)");

  const io::Source source = io::Source::open(path, encoding);
  const io::MpsModel mps = io::read_program(source, maximise);
  program.notify(mps.notices);
  program.notify(crossed_bounds(mps));
  if (comparison && mps.quadratic.nonZeros() > 0) {
    throw std::invalid_argument(
        "--compare needs a linear objective: the plain methods take no smooth term");
  }

  saddle::Options options = program.start();
  options.presolve = presolve;
  auto solution = saddle::solve_quadratic_program(program_of(mps), options);
  solution.hint = with_names(solution.hint, mps);
  if (comparison) program.record(compare(program_of(mps), options));

  if (output) output.write(solution_csv(mps, solution));
  return program.finish(solution, report_of(source.name(), mps, solution));
}

}  // namespace

int main(int argc, char** argv) {
  return cli::Program::main("linear_program", "Solves a linear or quadratic program.", argc, argv,
                            run);
}
