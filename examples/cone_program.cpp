// A cone program from a file in CBF or in SDPA's sparse format.

#include <saddle/models/cone_program.hpp>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "support/conic/conic.hpp"
#include "support/io/text.hpp"
#include "support/program.hpp"

namespace {

namespace cli = saddle::cli;
namespace io = saddle::io;

cli::Report report_of(const std::string& source, const io::ConicModel& model,
                      const saddle::ConeProgramSolution& solution) {
  const auto cones = std::ranges::count(model.cones, false, &saddle::Cone::linear);
  const bool infeasible = solution.status == saddle::Status::infeasible;
  return {.headline = source + (model.maximize ? ": a maximum over " : ": a minimum over ") +
                      io::counted(model.cost.size(), "variable") + ", with " +
                      io::counted(std::ssize(model.rows), "row") + " and " +
                      io::counted(cones, "cone"),
          .answer = cli::has_point(solution.status)
                        ? cli::listing("Variables", cli::numbered(solution.x.size()), solution.x)
                        : "",
          .fields = {{"upper_bound", solution.upper_bound},
                     {"x", cli::numbers(solution.x)},
                     {"y", cli::numbers(model.in_file_order(solution.y))},
                     {"ray",
                      cli::numbers(infeasible ? model.in_file_order(solution.ray) : solution.ray)},
                     {"violation", solution.violation}},
          .upper_bound = solution.upper_bound,
          .violation =
              solution.violation > 0 ? cli::rounded(solution.violation, 2) + " at most" : "none"};
}

/// The variables, and then the multipliers of the constraints.
std::string solution_csv(const io::ConicModel& model, const saddle::ConeProgramSolution& solution) {
  cli::Names kinds(model.cost.size(), "x");
  kinds.resize(kinds.size() + model.rows.size(), "y");
  std::vector<double> values;
  if (cli::has_point(solution.status))
    values = cli::joined(cli::numbers(solution.x), cli::numbers(model.in_file_order(solution.y)));
  return cli::to_csv({{"kind", kinds},
                      {"number", cli::joined(cli::numbered(model.cost.size()),
                                             cli::numbered(std::ssize(model.rows)))},
                      {"value", values}});
}

int run(cli::Program& program) {
  std::string path;
  program.input({"FILE", "", "A file in CBF or SDPA's sparse format; - is standard input"}, path);
  auto& output = program.output({"--output", "FILE.csv", "Write the solution and its duals"});
  program.parse();
  if (path.empty()) throw std::invalid_argument("FILE is missing (--help lists the flags)");

  const io::Source source = io::Source::open(path);
  const io::ConicModel model = io::read_conic(source);
  program.notify(model.notices);

  const saddle::ConeProgram problem{.c = model.cost,
                                    .A = model.matrix,
                                    .b = model.b,
                                    .cones = model.cones,
                                    .c0 = model.constant,
                                    .maximise = model.maximize};
  const auto solution = saddle::solve_cone_program(problem, program.start());

  if (output) output.write(solution_csv(model, solution));
  return program.finish(solution, report_of(source.name(), model, solution));
}

}  // namespace

int main(int argc, char** argv) {
  return cli::Program::main("cone_program",
                            "Solves a second-order, exponential, power or semidefinite program.",
                            argc, argv, run);
}
