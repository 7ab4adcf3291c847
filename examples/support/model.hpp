#pragma once

// The file that --save writes and `predict` reads. docs/reference/files.md describes it.

#include <Eigen/Core>

#include <optional>
#include <string>
#include <vector>

#include "support/io/encoding.hpp"
#include "support/io/source.hpp"
#include "support/io/table_options.hpp"

namespace saddle::cli {

struct SavedFit {
  std::string status;
  double intercept = 0;
  Eigen::VectorXd coefficients;
};

struct Model {
  std::optional<io::Encoding> table;  ///< If it was fitted to one.
  int first_index = 1;                ///< Otherwise, what the file called its first column.
  std::vector<std::string> classes;   ///< Empty for a regression.
  std::vector<double> quantiles;      ///< Empty for a classification.
  /// One for each quantile or class, but only one for two classes.
  std::vector<SavedFit> fits;
  /// What a sparse file called each feature, if its empty columns were left out.
  std::vector<int> indices = {};

  [[nodiscard]] io::Task task() const {
    return classes.empty() ? io::Task::regression : io::Task::classification;
  }
  [[nodiscard]] Eigen::Index features() const { return fits.front().coefficients.size(); }
};

std::string model_json(const Model& model);

/// Throws a FileError for anything but a whole model of this version or an earlier one.
Model read_model(const io::Source& source);

}  // namespace saddle::cli
