// Least absolute deviations and quantile regression on a table, LIBSVM or MatrixMarket file.

#include <saddle/models/regression.hpp>

#include <variant>

#include "support/regression_program.hpp"

namespace {

namespace cli = saddle::cli;

int run(cli::Program& program) {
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
        return saddle::fit_regression(X, samples.target, settings, program.start());
      },
      samples.X);

  if (output) output.write(cli::coefficients_csv(samples, fit, settings.intercept));
  if (predictions) predictions.write(cli::predictions_csv(samples, fit));
  return program.finish(fit, cli::regression_report(samples, settings, fit));
}

}  // namespace

int main(int argc, char** argv) {
  return cli::Program::main(
      "lad",
      "Fits a linear model by least absolute deviations or quantile regression.\n"
      "With no FILE it solves the instance of Tran-Dinh and Zhu's paper.",
      argc, argv, run);
}
