#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/io/lines.hpp"
#include "support/mps/entries.hpp"

namespace saddle::io {

/// One line of the section BOUNDS.
struct MpsBound {
  std::string_view set;  ///< Empty if the line names none.
  std::string_view column;
  std::optional<double> lower{};
  std::optional<double> upper{};
  bool integer = false;

  /// Throws if the fields are no bound of a linear program.
  static MpsBound read(const LineReader& lines, const std::vector<std::string_view>& fields,
                       const Named<MpsColumn>& columns);

  /// Sets the column's bounds, and returns whether that changes one that an earlier line set.
  bool apply(MpsColumn& bounded) const;
};

}  // namespace saddle::io
