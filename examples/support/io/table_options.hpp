#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "support/io/limits.hpp"
#include "support/io/missing.hpp"

namespace saddle::io {

/// Overrides for what is otherwise guessed about a table. Messages suggest the flags named here.
/// The encoding (--encoding) is an argument of `Source::open`.
struct TableOptions {
  std::optional<char> delimiter{};     ///< --delimiter; ' ' is any run of spaces and tabs.
  std::optional<char> decimal{};       ///< --decimal: '.' or ','.
  std::optional<char> thousands{};     ///< --thousands; 0 for none.
  std::optional<bool> header{};        ///< --header, --no-header
  std::optional<std::int64_t> skip{};  ///< --skip: the number of lines above the table.
  std::optional<bool> row_names{};     ///< --row-names, --no-row-names
  MissingCodes missing{};              ///< --missing
  bool payoffs = false;                ///< Whether 1/2 is a number, and no cell of a row is empty.
  Limits limits{};
};

enum class Task : std::uint8_t { regression, classification };

/// What to take from a table. A column is given by its name, whatever the spaces and case, or by
/// its number from 1, not counting row names.
struct DatasetOptions {
  Task task = Task::regression;
  std::string target{};                    ///< --target; by default the last suitable column.
  std::string weights{};                   ///< --weights
  std::string cluster{};                   ///< --cluster
  std::vector<std::string> ignore{};       ///< --ignore
  std::vector<std::string> categorical{};  ///< --categorical: levels, whatever they look like.
  TableOptions table{};
  int threads = 0;  ///< 0 for OpenMP's default.
  /// Threads take the file in pieces of about this size. The result does not depend on it.
  std::size_t piece_bytes = std::size_t{1} << 21U;
};

}  // namespace saddle::io
