#pragma once

#include <saddle/linalg/elimination_tree.hpp>
#include <saddle/linalg/factor_cost.hpp>
#include <saddle/linalg/sparse_pattern.hpp>

#include <Eigen/SparseCholesky>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Eigen's L D L^T, an entry at a time, which is the fastest for a thin factor. The pattern is
/// permuted once, and Eigen's public calls, which would copy it, are passed over.
class SimplicialLdl : Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Upper> {
 public:
  /// For a matrix with this many entries. The weights are fitted to timings of KKT matrices.
  static FactorCost cost(const EliminationTree& tree, double entries) {
    // A row of L reaches into many columns, which is slow once they outgrow the cache.
    const double per_entry = entries < 2.5e5 ? 7 : 20;
    FactorCost cost{.factorise = 2 * entries, .bytes = 16 * entries};
    for (const double count : tree.counts) {
      cost.factorise += 0.35 * count * count + per_entry * count + 8;
      cost.solve += 1.3 * count + 5;
      cost.bytes += 12 * count + 64;
    }
    return cost;
  }

  SimplicialLdl(const Eigen::SparseMatrix<double>& lower, const EliminationTree& tree) {
    PermutedTriangle permuted(lower, tree.order);
    upper_ = matrix_of(permuted.pattern);
    sources_ = std::move(permuted.sources);
    analyzePattern_preordered(upper_, /*doLDLT=*/true);
  }

  /// Returns false if a pivot is 0 or not finite.
  bool factorise(const Eigen::SparseMatrix<double>& lower) {
    double* value = upper_.valuePtr();
    for (const int source : sources_) *value++ = lower.valuePtr()[source];
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
    factorize_preordered</*DoLDLT=*/true, /*NonHermitian=*/false>(upper_);
#else
    factorize_preordered</*DoLDLT=*/true>(upper_);
#endif
    return info() == Eigen::Success && std::all_of(m_diag.data(), m_diag.data() + m_diag.size(),
                                                   [](double d) { return std::isfinite(d); });
  }

  bool positive() const { return (m_diag.array() > 0).all(); }

  /// x = (L D L^T)^-1 x, in the tree's order. Eigen's solve would search each column for its
  /// diagonal, and make a third pass for D.
  void solve(Vector<double>& x) const {
    const int* starts = m_matrix.outerIndexPtr();
    const int* rows = m_matrix.innerIndexPtr();
    const double* L = m_matrix.valuePtr();
    for (Index j = 0; j < x.size(); ++j) {
      const double x_j = x[j];
      for (int p = starts[j]; p < starts[j + 1]; ++p) x[rows[p]] -= L[p] * x_j;
    }
    for (Index j = x.size() - 1; j >= 0; --j) {
      double x_j = x[j] / m_diag[j];
      for (int p = starts[j]; p < starts[j + 1]; ++p) x_j -= L[p] * x[rows[p]];
      x[j] = x_j;
    }
  }

 private:
  Eigen::SparseMatrix<double> upper_;
  /// For each entry of `upper_`, its index among the caller's values.
  std::vector<int> sources_;
};

}  // namespace saddle::detail
