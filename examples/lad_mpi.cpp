// `lad` with the rows spread over MPI ranks: examples/run.sh lad_mpi --ranks 2 FILE

#include <saddle/models/regression.hpp>
#include <saddle/mpi/mpi.hpp>

#include <string>
#include <variant>

#include "support/regression_program.hpp"
#include "support/world.hpp"

namespace {

namespace cli = saddle::cli;

int run(cli::Program& program, const cli::World& world) {
  saddle::RegressionSettings settings;
  cli::add_regression_flags(program, settings);
  cli::SampleFlags file(program, saddle::io::Task::regression);
  auto& output = program.output({"--output", "FILE.csv", "Write the coefficients"});
  auto& predictions = program.output({"--predictions", "FILE.csv", "Write each row's fit"});
  program.parse();

  const cli::Samples samples = file.given() ? file.read() : cli::paper_samples(program, settings);
  settings.weights = samples.weights;

  const saddle::LinearFit fit = std::visit(
      [&](const auto& X) {
        return saddle::fit_regression(saddle::mpi::row_block(X, world.communicator()),
                                      samples.target, settings, program.start());
      },
      samples.X);

  if (output) output.write(cli::coefficients_csv(samples, fit, settings.intercept));
  if (predictions) {
    std::string rows = cli::predictions_csv(samples, fit);
    if (world.communicator().rank() > 0) rows.erase(0, rows.find('\n') + 1);
    predictions.write(world.join(rows));
  }
  return program.finish(fit, cli::regression_report(samples, settings, fit));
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
