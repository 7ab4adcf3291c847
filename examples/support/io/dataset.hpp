#pragma once

#include <Eigen/Core>

#include <cstdint>
#include <string>
#include <vector>

#include "support/io/encoding.hpp"
#include "support/io/partition.hpp"
#include "support/io/source.hpp"
#include "support/io/sparse.hpp"
#include "support/io/table_options.hpp"

namespace saddle::io {

/// A table as a regression or classification problem.
struct Dataset {
  /// One of the two has them, and the other is 0 x 0. The second does if levels make most of them
  /// 0.
  Eigen::MatrixXd features;
  SparseMatrix sparse_features;
  Eigen::VectorXd target;    ///< For classification, see `class_code`.
  Eigen::VectorXd weights;   ///< Empty without a column of weights.
  Eigen::VectorXd clusters;  ///< The same for the same text. Empty without such a column.
  Encoding encoding;
  std::vector<std::string> names;  ///< Of the features, as UTF-8; "colour=red" for a level.
  std::string target_name;
  std::vector<std::string> classes;  ///< For classification, the labels in order.
  std::vector<std::int64_t> lines;   ///< The line of the file that each row comes from.
  std::int64_t total_rows = 0;       ///< Rows in use, over all parts.
  std::int64_t first_row = 0;        ///< Rows in use in the parts before this one.
  std::vector<std::string> notices;  ///< For the user: what was dropped or assumed.
};

/// Reads a delimited table. A text column becomes 0/1 columns, without its alphabetically first
/// level, dates become days, and identifiers are left out. A row is dropped if a column in use has
/// no value in it.
Dataset read_dataset(const Source& source, const DatasetOptions& options = {});

/// Reads this part's rows, of which there may be none. All parts call it together. They get the
/// same names, levels and notices, or they all throw the same error.
Dataset read_dataset_part(const std::string& path, const DatasetOptions& options,
                          const Partition& partition, const std::string& encoding = {});

}  // namespace saddle::io
