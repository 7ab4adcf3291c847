#pragma once

#include <saddle/core/types.hpp>
#include <saddle/transforms/presolve/arithmetic.hpp>
#include <saddle/transforms/presolve/linked_matrix.hpp>
#include <saddle/transforms/presolve/postsolve.hpp>
#include <saddle/transforms/presolve/program_data.hpp>

#include <Eigen/SparseCore>

#include <vector>

namespace saddle::detail::presolve {

/// A longer line is never added to another, and a longer row that has changed waits for the next
/// pass. That keeps a pass linear in the entries.
inline constexpr int long_line = 32;

/// The program as the rules reduce it, in its original numbering, with the steps that lead back.
struct WorkingProgram {
  struct Row {
    Sides sides;
    bool removed = false;
  };
  struct Column {
    Interval bounds;
    Sum cost;
    bool removed = false;
  };

  explicit WorkingProgram(const ProgramData& data)
      : A(data.A), P(data.P), c0(data.c0), rows(data.A.rows()), columns(data.A.cols()) {
    for (int i = 0; i < row_count(); ++i) {
      rows[i].sides = {Sum(data.row_lower[i]), Sum(data.row_upper[i])};
    }
    for (int j = 0; j < column_count(); ++j) {
      columns[j] = {{data.lower[j], data.upper[j]}, Sum(data.c[j])};
    }
  }

  LinkedMatrix A;
  LinkedMatrix P;
  double c0;
  std::vector<Row> rows;
  std::vector<Column> columns;
  PostsolveStack postsolve;
  /// Rows that have fallen to two entries or fewer, and may allow another reduction.
  std::vector<int> short_rows;
  /// Whether a free variable that was written as a difference has been made whole.
  bool joined_split_variable = false;

  int row_count() const { return A.lines(by_row); }
  int column_count() const { return A.lines(by_column); }
  /// The number of entries, rows and columns that are left.
  double size() const {
    return static_cast<double>(A.entries()) + P.entries() + row_count() + column_count() - removed_;
  }

  /// Column j of P, which is empty in a linear program.
  LinkedMatrix::Line<by_column> quadratic(int j) const {
    return P.entries() > 0 ? P.column(j) : LinkedMatrix::Line<by_column>{&P, {}};
  }
  bool linear(int j) const { return quadratic(j).size() == 0; }

  /// Its multiplier is 0, unless a step says otherwise.
  void remove_row(int i) {
    A.clear(by_row, i);
    rows[i].removed = true;
    ++removed_;
  }

  /// The caller accounts for its terms, and records the way back.
  void remove_column(int j) {
    for (const Entry entry : A.column(j)) {
      if (A.row(entry.index).size() <= 3) short_rows.push_back(entry.index);
    }
    A.clear(by_column, j);
    columns[j].removed = true;
    ++removed_;
  }

  /// Records that x_j returns with this value, and with the column that it has now.
  void record_column(int j, double value) {
    postsolve.push(RemovedColumn{j, value, columns[j].cost.net(), postsolve.save(A.column(j)),
                                 postsolve.save(quadratic(j))});
  }

  /// Records that the pivot's variable must satisfy row i, as that is now.
  void record_solved_row(int i, Entry pivot) {
    postsolve.push(SolvedRow{pivot, columns[pivot.index].bounds, rows[i].sides.net(),
                             postsolve.save(A.row(i), pivot.index)});
  }

  void fix(int j, double value) {
    record_column(j, value);
    for (const auto [i, a] : A.column(j)) {
      rows[i].sides = rows[i].sides.minus({a * value, a * value});
    }
    c0 += columns[j].cost.net() * value;
    if (!linear(j)) {
      for (const auto [k, q] : P.column(j)) {
        if (k == j) c0 += q * value * value / 2;
        columns[k].cost += q * value;
      }
      P.clear(by_column, j);
      P.clear(by_row, j);
    }
    remove_column(j);
  }

 private:
  int removed_ = 0;
};

}  // namespace saddle::detail::presolve
