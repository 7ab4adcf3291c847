#pragma once

// CoinUtils' reader would not do: it rounds numbers inexactly, passes over some sections, and on
// Debian links only with libstdc++.

#include <Eigen/Core>

#include <optional>
#include <string>
#include <vector>

#include "support/io/source.hpp"
#include "support/io/sparse.hpp"

namespace saddle::io {

/// Minimise, or maximise, x' quadratic x / 2 + cost'x + constant subject to row_lower <= matrix x
/// <= row_upper and lower <= x <= upper. The objective is as the file gives it, and an absent bound
/// is infinite.
struct MpsModel {
  std::string name;
  SparseMatrix matrix;
  SparseMatrix quadratic;  ///< Symmetric, with both triangles. A linear program has no entries.
  Eigen::VectorXd cost;
  double constant = 0;
  bool maximize = false;
  Eigen::VectorXd row_lower;
  Eigen::VectorXd row_upper;
  Eigen::VectorXd lower;
  Eigen::VectorXd upper;
  std::vector<std::string> row_names;
  std::vector<std::string> column_names;
  std::vector<std::string> notices;
};

/// Reads a linear or quadratic program in fixed or free MPS form. If `maximize` is given, it takes
/// the place of the file's own sense. A variable's bounds may cross.
MpsModel read_mps(const Source& source, std::optional<bool> maximize = {});

}  // namespace saddle::io
