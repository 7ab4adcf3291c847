#pragma once

#include <Eigen/Core>

#include <optional>
#include <string>
#include <variant>

#include "support/io/format.hpp"
#include "support/io/source.hpp"
#include "support/io/sparse.hpp"
#include "support/io/table_options.hpp"
#include "support/program.hpp"

namespace saddle::cli {

/// A table is dense unless it has many levels, and the sparse formats stay sparse.
using Matrix = std::variant<Eigen::MatrixXd, io::SparseMatrix>;

/// The argument FILE, with a flag for each guess that the readers make about it.
struct MatrixFile {
  /// Headings in --help, which are also the groups of flags that a format may forbid.
  static constexpr const char* file_group = "The file";
  static constexpr const char* table_group = "A table's form (guessed unless given)";

  MatrixFile(Program& program, const std::string& help);
  MatrixFile(const MatrixFile&) = delete;
  MatrixFile& operator=(const MatrixFile&) = delete;

  [[nodiscard]] io::Source open() const { return io::Source::open(path, encoding); }
  [[nodiscard]] io::Format format_of(const io::Source& source) const {
    return format ? *format : io::detect_format(source);
  }

  /// Whether the user named a file. Throws if there are flags about one but no file.
  [[nodiscard]] bool given(const Program& program) const;

  std::string path, encoding;
  std::optional<io::Format> format;
  io::TableOptions table;
};

}  // namespace saddle::cli
