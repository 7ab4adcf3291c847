#pragma once

#include <Eigen/Core>

#include <cstdint>
#include <string>
#include <vector>

#include "support/io/limits.hpp"
#include "support/io/partition.hpp"
#include "support/io/source.hpp"
#include "support/io/sparse.hpp"
#include "support/io/table_options.hpp"

namespace saddle::io {

struct MarketMatrix {
  SparseMatrix matrix;  ///< With both triangles, if the file stores one.
  std::vector<std::string> notices;
  std::int64_t file_rows = 0;  ///< The rows in the file, of which a part holds only some,
  std::int64_t first_row = 0;  ///< from this one on.
};

/// Reads a MatrixMarket file: coordinate or array; real, integer or pattern; general, symmetric or
/// skew-symmetric. Entries come in any order, so each part scans the whole file and keeps its share
/// of the rows.
MarketMatrix read_matrix_market(const Source& source, const Limits& limits = {},
                                const Partition& partition = {});

/// Reads the right-hand side for a matrix of `rows` rows: one column or one row of numbers, as a
/// MatrixMarket file or a plain table.
Eigen::VectorXd read_right_hand_side(const Source& source, Eigen::Index rows,
                                     const TableOptions& options = {});

}  // namespace saddle::io
