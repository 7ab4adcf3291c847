#pragma once

#include <saddle/core/types.hpp>
#include <saddle/linalg/small_dense.hpp>
#include <saddle/linalg/sparse_ldl.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace saddle::detail {

/// A test that a matrix of one symmetric pattern is plainly symmetric and semidefinite. It
/// allocates nothing, and what it does not pass is left to `convex_hessian`.
template <class Real>
class HessianTest {
  using Sparse = Eigen::SparseMatrix<Real>;

 public:
  explicit HessianTest(const Sparse& pattern) : diagonal_(pattern.cols()) {
    const Index n = pattern.cols();
    std::vector<int> next(pattern.outerIndexPtr(), pattern.outerIndexPtr() + n);
    for (int j = 0; j < n; ++j) {
      for (int e = pattern.outerIndexPtr()[j]; e < pattern.outerIndexPtr()[j + 1]; ++e) {
        const int i = pattern.innerIndexPtr()[e];
        const int mirror = next[i]++;
        if (i >= j) pairs_.push_back({i, j, e, mirror});
      }
    }
    if (n <= 1000 && n * n <= 4 * pattern.nonZeros()) {
      dense_.emplace(n);
      return;
    }
    if (std::ranges::all_of(pairs_, [](const Pair& pair) { return pair.i == pair.j; })) return;
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(static_cast<std::size_t>(n) + pairs_.size());
    for (int j = 0; j < n; ++j) entries.emplace_back(j, j, 1);
    for (const Pair& pair : pairs_) entries.emplace_back(pair.i, pair.j, 0);
    lower_.resize(n, n);
    lower_.setFromTriplets(entries.begin(), entries.end());
    sparse_.emplace(lower_, Vector<double>::Ones(n), Deadline{});
    if (sparse_->cost().factorise > most_cost || !sparse_->factorise(lower_, {})) too_dear_ = true;
  }

  /// It also makes P exactly symmetric.
  bool operator()(Sparse& P) {
    Real* const values = P.valuePtr();
    diagonal_.setZero();
    for (const auto [i, j, below, above] : pairs_) {
      if (i == j) diagonal_[j] = values[below];
    }
    if (!diagonal_.allFinite() || (diagonal_.array() < 0).any() || too_dear_) return false;
    if (dense_) dense_->L.setZero();
    for (const auto [i, j, below, above] : pairs_) {
      const double square = diagonal_[i] * diagonal_[j];
      const double skew = values[below] - values[above];
      if (!(skew * skew <= 1e-20 * square) || (square == 0 && values[below] != 0)) return false;
      values[below] = values[above] += skew / 2;
      if (dense_) dense_->L(i, j) = values[below];
    }
    for (Real& entry : diagonal_) entry = entry > 0 ? (1 + shift) * entry : 1;
    if (dense_) {
      dense_->L.diagonal() = diagonal_;
      return dense_->factorise() > 0;
    }
    if (!sparse_) return true;
    for (Index j = 0, place = 0; j < P.cols(); ++j) {
      lower_.valuePtr()[place++] = diagonal_[j];
      for (typename Sparse::InnerIterator e(P, j); e; ++e) {
        if (e.index() > j) lower_.valuePtr()[place++] = e.value();
      }
    }
    return sparse_->factorise(lower_, {}, false) && sparse_->positive();
  }

 private:
  /// Above the rounding of a singular matrix, and below what `convex_hessian` forgives.
  static constexpr double shift = 1e-9;
  /// As in FactorCost.
  static constexpr double most_cost = 1e8;

  /// An entry of the lower triangle, with its place and that of its transpose.
  struct Pair {
    int i, j, below, above;
  };

  std::vector<Pair> pairs_;
  Vector<Real> diagonal_;
  std::optional<SmallCholesky<Real>> dense_;
  SparseLdl::Lower lower_;
  std::optional<SparseLdl> sparse_;
  bool too_dear_ = false;
};

}  // namespace saddle::detail
