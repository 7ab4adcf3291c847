// `lad` with the rows spread over MPI ranks: examples/run.sh lad_mpi --ranks 2 FILE

#include <saddle/mpi/mpi.hpp>

#include <string>

#include "support/regression_program.hpp"
#include "support/world.hpp"

namespace {

namespace cli = saddle::cli;

int run(cli::Program& program, const cli::World& world) {
  const auto as_block = [&](const auto& X) {
    return saddle::mpi::row_block(X, world.communicator());
  };
  // Only the first rank keeps its header line.
  const auto join = [&](std::string rows) {
    if (world.communicator().rank() > 0) rows.erase(0, rows.find('\n') + 1);
    return world.join(rows);
  };
  return cli::run_regression(program, as_block, join);
}

}  // namespace

int main(int argc, char** argv) {
  const cli::World world(argc, argv);
  const auto body = [&](cli::Program& program) {
    return world.communicator().together([&] { return run(program, world); });
  };
  const int status = cli::Program::main(
      "lad_mpi",
      "Fits a linear model as lad does, with the rows spread over MPI ranks.\n"
      "The ranks share one FILE, or each reads its own: list them all, or put {rank} in the name.\n"
      "With no FILE it solves the instance of Tran-Dinh and Zhu's paper.",
      argc, argv, body, world.partition());
  // mpiexec exits with the first status that is not 0, and only one rank knows of a failed write.
  return world.communicator().rank() == 0 ? status : 0;
}
