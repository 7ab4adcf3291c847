#pragma once

#include <Eigen/Core>

#include <cstdint>
#include <string>
#include <vector>

#include "support/io/dataset.hpp"
#include "support/matrix_file.hpp"
#include "support/program.hpp"

namespace saddle::cli {

/// The rows that a linear model is fitted to, from a file of any format.
struct Samples {
  Samples() = default;
  Samples(std::string file, io::Dataset table);

  std::string source;
  Matrix X;
  Eigen::VectorXd target;
  Eigen::VectorXd weights;  ///< Empty for all ones.
  Names names;              ///< Of the columns of X.
  std::string target_name;
  Names classes;                    ///< For classification, the labels of -1 and of +1.
  std::vector<std::int64_t> lines;  ///< Where each row is in the file, if it has a line of its own.
  std::int64_t rows_used = 0;
};

/// The flags that say where the samples are.
class SampleFlags {
 public:
  SampleFlags(Program& program, io::Task task);

  /// Whether the user named a file. Throws if there are flags about one but no file.
  [[nodiscard]] bool given() const;

  /// Reads the file and passes its notices on.
  [[nodiscard]] Samples read() const;

  [[nodiscard]] const MatrixFile& file() const { return file_; }
  [[nodiscard]] io::DatasetOptions table_options() const;

 private:
  void read_libsvm(const io::Source& source, Samples& samples) const;
  void read_matrix_market(const io::Source& source, Samples& samples) const;

  Program& program_;
  MatrixFile file_;
  io::DatasetOptions columns_;
  std::string rhs_;
};

}  // namespace saddle::cli
