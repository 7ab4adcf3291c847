// The value and the optimal strategies of a zero-sum game.

#include <saddle/driver/compare.hpp>
#include <saddle/models/matrix_game.hpp>

#include <string>
#include <variant>

#include "support/game.hpp"
#include "support/instances.hpp"

namespace {

namespace cli = saddle::cli;

cli::Game paper_game() {
  const saddle::io::SparseMatrix payoffs = saddle::instances::paper_game();
  return {"The paper's instance", payoffs, cli::numbered(payoffs.rows()),
          cli::numbered(payoffs.cols())};
}

cli::Report report_of(const cli::Game& game, const saddle::GameSolution& solution) {
  const double exploitability = solution.objective - solution.lower_bound;
  return {.headline = game.source + ": a game of " + std::to_string(game.rows.size()) + " x " +
                      std::to_string(game.columns.size()) +
                      " payoffs to the row player, who maximises",
          .answer =
              cli::listing("Row strategy", game.rows, solution.row_strategy) +
              cli::listing("Column strategy", game.columns, solution.column_strategy) +
              cli::fact("Value", cli::shortest_between(solution.lower_bound, solution.objective)) +
              cli::fact("Exploitability", cli::rounded(exploitability, 2)),
          .fields = {{"value", solution.value},
                     {"row_labels", game.rows},
                     {"row_strategy", cli::numbers(solution.row_strategy)},
                     {"column_labels", game.columns},
                     {"column_strategy", cli::numbers(solution.column_strategy)}},
          .gap_unit = "of the spread of the payoffs in play"};
}

std::string strategies_csv(const cli::Game& game, const saddle::GameSolution& solution) {
  cli::Names players(game.rows.size(), "row");
  players.resize(game.rows.size() + game.columns.size(), "column");
  return cli::to_csv({{"player", players},
                      {"strategy", cli::joined(game.rows, game.columns)},
                      {"probability", cli::joined(cli::numbers(solution.row_strategy),
                                                  cli::numbers(solution.column_strategy))}});
}

int run(cli::Program& program) {
  cli::MatrixFile file(program, "The payoffs, as a table or a MatrixMarket file");
  auto& output = program.output({"--output", "FILE.csv", "Write both strategies"});
  const auto& comparison = program.comparison_output();
  program.parse();

  const cli::Game game = file.given(program) ? cli::read_game(program, file) : paper_game();
  const saddle::GameSolution solution = std::visit(
      [&](const auto& payoffs) { return saddle::solve_matrix_game(payoffs, program.start()); },
      game.payoffs);
  const auto compare = [&](const auto& payoffs) {
    const saddle::Simplex strategies;
    return saddle::compare(saddle::min_max_problem(strategies, strategies, payoffs),
                           program.start());
  };
  if (comparison) program.record(std::visit(compare, game.payoffs));

  if (output) output.write(strategies_csv(game, solution));
  return program.finish(solution, report_of(game, solution));
}

}  // namespace

int main(int argc, char** argv) {
  return cli::Program::main(
      "matrix_game",
      "Solves a zero-sum game. The payoffs go to the row player, who maximises.\n"
      "With no FILE it solves the instance of Tran-Dinh and Zhu's paper.",
      argc, argv, run);
}
