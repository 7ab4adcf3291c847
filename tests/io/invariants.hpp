#pragma once

// What must hold for any bytes at all. The fuzzers and the seeded property tests share it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "support/io/dataset.hpp"
#include "support/io/error.hpp"
#include "support/io/format.hpp"
#include "support/io/libsvm.hpp"
#include "support/io/matrix_market.hpp"
#include "support/io/new_rows.hpp"
#include "support/io/payoffs.hpp"
#include "support/io/scan.hpp"
#include "support/io/text.hpp"

namespace saddle::test {

/// Small enough that no input spends its time on filling memory.
inline constexpr io::Limits small_limits{
    .table_columns = 200, .levels = 50, .dense_cells = 100'000, .sparse_dimension = 5000};

inline void insist(bool holds, const char* invariant) {
  if (!holds) throw std::logic_error(std::string("broken invariant: ") + invariant);
}

inline void insist_finite(const double* values, Eigen::Index size) {
  insist(std::all_of(values, values + size, [](double value) { return std::isfinite(value); }),
         "values are finite");
}

inline void insist_printable(const std::vector<std::string>& messages) {
  for (const std::string& text : messages)
    insist(io::terminal_safe(text) == text, "messages are safe to print");
}

inline void insist_utf8(const std::vector<std::string>& names) {
  for (const std::string& name : names) insist(io::valid_utf8(name) == name, "names are UTF-8");
}

inline void insist_well_formed(const io::SparseMatrix& matrix) {
  const int* starts = matrix.outerIndexPtr();
  insist(matrix.isCompressed() && starts[0] == 0 && starts[matrix.rows()] == matrix.data().size(),
         "the matrix is compressed");
  insist(std::is_sorted(starts, starts + matrix.rows() + 1), "rows follow each other");
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    int last = -1;
    for (int k = starts[i]; k < starts[i + 1]; ++k) {
      const int column = matrix.innerIndexPtr()[k];
      insist(column > last && column < matrix.cols(), "columns increase and are in range");
      last = column;
    }
  }
  insist_finite(matrix.valuePtr(), matrix.nonZeros());
}

/// Runs a reader, and says whether it accepted the bytes. It may only refuse with a FileError.
inline bool accepts(std::string_view bytes, const std::function<void(const io::Source&)>& read) {
  try {
    const io::Source source = io::Source::from_bytes("input", std::string(bytes));
    io::detect_format(source);
    read(source);
    return true;
  } catch (const io::FileError& error) {
    insist(std::string_view(error.what()).starts_with("input"), "errors name the file");
    insist_printable({error.what()});
    return false;
  }
}

/// A number at the start of the bytes must be what the standard library makes of it.
inline void check_number(std::string_view bytes) {
  double value = 0;
  const std::size_t length = io::scan_number(bytes, '.', value);
  if (length == 0) return;
  const std::string number(bytes.substr(0, length));
  char* end = nullptr;
  const double expected = std::strtod(number.c_str(), &end);
  insist(*end == '\0' && value == expected, "numbers are correctly rounded");
}

/// Pieces of one line each put a boundary everywhere, and keep every row off the quick path.
inline void insist_same_in_pieces(const io::Source& source, io::DatasetOptions options,
                                  const io::Dataset& whole) {
  options.piece_bytes = 0;
  options.threads = 1;
  try {
    const io::Dataset data = io::read_dataset(source, options);
    insist(data.names == whole.names && data.lines == whole.lines &&
               data.notices == whole.notices && data.features == whole.features &&
               data.target == whole.target && data.weights == whole.weights,
           "the size of the pieces does not change the table");
  } catch (const io::FileError&) {
    insist(false, "the size of the pieces does not cause an error");
  }
}

/// A table that is read again for prediction gives each row that was fitted the same features.
inline void insist_same_as_new_rows(const io::Source& source, const io::DatasetOptions& options,
                                    const io::Dataset& fitted) {
  const io::NewRows rows = io::read_new_rows(source, fitted.encoding, options.task, options.table);
  insist_printable(rows.notices);
  for (Eigen::Index i = 0; i < fitted.features.rows(); ++i) {
    const auto line = std::ranges::find(rows.lines, fitted.lines[static_cast<std::size_t>(i)]);
    insist(line != rows.lines.end(), "every row that was fitted is predicted");
    for (Eigen::Index j = 0; j < fitted.features.cols(); ++j) {
      insist(rows.features.coeff(line - rows.lines.begin(), j) == fitted.features(i, j),
             "new rows have the features of the fit");
    }
  }
}

/// The bits of `choices` set options.
inline bool check_dataset(std::string_view bytes, unsigned choices = 0) {
  io::DatasetOptions options;
  options.table.limits = small_limits;
  if ((choices & 1U) != 0) options.task = io::Task::classification;
  if ((choices & 2U) != 0) options.categorical = {"1"};
  if ((choices & 4U) != 0) options.weights = "2";
  if ((choices & 8U) != 0) options.table.header = (choices & 16U) != 0;
  if ((choices & 32U) != 0) options.table.row_names = (choices & 16U) == 0;
  if ((choices & 64U) != 0) options.table.skip = 1;
  if ((choices & 128U) != 0) options.table.decimal = ',';
  return accepts(bytes, [&](const io::Source& source) {
    const io::Dataset data = io::read_dataset(source, options);
    const Eigen::Index rows = data.features.rows();
    insist(rows > 0 && data.target.size() == rows && std::ssize(data.lines) == rows, "rows agree");
    insist(std::ssize(data.names) == data.features.cols(), "each feature has a name");
    insist(std::adjacent_find(data.lines.begin(), data.lines.end(), std::greater_equal{}) ==
               data.lines.end(),
           "lines increase");
    insist_finite(data.features.data(), data.features.size());
    insist_finite(data.target.data(), rows);
    insist_finite(data.weights.data(), data.weights.size());
    insist_utf8(data.names);
    insist_same_in_pieces(source, options, data);
    insist_printable(data.notices);
    if (data.features.cols() > 0) insist_same_as_new_rows(source, options, data);
  });
}

inline bool check_payoffs(std::string_view bytes) {
  return accepts(bytes, [](const io::Source& source) {
    const io::PayoffTable table = io::read_payoffs(source, {.limits = small_limits});
    insist(table.payoffs.size() > 0, "a game has payoffs");
    insist(table.row_labels.empty() || std::ssize(table.row_labels) == table.payoffs.rows(),
           "each row has a label");
    insist(table.column_labels.empty() || std::ssize(table.column_labels) == table.payoffs.cols(),
           "each column has a label");
    insist_finite(table.payoffs.data(), table.payoffs.size());
    insist_utf8(table.row_labels);
    insist_printable(table.notices);
  });
}

inline bool check_libsvm(std::string_view bytes, io::Task task = io::Task::regression) {
  return accepts(bytes, [task](const io::Source& source) {
    const io::SparseDataset data = io::read_libsvm(source, task, small_limits);
    insist(data.target.size() == data.features.rows(), "each row has a label");
    insist_finite(data.target.data(), data.target.size());
    insist_well_formed(data.features);
  });
}

inline bool check_matrix_market(std::string_view bytes) {
  return accepts(bytes, [](const io::Source& source) {
    const io::MarketMatrix file = io::read_matrix_market(source, small_limits);
    insist_well_formed(file.matrix);
    if (file.matrix.rows() > 1 && file.matrix.cols() > 1) return;
    const Eigen::VectorXd vector = io::read_right_hand_side(source, file.matrix.size());
    insist_finite(vector.data(), vector.size());
  });
}

}  // namespace saddle::test
