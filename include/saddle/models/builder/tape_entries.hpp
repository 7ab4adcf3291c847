#pragma once

// The linear part of an expression, written out.

#include <saddle/core/matrix.hpp>
#include <saddle/core/types.hpp>
#include <saddle/models/builder/linear_map.hpp>
#include <saddle/models/builder/tape.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace saddle::detail::builder {

/// Lists the entries of a tape whose maps all list theirs. It borrows the tape.
class TapeEntries {
 public:
  TapeEntries(const Tape& tape, Index cols) : tape_(tape), rows_(tape.steps().size()) {
    std::vector<bool> nested(rows_.size());
    for (const Tape::Step& step : tape.steps()) {
      for (const Tape::Link& link : step.argument) {
        if (link.step >= 0) nested[link.step] = true;
      }
    }
    std::vector<Index> latest(cols, -1);
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      const Tape::Step& step = tape.steps()[k];
      const bool of_variables =
          std::ranges::all_of(step.argument, [](const auto& link) { return link.step < 0; });
      if (nested[k] || !of_variables || step.map().dense() == nullptr)
        rows_[k] = multiply(step, latest);
    }
  }

  /// Calls visit(i, j, entry). Those in one place add up.
  template <class Visit>
  void for_each(Visit visit) const {
    for_each_in(tape_.output(), visit);
  }

 private:
  struct Entry {
    Index column;
    double value;
  };
  /// A sparse matrix by rows. Unlike one of Eigen's, it costs nothing for its empty columns.
  struct EntryRows {
    std::vector<Index> starts;
    std::vector<Entry> entries;

    std::span<const Entry> operator[](Index i) const {
      return {entries.data() + starts[i], entries.data() + starts[i + 1]};
    }
  };

  template <class List>
  static EntryRows by_rows(Index rows, List list) {
    EntryRows out{std::vector<Index>(rows + 2), {}};
    list([&](Index i, Index /*j*/, double entry) { out.starts[i + 2] += entry != 0 ? 1 : 0; });
    std::partial_sum(out.starts.begin(), out.starts.end(), out.starts.begin());
    out.entries.resize(out.starts.back());
    list([&](Index i, Index j, double entry) {
      if (entry != 0) out.entries[out.starts[i + 1]++] = {j, entry};
    });
    return out;
  }

  /// Gustavson's product of a map and its argument. `latest` has the place of the last entry that
  /// was made in each column, by this call or an earlier one.
  EntryRows multiply(const Tape::Step& step, std::vector<Index>& latest) const {
    const LinearMap& map = step.map();
    const EntryRows left = by_rows(map.rows, [&](auto visit) { map.for_each_entry(visit); });
    const EntryRows right =
        by_rows(map.cols, [&](auto visit) { for_each_in(step.argument, visit); });
    EntryRows out{{0}, {}};
    for (Index i = 0; i < map.rows; ++i) {
      for (const auto& [k, a] : left[i]) {
        for (const auto& [j, b] : right[k]) {
          Index& place = latest[j];
          if (place < out.starts.back() || place >= std::ssize(out.entries) ||
              out.entries[place].column != j) {
            place = std::ssize(out.entries);
            out.entries.push_back({j, 0});
          }
          out.entries[place].value += a * b;
        }
      }
      out.starts.push_back(std::ssize(out.entries));
    }
    return out;
  }

  template <class Visit>
  void for_each_in(const Tape::Links& links, Visit visit) const {
    for (const Tape::Link& link : links) {
      if (link.step < 0) {
        for (Index k = 0; k < link.count; ++k) visit(link.row + k, link.column(k), link.factor);
      } else if (rows_[link.step].starts.empty()) {
        for_each_dense(link, tape_.steps()[link.step], visit);
      } else {
        for (Index k = 0; k < link.count; ++k) {
          for (const auto& [j, entry] : rows_[link.step][link.source(k)])
            visit(link.row + k, j, link.factor * entry);
        }
      }
    }
  }

  /// A dense matrix times variables is read where it lies.
  template <class Visit>
  static void for_each_dense(const Tape::Link& rows, const Tape::Step& step, Visit visit) {
    const DenseOperator<double> A = *step.map().dense();
    for (const Tape::Link& cols : step.argument) {
      const double factor = rows.factor * cols.factor;
      for (Index c = 0; c < cols.count; ++c) {
        const Index j = cols.column(c);
        for (Index k = 0; k < rows.count; ++k)
          visit(rows.row + k, j, factor * A(rows.source(k), cols.row + c));
      }
    }
  }

  const Tape& tape_;
  /// Of each step. They are empty if it is read where it lies.
  std::vector<EntryRows> rows_;
};

/// About how many entries a tape lists, if the rows of each map are alike, or `unknown`.
inline double entry_estimate(const Tape& tape, Index cols) {
  std::vector<double> per_row;
  const auto count = [&](const Tape::Links& links) {
    double sum = 0;
    for (const Tape::Link& link : links)
      sum += static_cast<double>(link.count) * (link.step < 0 ? 1 : per_row[link.step]);
    return sum;
  };
  for (const Tape::Step& step : tape.steps()) {
    const LinearMap& map = step.map();
    const double density = map.entry_count() / static_cast<double>(map.rows * map.cols);
    per_row.push_back(clamp(density * count(step.argument), 0, static_cast<double>(cols)));
  }
  return count(tape.output());
}

/// Whether no map is an operator.
inline bool of_matrices(const Tape& tape) {
  return std::ranges::all_of(tape.steps(),
                             [](const Tape::Step& step) { return step.map().matrix; });
}

template <class Real>
Eigen::SparseMatrix<Real> sparse_matrix(const Tape& tape, Index cols) {
  std::vector<Eigen::Triplet<Real>> entries;
  TapeEntries(tape, cols).for_each([&](Index i, Index j, double entry) {
    if (entry != 0) entries.emplace_back(static_cast<int>(i), static_cast<int>(j), entry);
  });
  Eigen::SparseMatrix<Real> K(tape.rows(), cols);
  K.setFromTriplets(entries.begin(), entries.end());
  K.prune(Real{0});
  return K;
}

/// If the tape is one dense matrix, the result shares it.
template <class Real>
DenseOperator<Real> dense_matrix(const Tape& tape, Index cols) {
  if (tape.steps().size() == 1 && tape.output().size() == 1) {
    const Tape::Step& step = tape.steps()[0];
    const DenseOperator<Real>* const A = step.map().dense();
    if (A && step.direct && Tape::passes_through(step) && A->rows() == tape.rows() &&
        A->cols() == cols)
      return *A;
  }
  Matrix<Real> K = Matrix<Real>::Zero(tape.rows(), cols);
  TapeEntries(tape, cols)
      .for_each([entries = K.data(), rows = K.rows()](Index i, Index j, double entry) {
        entries[i + j * rows] += entry;
      });
  return as_operator(std::move(K));
}

}  // namespace saddle::detail::builder
