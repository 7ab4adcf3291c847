// Least absolute deviations and quantile regression on a table, LIBSVM or MatrixMarket file.

#include <functional>

#include "support/regression_program.hpp"

namespace {

namespace cli = saddle::cli;

int run(cli::Program& program) {
  return cli::run_regression(program, std::identity{}, std::identity{});
}

}  // namespace

int main(int argc, char** argv) {
  return cli::Program::main(
      "lad",
      "Fits a linear model by least absolute deviations or quantile regression.\n"
      "With no FILE it solves the instance of Tran-Dinh and Zhu's paper.",
      argc, argv, run);
}
