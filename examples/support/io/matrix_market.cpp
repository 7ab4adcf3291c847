#include "support/io/matrix_market.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <string_view>

#include "support/io/cell.hpp"
#include "support/io/error.hpp"
#include "support/io/format.hpp"
#include "support/io/lines.hpp"
#include "support/io/payoffs.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

struct Banner {
  bool array = false;
  bool pattern = false;
  int mirror = 0;  ///< a(j, i) = mirror * a(i, j), or 0 for a general matrix.
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t entries = 0;  ///< As stored.
};

struct Entry {
  std::int64_t row = 0;
  std::int64_t column = 0;
  double value = 1;
};

bool next_data_line(LineReader& lines, std::string_view& line) {
  while (lines.next(line)) {
    line = trim(line);
    if (!line.empty() && line.front() != '%') return true;
  }
  return false;
}

std::string read_keyword(const LineReader& lines, std::string_view& line,
                         const std::vector<std::string>& allowed) {
  const std::string_view word = take_word(line);
  std::string keyword = folded(word);
  if (std::find(allowed.begin(), allowed.end(), keyword) == allowed.end()) {
    throw lines.error("the banner has " + in_quotes(word) + " where it needs " +
                      (allowed.size() > 1 ? "one of " : "") + quoted_list(allowed));
  }
  return keyword;
}

std::int64_t read_count(const LineReader& lines, std::string_view& line, const char* what,
                        std::int64_t least, std::int64_t most) {
  const std::string_view word = take_word(line);
  const auto count = parse_count(word);
  if (!count || *count < least || *count > most) {
    throw lines.error(std::string(what) + " is " + (word.empty() ? "missing" : in_quotes(word)) +
                      ", but must be a whole number from " + std::to_string(least) + " to " +
                      std::to_string(most));
  }
  return *count;
}

void expect_end(const LineReader& lines, std::string_view rest) {
  const std::string_view word = take_word(rest);
  if (!word.empty() && !word.starts_with('%')) {
    throw lines.error(in_quotes(word) + " is one field more than the banner allows");
  }
}

Banner read_banner(const Source& source, LineReader& lines, const Limits& limits) {
  std::string_view line;
  while (lines.next(line) && trim(line).empty()) continue;
  if (!folded(take_word(line)).ends_with("%matrixmarket")) {
    throw FileError(source.name(),
                    "must start with a line like %%MatrixMarket matrix coordinate real general");
  }
  Banner banner;
  read_keyword(lines, line, {"matrix"});
  banner.array = read_keyword(lines, line, {"coordinate", "array"}) == "array";
  banner.pattern =
      read_keyword(lines, line, {"real", "double", "integer", "unsigned-integer", "pattern"}) ==
      "pattern";
  const std::string symmetry =
      read_keyword(lines, line, {"general", "symmetric", "skew-symmetric", "hermitian"});
  if (symmetry != "general") banner.mirror = symmetry == "skew-symmetric" ? -1 : 1;
  if (banner.array && banner.pattern) throw lines.error("an array cannot be a pattern");

  if (!next_data_line(lines, line)) throw FileError(source.name(), "ends before its line of sizes");
  const std::int64_t most = limits.dimension_for(source.text().size());
  banner.rows = read_count(lines, line, "the number of rows", 1, most);
  banner.columns = read_count(lines, line, "the number of columns", 1, most);
  if (banner.mirror != 0 && banner.rows != banner.columns) {
    throw lines.error("a " + symmetry + " matrix must be square");
  }
  if (!banner.array) {
    banner.entries = read_count(lines, line, "the number of entries", 0, Limits::sparse_entries);
  } else if (banner.mirror == 0) {
    banner.entries = banner.rows * banner.columns;
  } else {
    banner.entries = banner.rows * (banner.rows + banner.mirror) / 2;
  }
  expect_end(lines, line);
  if (banner.entries > std::ssize(source.text()) / 2) {
    throw lines.error("promises " + std::to_string(banner.entries) +
                      " entries, but the file has only " +
                      counted(std::ssize(source.text()), "byte"));
  }
  return banner;
}

double read_value(const LineReader& lines, std::string_view& line) {
  const std::string_view word = take_word(line);
  if (const auto value = parse_fortran_number(word)) return *value;
  throw lines.error(word.empty() ? "the value is missing"
                                 : in_quotes(word) + " is not a finite number");
}

/// Calls `visit` with each entry that is not zero, mirrored ones included, counting from 0.
template <class Visit>
void for_each_entry(const Source& source, LineReader lines, const Banner& banner, Visit visit) {
  // An array runs down each column, from the diagonal or just below it if it stores a triangle.
  const auto top_of = [&banner](std::int64_t column) {
    return banner.mirror == 0 ? 0 : column + (banner.mirror < 0 ? 1 : 0);
  };
  Entry entry{.row = top_of(0) - 1};
  std::string_view line;
  for (std::int64_t k = 0; k < banner.entries; ++k) {
    if (!next_data_line(lines, line)) {
      throw FileError(source.name(), "ends after " + std::to_string(k) + " of its " +
                                         std::to_string(banner.entries) + " entries");
    }
    if (!banner.array) {
      entry.row = read_count(lines, line, "the row", 1, banner.rows) - 1;
      entry.column = read_count(lines, line, "the column", 1, banner.columns) - 1;
    } else if (++entry.row == banner.rows) {
      entry.row = top_of(++entry.column);
    }
    if (!banner.pattern) entry.value = read_value(lines, line);
    expect_end(lines, line);
    if (entry.value == 0) continue;
    visit(entry);
    if (entry.row != entry.column && banner.mirror != 0) {
      visit(Entry{entry.column, entry.row, banner.mirror * entry.value});
    } else if (banner.mirror < 0) {
      throw lines.error("the diagonal of a skew-symmetric matrix must be zero");
    }
  }
  if (next_data_line(lines, line)) {
    throw lines.error("is one entry more than the " + std::to_string(banner.entries) + " promised");
  }
}

/// Sorts each row and adds up repeated entries, whose number it returns.
int merge_repeats(const Source& source, const Banner& banner, MarketMatrix& read) {
  SparseMatrix& matrix = read.matrix;
  int* starts = matrix.outerIndexPtr();
  int* columns = matrix.innerIndexPtr();
  double* values = matrix.valuePtr();
  int kept = 0;
  int k = 0;
  for (std::int64_t row = 0; row < matrix.rows(); ++row) {
    const int end = starts[row + 1];
    sort_entries(matrix, k, end);
    for (starts[row] = kept; k < end; ++k) {
      if (kept == starts[row] || columns[kept - 1] != columns[k]) {
        columns[kept] = columns[k];
        values[kept++] = values[k];
        continue;
      }
      values[kept - 1] += values[k];
      if (banner.mirror != 0 || !std::isfinite(values[kept - 1])) {
        throw FileError(source.name(),
                        "gives row " + std::to_string(read.first_row + row + 1) + ", column " +
                            std::to_string(columns[k] + 1) + " twice" +
                            (banner.mirror != 0 ? "; a symmetric file stores one triangle"
                                                : ", and the sum overflows"));
      }
    }
  }
  starts[matrix.rows()] = kept;
  matrix.resizeNonZeros(kept);
  return k - kept;
}

void check_vector(const Source& source, Eigen::Index height, Eigen::Index width,
                  Eigen::Index rows) {
  if (std::min(height, width) == 1 && std::max(height, width) == rows) return;
  throw FileError(source.name(), "is " + std::to_string(height) + " x " + std::to_string(width) +
                                     ", but the right-hand side must be " + std::to_string(rows) +
                                     " x 1, with a number for each row of the matrix");
}

}  // namespace

MarketMatrix read_matrix_market(const Source& source, const Limits& limits,
                                const Partition& partition) {
  LineReader lines(source);
  const Banner banner = read_banner(source, lines, limits);

  // One pass counts each row and another fills it, so no list of triplets is ever held.
  MarketMatrix result;
  SparseMatrix& matrix = result.matrix;
  result.file_rows = banner.rows;
  result.first_row = partition.start(banner.rows, partition.part);
  matrix.resize(partition.start(banner.rows, partition.part + 1) - result.first_row,
                banner.columns);
  const auto for_each_own = [&](auto visit) {
    for_each_entry(source, lines, banner, [&](Entry entry) {
      entry.row -= result.first_row;
      if (entry.row >= 0 && entry.row < matrix.rows()) visit(entry);
    });
  };
  int* ends = matrix.outerIndexPtr() + 1;
  std::int64_t entries = 0;
  for_each_own([&](const Entry& entry) {
    if (++entries > Limits::sparse_entries) {
      throw FileError(source.name(), "has more entries than the limit of " +
                                         std::to_string(Limits::sparse_entries));
    }
    ++ends[entry.row];
  });
  std::exclusive_scan(ends, ends + matrix.rows(), ends, 0);
  matrix.resizeNonZeros(entries);
  for_each_own([&](const Entry& entry) {
    const int k = ends[entry.row]++;
    matrix.innerIndexPtr()[k] = static_cast<int>(entry.column);
    matrix.valuePtr()[k] = entry.value;
  });
  if (const auto repeats = partition.sum(merge_repeats(source, banner, result)); repeats > 0) {
    result.notices.push_back("added up the entries given more than once (" +
                             counted(repeats, "repeat") + ")");
  }
  return result;
}

Eigen::VectorXd read_right_hand_side(const Source& source, Eigen::Index rows,
                                     const TableOptions& options) {
  Eigen::VectorXd vector(rows);
  if (detect_format(source) != Format::matrix_market) {
    const PayoffTable table = read_payoffs(source, options);
    check_vector(source, table.payoffs.rows(), table.payoffs.cols(), rows);
    std::copy_n(table.payoffs.data(), rows, vector.data());
    return vector;
  }
  const MarketMatrix file = read_matrix_market(source, options.limits);
  check_vector(source, file.matrix.rows(), file.matrix.cols(), rows);
  std::fill_n(vector.data(), rows, 0.0);
  for (Eigen::Index i = 0; i < file.matrix.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(file.matrix, i); entry; ++entry) {
      vector[entry.row() + entry.col()] = entry.value();
    }
  }
  return vector;
}

}  // namespace saddle::io
