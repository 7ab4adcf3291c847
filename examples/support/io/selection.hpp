#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "support/io/layout.hpp"
#include "support/io/table_options.hpp"

namespace saddle::io {

enum class Role : std::uint8_t {
  feature,   ///< Numbers or levels, as its cells say.
  category,  ///< Levels, whatever its cells look like.
  target,
  label,  ///< The target of a classification.
  weight,
  payoff,
  date,     ///< A feature that has turned out to hold ISO dates, with or without times.
  time,     ///< The same for times of day alone.
  cluster,  ///< Any text, which says only which rows belong together.
};

/// A column in use.
struct Selected {
  std::string name;
  std::size_t field = 0;
  Role role = Role::feature;
  std::size_t place = 0;  ///< Among the table's columns.
};

/// The columns that the options ask for, in the file's order. A notice about the choice is added to
/// the layout's.
std::vector<Selected> select_columns(const std::string& file, Layout& layout,
                                     const DatasetOptions& options);

}  // namespace saddle::io
