#include "support/game.hpp"

#include <utility>
#include <variant>

#include "support/io/error.hpp"
#include "support/io/matrix_market.hpp"
#include "support/io/payoffs.hpp"

namespace saddle::cli {

Game read_game(Program& program, const MatrixFile& file) {
  const io::Source source = file.open();
  const io::Format format = file.format_of(source);
  if (format == io::Format::libsvm) {
    throw io::FileError(source.name(),
                        "is a LIBSVM file, but payoffs must be a table or a MatrixMarket file");
  }

  Game game;
  game.source = source.name();
  if (format == io::Format::table) {
    io::PayoffTable table = io::read_payoffs(source, file.table);
    program.notify(table.notices);
    game.payoffs = std::move(table.payoffs);
    game.rows = std::move(table.row_labels);
    game.columns = std::move(table.column_labels);
  } else {
    program.forbid(MatrixFile::table_group,
                   "a table, and " + source.name() + " is a MatrixMarket file");
    io::MarketMatrix market = io::read_matrix_market(source);
    program.notify(market.notices);
    game.payoffs.emplace<io::SparseMatrix>().swap(market.matrix);
  }
  std::visit(
      [&](const auto& payoffs) {
        if (game.rows.empty()) game.rows = numbered(payoffs.rows());
        if (game.columns.empty()) game.columns = numbered(payoffs.cols());
      },
      game.payoffs);
  return game;
}

}  // namespace saddle::cli
