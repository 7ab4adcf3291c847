#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/io/encoding.hpp"
#include "support/io/limits.hpp"
#include "support/io/summary.hpp"

namespace saddle::io {

/// What becomes of each selected column.
struct Schema {
  /// For each column its levels in order, or none if it holds numbers.
  std::vector<std::vector<std::string>> levels;
  std::vector<std::string> feature_names;
  std::vector<std::string> notices;
};

/// Notices about rows that were dropped, or that look like a total.
std::vector<std::string> row_notices(const Summary& summary);

/// The roles that the columns should have had, now that their cells are known.
struct Revision {
  std::vector<std::optional<Role>> roles;  ///< None for a column of identifiers.
  std::vector<std::string> notices;        ///< One for each change.
};

Revision revise_roles(const Summary& summary);

/// For a target that was guessed. Throws if a later column, which was passed over as text, holds
/// the same words around different numbers, as in EUR 3240.
void refuse_amounts_after_target(const Summary& summary);

/// Decides from the summary of the whole table, whose roles need no revision. Throws for a column
/// that is neither numbers nor levels: one with a typo, other dates or amounts with units.
Schema decide_schema(const Summary& summary, const Limits& limits);

Encoding encoding_of(const Summary& summary, const Schema& schema);

}  // namespace saddle::io
