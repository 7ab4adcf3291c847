#pragma once

#include <Eigen/Core>

#include <string>
#include <vector>

#include "support/io/source.hpp"
#include "support/io/table_options.hpp"

namespace saddle::io {

struct PayoffTable {
  Eigen::MatrixXd payoffs;
  std::vector<std::string> row_labels;     ///< Empty if the file has none.
  std::vector<std::string> column_labels;  ///< Likewise.
  std::vector<std::string> notices;
};

/// Reads a table of numbers or fractions, with or without a header and a first column of labels.
PayoffTable read_payoffs(const Source& source, TableOptions options = {});

}  // namespace saddle::io
