#pragma once

#include <string>

#include "support/matrix_file.hpp"
#include "support/program.hpp"

namespace saddle::cli {

/// Payoffs to the row player, with a label for each pure strategy.
struct Game {
  std::string source;
  Matrix payoffs;
  Names rows, columns;
};

/// Reads a table or a MatrixMarket file, and passes its notices on.
Game read_game(Program& program, const MatrixFile& file);

}  // namespace saddle::cli
