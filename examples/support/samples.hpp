#pragma once

#include <Eigen/Core>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "support/io/dataset.hpp"
#include "support/matrix_file.hpp"
#include "support/program.hpp"

namespace saddle::cli {

/// The rows that a linear model is fitted to, from a file of any format.
struct Samples {
  std::string source;
  Matrix X;
  Eigen::VectorXd target;
  Eigen::VectorXd weights;               ///< Empty for all ones.
  Names names;                           ///< Of the columns of X.
  std::vector<Index> clusters;           ///< Empty without --cluster.
  std::optional<io::Encoding> encoding;  ///< If the file is a table.
  int first_index = 1;                   ///< Otherwise, what it calls its first column.
  std::vector<int> indices;              ///< And each column of X, if empty ones are left out.
  std::string target_name;
  Names classes;  ///< For classification, the labels in order.
  /// Where each row is in the file, unless rows have no lines of their own.
  std::optional<std::vector<std::int64_t>> lines;
  std::int64_t rows_used = 0;   ///< Over all ranks.
  std::int64_t rows_above = 0;  ///< Without `lines`, the number of rows before this rank's.
  std::string own_file;         ///< This rank's file, if each has its own.
};

/// The flags that say where the samples are.
class SampleFlags {
 public:
  SampleFlags(Program& program, io::Task task);

  void add_cluster_flag();

  /// Whether the user named a file. Throws if there are flags about one but no file.
  [[nodiscard]] bool given() const;

  /// Reads the file, or this rank's share of it, and passes its notices on.
  [[nodiscard]] Samples read() const;

 private:
  [[nodiscard]] io::Format agreed_format(const io::Source& source,
                                         const io::Partition& partition) const;
  void read_table(const io::Source& source, const io::Partition& partition, Samples& samples) const;
  void read_libsvm(const io::Source& source, const io::Partition& partition,
                   Samples& samples) const;
  void read_matrix_market(const io::Source& source, const io::Partition& partition,
                          Samples& samples) const;
  void take_sparse(io::SparseMatrix& X, const io::Partition& partition, Samples& samples) const;

  Program& program_;
  MatrixFile file_;
  io::DatasetOptions columns_;
  std::string rhs_;
};

}  // namespace saddle::cli
