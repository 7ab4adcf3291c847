#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "support/io/missing.hpp"

namespace saddle::io {

/// What a column without levels holds.
enum class Kind : std::uint8_t { number, date, time };

/// A column of a table that a model uses.
struct Input {
  std::string name;
  std::size_t place = 0;  ///< Among the table's columns, from 0.
  Kind kind = Kind::number;
  /// Empty unless it holds text. Each but the first is then a feature of 0s and 1s.
  std::vector<std::string> levels{};

  [[nodiscard]] std::size_t features() const { return levels.empty() ? 1 : levels.size() - 1; }
};

/// How the columns of a table became features, so that those of another can in the same way.
struct Encoding {
  bool header = false;
  std::size_t width = 0;  ///< The number of columns, in use or not.
  Input target{};
  std::vector<Input> inputs{};
  MissingCodes missing{};
};

}  // namespace saddle::io
