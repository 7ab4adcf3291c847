#pragma once

#include <saddle/core/types.hpp>
#include <saddle/linalg/factor_cost.hpp>
#include <saddle/linalg/sparse_pattern.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

namespace saddle::detail {

/// The first step of a quasi-definite L D L^T. It eliminates unknowns that have few neighbours, and
/// none among themselves, as most variables of a linear program do. Each of their updates has its
/// place stored, so they pass in one stream, and only their Schur complement needs an order.
class Leaves {
  using Vec = Vector<double>;

 public:
  using Lower = Eigen::SparseMatrix<double>;

  /// Those that a minimum degree order would begin with, by degree. All their neighbours have the
  /// other sign, so no update cancels a pivot.
  static std::vector<int> choose(const SparsePattern& graph, const Vec& signs) {
    // This bounds the memory of the places.
    constexpr int max_degree = 24;
    std::vector<char> chosen(graph.size());
    for (int j = 0; j < graph.size(); ++j) {
      chosen[j] = graph.degree(j) <= max_degree && std::ranges::all_of(graph.column(j), [&](int i) {
                    return signs[i] != signs[j] && !chosen[i] && graph.degree(i) >= graph.degree(j);
                  });
    }
    const auto by_degree = [&](const auto& add) {
      for (int j = 0; j < graph.size(); ++j) {
        if (chosen[j]) add(j, graph.degree(j));
      }
    };
    return collect_pattern(max_degree + 1, by_degree).rows;
  }

  /// For a compressed lower triangle with its whole diagonal.
  Leaves(const Lower& pattern, std::vector<int> leaves)
      : leaves_(std::move(leaves)), pivot_sources_(leaves_.size()), inverses_(leaves_.size()) {
    // The number of each unknown among the rest, or the complement of that among the leaves.
    std::vector<int> number(pattern.cols());
    for (int k = 0; k < count(); ++k) number[leaves_[k]] = ~k;
    for (int j = 0; j < pattern.cols(); ++j) {
      if (number[j] < 0) continue;
      number[j] = static_cast<int>(rest_.size());
      rest_.push_back(j);
    }
    // Both are listed by ascending column and then row, so each leaf's neighbours ascend.
    const auto links = [&](bool by_source) {
      return collect_pattern(count(), [&](const auto& add) {
        for_each_stored(pattern, [&](int i, int j, int source) {
          const auto [leaf, other] = std::minmax(number[i], number[j]);
          if (leaf < 0 && i != j) add(by_source ? source : other, ~leaf);
          if (leaf < 0 && i == j) pivot_sources_[~leaf] = source;
        });
      });
    };
    neighbours_ = links(false);
    sources_ = links(true).rows;
    multipliers_.resize(sources_.size());
    lay_out_complement(pattern, number);
  }

  /// The unknowns of the complement.
  const std::vector<int>& rest() const { return rest_; }
  /// Its columns are not sorted.
  const Lower& complement() const { return complement_; }

  /// The weights are fitted to timings of KKT matrices.
  FactorCost cost() const {
    const auto entries = static_cast<double>(sources_.size() + leaves_.size());
    const auto updates = static_cast<double>(places_.size());
    return {.factorise = 2 * entries + updates,
            .solve = 1.5 * entries,
            .bytes = 24 * entries + 4 * updates + 20.0 * complement_.nonZeros()};
  }

  /// Fills in the complement. Returns false if a pivot is 0 or not finite.
  bool eliminate(const Lower& matrix) {
    const double* const given = matrix.valuePtr();
    double* const S = complement_.valuePtr();
    std::fill_n(S, complement_.nonZeros(), 0.0);
    for (const auto [source, place] : kept_) S[place] = given[source];
    const int* place = places_.data();
    for (int k = 0; k < count(); ++k) {
      const double inverse = inverses_[k] = 1 / given[pivot_sources_[k]];
      if (!std::isfinite(inverse) || inverse == 0) return false;
      const int first = neighbours_.starts[k];
      for (int a = first; a < neighbours_.starts[k + 1]; ++a) {
        const double entry = given[sources_[a]];
        multipliers_[a] = entry * inverse;
        for (int b = first; b <= a; ++b) S[*place++] -= entry * multipliers_[b];
      }
    }
    return true;
  }

  bool positive() const {
    return std::ranges::all_of(inverses_, [](double inverse) { return inverse > 0; });
  }

  /// b = A^-1 b, where solve_rest(v) does that for the complement. `v` is work space.
  void solve(Vec& b, Vec& v, const auto& solve_rest) const {
    const int* const starts = neighbours_.starts.data();
    const int* const rows = neighbours_.rows.data();
    for (Index k = 0; k < v.size(); ++k) v[k] = b[rest_[k]];
    for (int k = 0; k < count(); ++k) {
      const double own = b[leaves_[k]];
      for (int a = starts[k]; a < starts[k + 1]; ++a) v[rows[a]] -= multipliers_[a] * own;
    }
    solve_rest(v);
    for (int k = 0; k < count(); ++k) {
      double own = b[leaves_[k]] * inverses_[k];
      for (int a = starts[k]; a < starts[k + 1]; ++a) own -= multipliers_[a] * v[rows[a]];
      b[leaves_[k]] = own;
    }
    for (Index k = 0; k < v.size(); ++k) b[rest_[k]] = v[k];
  }

 private:
  /// An entry among the rest: its index among the matrix's values, and among the complement's.
  struct Kept {
    int source, place;
  };

  int count() const { return static_cast<int>(leaves_.size()); }

  void lay_out_complement(const Lower& pattern, const std::vector<int>& number) {
    const int size = static_cast<int>(rest_.size());
    const SparsePattern touching = collect_pattern(size, [&](const auto& add) {
      for (int k = 0; k < count(); ++k) {
        for (const int i : neighbours_.column(k)) add(k, i);
      }
    });
    // The updates of a leaf form a triangle, by rows.
    std::vector<std::size_t> triangles(leaves_.size() + 1);
    for (int k = 0; k < count(); ++k)
      triangles[k + 1] = triangles[k] + neighbours_.degree(k) * (neighbours_.degree(k) + 1) / 2;
    places_.resize(triangles.back());

    SparsePattern S;
    std::vector<int> last_place(size, -1);
    std::vector<int> columns_done(leaves_.size());
    const auto place_of = [&](int i) {
      if (last_place[i] < S.starts.back()) {
        last_place[i] = static_cast<int>(S.rows.size());
        S.rows.push_back(i);
      }
      return last_place[i];
    };
    for (int j = 0; j < size; ++j) {
      for (int e = pattern.outerIndexPtr()[rest_[j]]; e < pattern.outerIndexPtr()[rest_[j] + 1];
           ++e) {
        const int i = number[pattern.innerIndexPtr()[e]];
        if (i >= 0) kept_.push_back({e, place_of(i)});
      }
      for (const int k : touching.column(j)) {
        const std::span<const int> rows = neighbours_.column(k);
        const std::size_t b = columns_done[k]++;
        for (std::size_t a = b; a < rows.size(); ++a)
          places_[triangles[k] + a * (a + 1) / 2 + b] = place_of(rows[a]);
      }
      S.starts.push_back(static_cast<int>(S.rows.size()));
    }
    complement_ = matrix_of(S);
  }

  std::vector<int> leaves_, rest_;
  /// Of each leaf, among the rest.
  SparsePattern neighbours_;
  /// Where the matrix has those entries, and the leaves' pivots.
  std::vector<int> sources_, pivot_sources_;
  /// L and D^-1.
  std::vector<double> multipliers_, inverses_;
  Lower complement_;
  std::vector<Kept> kept_;
  /// Of each update, among the complement's values.
  std::vector<int> places_;
};

}  // namespace saddle::detail
