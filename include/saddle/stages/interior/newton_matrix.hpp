#pragma once

#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/factor_cost.hpp>
#include <saddle/linalg/kkt_matrix.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace saddle::detail {

/// M, with side * A^T H A added for each cone.
class NewtonMatrix {
  using Vec = Vector<double>;

 public:
  /// What the dense blocks of the semidefinite cones take at least, before any of them is stored.
  static FactorCost least_cost(const StandardForm& form) {
    FactorCost cost;
    double largest = 0;
    std::vector<const StandardForm::Cone*> last_cone(form.size());
    for (const StandardForm::Cone& cone : form.cones) {
      if (cone.shape.storage == Storage::none) continue;
      double side = 0;
      for (const auto& term : cone.terms)
        side += std::exchange(last_cone[term.j], &cone) != &cone ? 1 : 0;
      largest = std::max(largest, side);
      cost.factorise += cone.barrier->cost();
      cost.bytes += 30 * side * side + 64 * std::pow(cone.shape.order, 2);
    }
    cost.factorise += normal_equations_cost(largest, largest).factorise / 4;
    return cost;
  }

  /// Borrows the form, whose own M serves if it has no cones.
  explicit NewtonMatrix(StandardForm& form) : form_(form) {
    if (form.cones.empty()) return;
    std::vector<Eigen::Triplet<double>> entries;
    for (const StandardForm::Cone& cone : form.cones) {
      cone.barrier->pattern([&](Index i, Index j) {
        entries.emplace_back(static_cast<int>(std::max(i, j)), static_cast<int>(std::min(i, j)), 0);
      });
      ends_.push_back(entries.size());
    }
    for (int j = 0; j < form.size(); ++j) {
      for (Eigen::SparseMatrix<double>::InnerIterator e(form.M.lower, j); e; ++e)
        entries.emplace_back(e.index(), j, e.value());
    }
    own_.dense = form.M.dense;
    own_.lower.resize(form.size(), form.size());
    own_.lower.setFromTriplets(entries.begin(), entries.end());
    const int* const rows = own_.lower.innerIndexPtr();
    const int* const starts = own_.lower.outerIndexPtr();
    for (std::size_t k = 0; k < ends_.back(); ++k) {
      const int j = entries[k].col();
      const int* const at =
          std::lower_bound(rows + starts[j], rows + starts[j + 1], entries[k].row());
      places_.push_back(static_cast<int>(at - rows));
    }
    without_cones_.assign(own_.lower.valuePtr(), own_.lower.valuePtr() + own_.lower.nonZeros());
  }

  KktMatrix& matrix() { return form_.cones.empty() ? form_.M : own_; }

  /// Linearises the cones, and adds their part of the diagonal to that. Returns false if a slack or
  /// a multiplier is outside its cone.
  bool linearise(const Vec& s, const Vec& lambda, Vec& diagonal) {
    if (form_.cones.empty()) return true;
    double* const values = own_.lower.valuePtr();
    std::ranges::copy(without_cones_, values);
    for (std::size_t c = 0, k = 0; c < ends_.size(); ++c) {
      const StandardForm::Cone& cone = form_.cones[c];
      if (block_.size() < ends_[c] - k) block_.resize(ends_[c] - k);
      if (!cone.barrier->linearise(cone.of(s), cone.of(lambda), block_)) return false;
      for (const double* next = block_.data(); k < ends_[c]; ++k)
        values[places_[k]] += cone.side * *next++;
    }
    for (Index j = 0; j < diagonal.size(); ++j)
      diagonal[j] += values[own_.lower.outerIndexPtr()[j]];
    return true;
  }

 private:
  StandardForm& form_;
  KktMatrix own_;
  std::vector<double> without_cones_;
  /// Among its values, for the entries of all cones; and where those of each cone end.
  std::vector<int> places_;
  std::vector<std::size_t> ends_;
  std::vector<double> block_;
};

}  // namespace saddle::detail
