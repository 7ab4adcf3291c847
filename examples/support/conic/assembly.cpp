#include "support/conic/assembly.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <tuple>
#include <utility>

#include "support/io/cell.hpp"
#include "support/io/scan.hpp"
#include "support/io/text.hpp"

namespace saddle::io {

bool Words::next_line() {
  while (lines_.next(rest_)) {
    if (!done() && comments_.find(rest_.front()) == std::string_view::npos) return true;
  }
  return false;
}

void Words::expect_line(std::string_view what) {
  if (!next_line()) throw error("the file ends before " + std::string(what));
}

bool Words::done() {
  rest_.remove_prefix(std::min(rest_.find_first_not_of(separators_), rest_.size()));
  return rest_.empty();
}

void Words::expect_end() {
  if (!done()) throw error("the line should end before " + in_quotes(rest_));
}

std::string_view Words::word(std::string_view what) {
  if (done()) throw error("the line ends before " + std::string(what));
  const std::string_view next = rest_.substr(0, rest_.find_first_of(separators_));
  rest_.remove_prefix(next.size());
  return next;
}

double Words::number(std::string_view what) {
  const std::string_view text = word(what);
  if (double value = 0; scan_number(text, '.', value) == text.size()) return value;
  if (const auto value = parse_fortran_number(text)) return *value;
  throw error(std::string(what) + " is " + in_quotes(text) + ", but must be a finite number");
}

std::int64_t Words::whole(std::string_view what, std::int64_t least, std::int64_t most) {
  const double value = number(what);
  if (value == std::floor(value) && value >= static_cast<double>(least) &&
      value <= static_cast<double>(most))
    return static_cast<std::int64_t>(value);
  throw error(std::string(what) + " is " + format_number(value) +
              (least > most ? ", but the file has declared none"
                            : ", but must be a whole number from " + std::to_string(least) +
                                  " to " + std::to_string(most)));
}

TrianglePlace::TrianglePlace(std::int64_t order, std::int64_t i, std::int64_t j)
    : place(detail::triangle_place(order, i, j)), factor(i == j ? 1 : std::numbers::sqrt2) {}

void Assembly::claim(std::int64_t& total, std::int64_t count, std::string_view what) const {
  total += count;
  if (total <= most_) return;
  throw words_.error("that makes " + std::to_string(total) + ' ' + std::string(what) +
                     ", but a file of this size may have at most " + std::to_string(most_));
}

void Assembly::add_cone(const Cone& cone, double sign) {
  const auto first = static_cast<int>(rows());
  claim(claimed_rows_, cone.rows(), "rows");
  const bool reversed =
      cone.kind == Cone::Kind::exponential || cone.kind == Cone::Kind::dual_exponential;
  for (int k = 0; k < cone.rows(); ++k)
    model_.rows.push_back({first + (reversed ? 2 - k : k), sign});
  const Cone next = cone.matrix() && cone.size == 1 ? Cone::non_negative(1) : cone;
  if (next.linear() && !model_.cones.empty() && model_.cones.back().kind == next.kind) {
    model_.cones.back().size += next.size;
  } else {
    model_.cones.push_back(next);
  }
}

void Assembly::add_variable_cone(const Cone& cone, double sign, std::int64_t first) {
  if (sign == 0) return;
  add_cone(cone, sign);
  for (std::int64_t k = 0; k < cone.rows(); ++k) add(rows() - cone.rows() + k, first + k, 1);
  variable_rows_ += cone.rows();
}

void Assembly::add(std::int64_t row, std::int64_t column, double value) {
  if (!std::isfinite(value)) throw words_.error("the value is too large");
  entries_.push_back({static_cast<int>(row), static_cast<int>(column), value, words_.line()});
}

ConicModel Assembly::finish(std::int64_t columns) {
  std::ranges::sort(entries_, {},
                    [](const Entry& e) { return std::tuple{e.column, e.row, e.line}; });
  model_.b.setZero(rows());
  model_.cost.setZero(columns);
  std::vector<Eigen::Triplet<double>> triplets;
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const auto [row, column, value, line] = entries_[k];
    if (k > 0 && row == entries_[k - 1].row && column == entries_[k - 1].column) {
      throw FileError(
          source_.name(), line,
          "line " + std::to_string(entries_[k - 1].line) +
              " has given this entry already (of a symmetric matrix, give one triangle)");
    }
    if (row == objective) {
      (column == constant ? model_.constant : model_.cost[column]) = value;
      continue;
    }
    const auto [place, sign] = model_.rows[static_cast<std::size_t>(row)];
    if (column == constant) {
      model_.b[place] = sign * value;
    } else if (sign * value != 0) {
      triplets.emplace_back(place, column, -sign * value);
    }
  }
  model_.matrix.resize(rows(), columns);
  model_.matrix.setFromTriplets(triplets.begin(), triplets.end());
  model_.rows.resize(static_cast<std::size_t>(rows() - variable_rows_));
  return std::move(model_);
}

Eigen::VectorXd ConicModel::in_file_order(const Eigen::VectorXd& y) const {
  Eigen::VectorXd out(y.size() > 0 ? std::ssize(rows) : 0);
  for (Index i = 0; i < out.size(); ++i) {
    const auto [place, sign] = rows[static_cast<std::size_t>(i)];
    out[i] = (sign * y[place]) + 0.0;
  }
  return out;
}

ConicModel read_conic(const Source& source, const Limits& limits) {
  Words words(source, "#\"*", " \t");
  if (!words.next_line()) throw FileError(source.name(), "the file has no program");
  const std::string_view first = words.word("a word");
  if (first == "VER") return read_cbf(source, limits);
  if (is_digit(first.front()) || first.front() == '+') return read_sdpa(source, limits);
  throw words.error("the file starts with " + in_quotes(first) +
                    ", but CBF starts with VER, and SDPA's format with the number of variables" +
                    (first == "NAME" || first == "ROWS" ? " (linear_program reads MPS)" : ""));
}

}  // namespace saddle::io
