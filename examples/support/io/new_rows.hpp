#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "support/io/encoding.hpp"
#include "support/io/source.hpp"
#include "support/io/sparse.hpp"
#include "support/io/table_options.hpp"

namespace saddle::io {

/// Rows for a model to predict.
struct NewRows {
  SparseMatrix features;  ///< A row that cannot be predicted holds one NaN.
  std::vector<std::int64_t> lines;
  bool has_target = false;
  /// If so, each row's target as a number and as a class, or NaN and "".
  std::vector<double> numbers;
  std::vector<std::string> labels;
  std::vector<std::string> notices;
};

/// Reads every row of a table as `encoding` says. A notice tells of each kind of row that cannot be
/// used: one with a missing value, an unseen level, a typo or the wrong number of fields. The
/// encoding's codes for a missing value serve unless the options have their own.
NewRows read_new_rows(const Source& source, const Encoding& encoding, Task task,
                      TableOptions options = {});

}  // namespace saddle::io
