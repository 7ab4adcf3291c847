#pragma once

// What the readers of cone programs share.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "support/conic/conic.hpp"
#include "support/io/lines.hpp"

namespace saddle::io {

/// The words of a file, a line at a time. Each error names the line.
class Words {
 public:
  /// A line that starts with one of the `comments` is skipped, and `separators` count as blanks.
  Words(const Source& source, std::string_view comments, std::string_view separators)
      : lines_(source), comments_(comments), separators_(separators) {}

  /// Goes to the next line that has words. Returns false at the end of the file.
  bool next_line();
  /// The same, where the file must go on with `what`.
  void expect_line(std::string_view what);
  /// Whether this line has no more.
  bool done();
  void expect_end();

  std::string_view word(std::string_view what);
  double number(std::string_view what);
  /// A whole number in [least, most].
  std::int64_t whole(std::string_view what, std::int64_t least, std::int64_t most);

  [[nodiscard]] std::int64_t line() const { return lines_.number(); }
  [[nodiscard]] FileError error(const std::string& cause) const { return lines_.error(cause); }

 private:
  LineReader lines_;
  std::string_view comments_, separators_, rest_;
};

/// Gathers the affine expressions that must lie in cones, and the objective.
class Assembly {
 public:
  /// The row of the objective, and the column of the constants.
  static constexpr std::int64_t objective = -1, constant = -1;

  Assembly(const Source& source, const Words& words, const Limits& limits)
      : source_(source), words_(words), most_(limits.dimension_for(source.text().size())) {}

  /// The most rows or columns that the file may claim.
  [[nodiscard]] std::int64_t most() const { return most_; }
  /// total += count, unless that is too many of `what`.
  void claim(std::int64_t& total, std::int64_t count, std::string_view what) const;

  /// The next rows, times `sign`, lie in this cone. Those of an exponential one come in reverse.
  /// With a sign of 0 they are free.
  void add_cone(const Cone& cone, double sign = 1);
  /// The same for the variables from `first` on, after all constraints.
  void add_variable_cone(const Cone& cone, double sign, std::int64_t first);
  [[nodiscard]] std::int64_t rows() const { return std::ssize(model_.rows); }

  void add(std::int64_t row, std::int64_t column, double value);

  ConicModel& model() { return model_; }
  /// Throws if an entry was given twice.
  ConicModel finish(std::int64_t columns);

 private:
  struct Entry {
    int row, column;
    double value;
    std::int64_t line;
  };

  const Source& source_;
  const Words& words_;
  std::int64_t most_, claimed_rows_ = 0, variable_rows_ = 0;
  std::vector<Entry> entries_;
  ConicModel model_;
};

/// An entry of a symmetric matrix as a place in its triangle, and what it is multiplied by there.
struct TrianglePlace {
  std::int64_t place;
  double factor;

  TrianglePlace(std::int64_t order, std::int64_t i, std::int64_t j);
};

ConicModel read_cbf(const Source& source, const Limits& limits);
ConicModel read_sdpa(const Source& source, const Limits& limits);

}  // namespace saddle::io
