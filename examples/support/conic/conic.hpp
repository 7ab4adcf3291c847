#pragma once

#include <saddle/models/cone/cone.hpp>

#include <Eigen/SparseCore>

#include <string>
#include <vector>

#include "support/io/limits.hpp"
#include "support/io/source.hpp"

namespace saddle::io {

/// Minimise, or maximise, cost'x + constant subject to b - matrix x in the cones.
///
/// x is the file's scalar variables and then its matrix variables. The rows are its scalar
/// constraints, its matrix constraints, and then the cones of its variables. A matrix is a
/// triangle, as in Cone::semidefinite.
struct ConicModel {
  /// A row of the file's own is `sign` times this one.
  struct Row {
    int place;
    double sign;
  };

  Eigen::SparseMatrix<double> matrix;
  Eigen::VectorXd b, cost;
  std::vector<Cone> cones;
  double constant = 0;
  bool maximize = false;
  /// For each constraint.
  std::vector<Row> rows;
  std::vector<std::string> notices;

  /// The multipliers of the constraints, in the file's order and with its signs.
  [[nodiscard]] Eigen::VectorXd in_file_order(const Eigen::VectorXd& y) const;
};

/// Reads the Conic Benchmark Format, or SDPA's sparse format, whichever the text is in.
ConicModel read_conic(const Source& source, const Limits& limits = {});

}  // namespace saddle::io
