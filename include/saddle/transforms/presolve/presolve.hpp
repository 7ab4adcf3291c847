#pragma once

// Presolve for linear and convex quadratic programs. The rules are those of Andersen and Andersen,
// "Presolving in linear programming", Mathematical Programming 71 (1995), with substitution.

#include <saddle/core/deadline.hpp>
#include <saddle/core/types.hpp>
#include <saddle/transforms/presolve/column_rules.hpp>
#include <saddle/transforms/presolve/linked_matrix.hpp>
#include <saddle/transforms/presolve/parallel.hpp>
#include <saddle/transforms/presolve/postsolve.hpp>
#include <saddle/transforms/presolve/program_data.hpp>
#include <saddle/transforms/presolve/row_rules.hpp>
#include <saddle/transforms/presolve/substitution.hpp>
#include <saddle/transforms/presolve/working_program.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// A smaller program with the same optimum, and the way back from it. It may have no rows or no
/// columns. No rule decides that a program is infeasible or unbounded: the reduced one then is too.
///
/// The Lagrangian is x^T P x / 2 + c^T x + y^T (A x - r), so y >= 0 at an active upper side.
class Presolve {
 public:
  /// At the deadline it stops with the reductions made so far. It keeps no reference to `data`.
  explicit Presolve(const ProgramData& data, const Deadline& deadline = {})
      : original_rows_(data.A.rows()), original_cols_(data.A.cols()) {
    presolve::WorkingProgram program(data);
    const double size = program.size();
    reduce(program, deadline);
    worthwhile_ = program.size() < (1 - least_gain) * size || program.joined_split_variable;
    extract(program);
    postsolve_ = std::move(program.postsolve);
  }

  /// Its P is 0 x 0 if no quadratic term is left.
  const ProgramData& reduced() const { return reduced_; }

  /// Whether the program is notably smaller, or rid of a split free variable, whose two parts an
  /// interior-point method would drive to infinity.
  bool worthwhile() const { return worthwhile_; }

  /// Takes any point of the reduced program, optimal or not, to the original one.
  void restore(Vector<double>& x, Vector<double>& y) const {
    presolve::Point point = restored(x, y, false);
    x = std::move(point.x);
    y = std::move(point.y);
  }

  /// For a direction of x along which the objective falls without end.
  void restore_primal_ray(Vector<double>& ray) const {
    ray = restored(ray, Vector<double>::Zero(reduced_.A.rows()), true).x;
  }

  /// For a direction of y that proves infeasibility.
  void restore_dual_ray(Vector<double>& ray) const {
    ray = restored(Vector<double>::Zero(reduced_.A.cols()), ray, true).y;
  }

 private:
  using Sparse = Eigen::SparseMatrix<double>;

  /// A round that removes less than this share of the program is the last, as in PSLP.
  static constexpr double least_gain = 0.05;

  static void reduce(presolve::WorkingProgram& program, const Deadline& deadline) {
    using namespace presolve;
    if (deadline.passed()) return;
    reduce_columns(program);
    reduce_rows(program);
    while (!deadline.passed()) {
      const double size = program.size();
      merge_parallel_rows(program);
      merge_parallel_columns(program);
      Substitution(program).run();
      reduce_rows(program);
      reduce_columns(program);
      if (program.size() >= (1 - least_gain) * size) break;
    }
  }

  void extract(const presolve::WorkingProgram& program) {
    for (int i = 0; i < program.row_count(); ++i) {
      if (!program.rows[i].removed) rows_.push_back(i);
    }
    for (int j = 0; j < program.column_count(); ++j) {
      if (!program.columns[j].removed) columns_.push_back(j);
    }
    compress(program.A, rows_, columns_, reduced_.A);
    if (program.P.entries() > 0) compress(program.P, columns_, columns_, reduced_.P);

    const Index m = reduced_.A.rows();
    const Index n = reduced_.A.cols();
    reduced_.row_lower.resize(m);
    reduced_.row_upper.resize(m);
    for (Index i = 0; i < m; ++i) {
      const presolve::Interval sides = program.rows[rows_[i]].sides.net();
      reduced_.row_lower[i] = sides.lower;
      reduced_.row_upper[i] = sides.upper;
    }
    reduced_.c.resize(n);
    reduced_.lower.resize(n);
    reduced_.upper.resize(n);
    for (Index j = 0; j < n; ++j) {
      const auto& column = program.columns[columns_[j]];
      reduced_.c[j] = column.cost.net();
      reduced_.lower[j] = column.bounds.lower;
      reduced_.upper[j] = column.bounds.upper;
    }
    reduced_.c0 = program.c0;
  }

  static void compress(const presolve::LinkedMatrix& from, const std::vector<int>& rows,
                       const std::vector<int>& columns, Sparse& to) {
    std::vector<int> number(from.lines(presolve::by_row));
    for (int i = 0; i < std::ssize(rows); ++i) number[rows[i]] = i;
    to.resize(std::ssize(rows), std::ssize(columns));
    to.reserve(from.entries());
    std::vector<presolve::Entry> column;
    for (int j = 0; j < to.cols(); ++j) {
      column.clear();
      for (const presolve::Entry entry : from.column(columns[j])) column.push_back(entry);
      // Most lists descend already.
      std::ranges::sort(column, std::greater{}, &presolve::Entry::index);
      to.startVec(j);
      std::for_each(column.rbegin(), column.rend(),
                    [&](const auto& e) { to.insertBack(number[e.index], j) = e.value; });
    }
    to.finalize();
  }

  presolve::Point restored(const Vector<double>& x, const Vector<double>& y, bool ray) const {
    presolve::Point point{Vector<double>::Zero(original_cols_),
                          Vector<double>::Zero(original_rows_),
                          std::vector<presolve::Sum>(original_cols_), ray};
    for (Index i = 0; i < y.size(); ++i) point.y[rows_[i]] = y[i];
    for (Index j = 0; j < x.size(); ++j) {
      presolve::Sum z(point.constant(reduced_.c[j]));
      for (Sparse::InnerIterator a(reduced_.A, j); a; ++a) z += a.value() * y[a.index()];
      if (reduced_.P.cols() > 0) {
        for (Sparse::InnerIterator q(reduced_.P, j); q; ++q) z += q.value() * x[q.index()];
      }
      point.x[columns_[j]] = x[j];
      point.z[columns_[j]] = z;
    }
    postsolve_.undo(point);
    return point;
  }

  Index original_rows_;
  Index original_cols_;
  ProgramData reduced_;
  /// The original index of each row and column that is left.
  std::vector<int> rows_, columns_;
  presolve::PostsolveStack postsolve_;
  bool worthwhile_ = false;
};

}  // namespace saddle::detail
