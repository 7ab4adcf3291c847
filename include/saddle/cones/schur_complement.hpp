#pragma once

#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/triangle.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The numbers trace(F_p X F_q Y) for the sparse symmetric matrices of a linear matrix inequality.
/// After Fujisawa, Kojima and Nakata (1997), the densest come first, and X F_q Y is formed whole or
/// only where a later matrix has entries, whichever is quicker.
template <class Real>
class SchurComplement {
  using Mat = Matrix<Real>;

 public:
  /// The rows are those of a triangle.
  SchurComplement(const ConeRows& rows, Index order) : order_(order), row_of_(order, -1) {
    std::vector<std::pair<int, int>> places;
    for_each_in_triangle(order, [&](Index, Index i, Index j) { places.emplace_back(i, j); });
    std::vector<ConeRows::Term> terms = rows.terms;
    std::ranges::stable_sort(terms, {}, &ConeRows::Term::j);
    for (std::size_t k = 0; k < terms.size(); ++k) {
      if (k == 0 || terms[k].j != terms[k - 1].j) matrices_.push_back({terms[k].j, k, k});
      ++matrices_.back().end;
    }
    std::ranges::stable_sort(matrices_, std::ranges::greater{},
                             [](const Sparse& F) { return F.end - F.begin; });
    for (Sparse& F : matrices_) {
      for (std::size_t k = std::exchange(F.begin, entries_.size()); k < F.end; ++k) {
        const auto [i, j] = places[terms[k].entry];
        entries_.push_back({i, j, terms[k].a * (i == j ? 0.5 : root_of_half)});
      }
      F.end = entries_.size();
    }
    for (const Sparse& F : matrices_) {
      find_rows(F);
      cost_ += std::min(cost_of(F, true), cost_of(F, false));
    }
  }

  /// As in FactorCost.
  double cost() const { return cost_; }

  void pattern(ConeBarrier::Place place) const {
    for (auto q = matrices_.begin(); q != matrices_.end(); ++q) {
      for (auto p = q; p != matrices_.end(); ++p) place(p->variable, q->variable);
    }
  }

  void compute(const Mat& X, const Mat& Y, double* out) {
    for (auto q = matrices_.begin(); q != matrices_.end(); ++q) {
      const auto traces = [&](auto product) {
        for (auto p = q; p != matrices_.end(); ++p) {
          double sum = 0;
          for (std::size_t k = p->begin; k < p->end; ++k) {
            const auto [i, j, a] = entries_[k];
            sum += a * (product(i, j) + product(j, i));
          }
          *out++ = sum;
        }
      };
      // X F_q Y = left right^T, on the rows in which F_q has entries.
      find_rows(*q);
      const Index rank = std::ssize(rows_);
      left_.resize(order_, order_);
      right_.resize(order_, order_);
      for (Index r = 0; r < rank; ++r) left_.col(r) = X.col(rows_[r]);
      right_.leftCols(rank).setZero();
      for (std::size_t k = q->begin; k < q->end; ++k) {
        const auto [i, j, a] = entries_[k];
        right_.col(row_of_[i]) += a * Y.col(j);
        right_.col(row_of_[j]) += a * Y.col(i);
      }
      if (cost_of(*q, true) < cost_of(*q, false)) {
        whole_.noalias() = left_.leftCols(rank) * right_.leftCols(rank).transpose();
        traces([&](int i, int j) { return whole_(i, j); });
      } else {
        traces([&, left = left_.data(), right = right_.data(), n = order_](int i, int j) {
          double sum = 0;
          for (Index at = 0; at < rank * n; at += n) sum += left[at + i] * right[at + j];
          return sum;
        });
      }
    }
  }

 private:
  /// a (E_ij + E_ji)
  struct Entry {
    int i, j;
    double a;
  };
  struct Sparse {
    int variable;
    std::size_t begin, end;
  };

  void find_rows(const Sparse& F) {
    for (const int row : rows_) row_of_[row] = -1;
    rows_.clear();
    for (std::size_t k = F.begin; k < F.end; ++k) {
      for (const int row : {entries_[k].i, entries_[k].j}) {
        if (row_of_[row] >= 0) continue;
        row_of_[row] = static_cast<int>(rows_.size());
        rows_.push_back(row);
      }
    }
  }

  /// For the matrix whose rows were found last.
  double cost_of(const Sparse& F, bool whole) const {
    const auto n = static_cast<double>(order_);
    const auto rank = static_cast<double>(rows_.size());
    const auto later = static_cast<double>(entries_.size() - F.begin);
    const double factors = 0.3 * n * static_cast<double>(F.end - F.begin);
    return factors + (whole ? 0.06 * n * n * (rank + 6) + 1.5 * later + 200 : (rank + 2) * later);
  }

  Index order_;
  std::vector<Sparse> matrices_;
  std::vector<Entry> entries_;
  double cost_ = 0;
  /// The rows of one matrix, and the place of each among them.
  std::vector<int> rows_, row_of_;
  Mat left_, right_, whole_;
};

}  // namespace saddle::detail
