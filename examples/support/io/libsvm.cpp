#include "support/io/libsvm.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string_view>

#include "support/io/cell.hpp"
#include "support/io/classes.hpp"
#include "support/io/error.hpp"
#include "support/io/lines.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// The next line with something before its comment.
bool next_row(LineReader& lines, std::string_view& row) {
  while (lines.next(row)) {
    row = trim(row.substr(0, row.find('#')));
    if (!row.empty()) return true;
  }
  return false;
}

/// Takes the label from the start of a row.
double read_label(const LineReader& lines, std::string_view& row) {
  const std::string_view whole = row;
  const std::string_view word = take_word(row);
  if (const auto label = parse_number(word)) return *label;
  // What stands before the first index:value.
  const std::size_t colon = whole.find(':');
  const std::string_view labels = colon == std::string_view::npos
                                      ? whole
                                      : whole.substr(0, whole.find_last_of(" \t", colon) + 1);
  if (labels.find(',') != std::string_view::npos) {
    throw lines.error("has the labels " + in_quotes(trim(labels)) +
                      ", but must have one; multi-label files are not supported");
  }
  if (word.find(':') != std::string_view::npos) {
    throw lines.error("the line starts with " + in_quotes(word) + ", but must start with a label");
  }
  throw lines.error("the label " + in_quotes(word) + " is not a number");
}

/// Appends a row's entries at `end`, sorted and with the file's own indices; returns the new end.
int read_entries(const LineReader& lines, std::string_view row, std::int64_t max_index,
                 SparseMatrix& matrix, int end) {
  const int begin = end;
  int* indices = matrix.innerIndexPtr();
  for (std::string_view word = take_word(row); !word.empty(); word = take_word(row)) {
    if (word.starts_with("qid:")) continue;
    const std::size_t colon = word.find(':');
    const auto index = parse_count(word.substr(0, colon));
    if (colon == std::string_view::npos || !index) {
      throw lines.error(in_quotes(word) + " is not index:value with a whole index of 0 or more");
    }
    if (*index > max_index) {
      throw lines.error("the index in " + in_quotes(word) + " is above the limit of " +
                        std::to_string(max_index));
    }
    const auto value = parse_number(word.substr(colon + 1));
    if (!value) throw lines.error("the value in " + in_quotes(word) + " is not a finite number");
    indices[end] = static_cast<int>(*index);
    matrix.valuePtr()[end++] = *value;
  }
  sort_entries(matrix, begin, end);
  if (const int* twin = std::adjacent_find(indices + begin, indices + end); twin != indices + end) {
    throw lines.error("the index " + std::to_string(*twin) + " appears twice");
  }
  return end;
}

void label_classes(const Source& source, SparseDataset& data) {
  std::map<double, std::size_t> places;
  for (const double label : data.target) places[label] = 0;
  for (auto& [label, place] : places) {
    place = data.classes.size();
    data.classes.push_back(format_number(label + 0.0));
  }
  if (const std::string fault = classes_fault(data.classes, data.target.size()); !fault.empty()) {
    throw FileError(source.name(), "the label " + fault);
  }
  for (double& label : data.target) label = class_code(places[label], places.size());
}

SparseDataset read_lines(const Source& source, const Partition& partition, const Limits& limits,
                         bool needs_labels) {
  const std::size_t from = partition.boundary(source.text(), 0, partition.part);
  const std::size_t to = partition.boundary(source.text(), 0, partition.part + 1);

  // A first pass sizes the matrix, so that the second writes each entry once, in its place.
  std::int64_t rows = 0;
  std::int64_t colons = 0;
  std::string_view row;
  LineReader lines(source, from, to, 0);
  for (; next_row(lines, row); ++rows) colons += std::count(row.begin(), row.end(), ':');
  if (partition.sum(rows) == 0) throw FileError(source.name(), "has no rows");
  if (std::max(rows, colons) > Limits::sparse_entries) {
    throw FileError(source.name(), "has more rows or entries than the limit of " +
                                       std::to_string(Limits::sparse_entries));
  }

  SparseDataset data;
  const std::int64_t max_index = limits.dimension_for(source.text().size());
  SparseMatrix wide(rows, max_index + 1);
  wide.resizeNonZeros(colons);
  data.target.resize(rows);
  data.lines.reserve(static_cast<std::size_t>(rows));
  int end = 0;
  lines = LineReader(source, from, to, partition.sum_above(lines.number()));
  for (Eigen::Index i = 0; i < rows && next_row(lines, row); ++i) {
    const bool labelled = needs_labels || row.find(':') > row.find_first_of(" \t") ||
                          row.find(':') == std::string_view::npos;
    data.target[i] = labelled ? read_label(lines, row) : std::nan("");
    data.lines.push_back(lines.number());
    end = read_entries(lines, row, max_index, wide, end);
    wide.outerIndexPtr()[i + 1] = end;
  }
  if (needs_labels && partition.sum(end) == 0) {
    throw FileError(source.name(), "has labels, but no index:value entries");
  }

  int* indices = wide.innerIndexPtr();
  const auto [lowest, highest] = std::minmax_element(indices, indices + end);
  data.first_index = partition.sum(end > 0 && *lowest == 0 ? 1 : 0) > 0 ? 0 : 1;
  data.features.resize(rows, partition.max(end > 0 ? *highest : 0) + 1 - data.first_index);
  if (data.first_index == 1) {
    for (int k = 0; k < end; ++k) --indices[k];
  }
  std::copy_n(wide.outerIndexPtr(), rows + 1, data.features.outerIndexPtr());
  data.features.data().swap(wide.data());
  data.features.resizeNonZeros(end);
  return data;
}

}  // namespace

SparseDataset read_libsvm(const Source& source, Task task, const Limits& limits) {
  SparseDataset data = read_lines(source, {}, limits, true);
  if (task == Task::classification) label_classes(source, data);
  return data;
}

SparseDataset read_new_libsvm(const Source& source, const Limits& limits) {
  return read_lines(source, {}, limits, false);
}

SparseDataset read_libsvm_part(const Source& source, const Partition& partition,
                               const Limits& limits) {
  return read_lines(source, partition, limits, true);
}

}  // namespace saddle::io
