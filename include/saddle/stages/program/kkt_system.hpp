#pragma once

#include <saddle/certify/program_arrays.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/sparse_ldl.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace saddle::detail {

/// [P + Dx, A^T; A, -Dy - H] for a kept program, with its order, its factors and a proximal term.
/// The diagonals and H may change, and so may the program's values.
template <class Real>
class KktSystem {
  using Vec = Vector<Real>;

 public:
  /// A diagonal that keeps its unknown where it is.
  static constexpr double rigid = 1e60;

  /// Borrows the program. H has these entries, and may have unknowns after x and y, whose pivots
  /// are negative and positive by turns.
  KktSystem(const ProgramArrays<Real>& program, std::vector<Eigen::Triplet<double>> entries,
            Index extra)
      : p_(program), in_H_(entries.size()), signs_(p_.n + p_.m + extra) {
    const auto size = static_cast<int>(signs_.size());
    for (int k = 0; k < size; ++k) {
      signs_[k] = k < p_.n || (k >= p_.n + p_.m && (k - p_.n - p_.m) % 2 == 1) ? 1 : -1;
      entries.emplace_back(k, k, 0);
    }
    for_each_entry([&](int i, int j, double /*entry*/) { entries.emplace_back(i, j, 0); });
    lower_.resize(size, size);
    lower_.setFromTriplets(entries.begin(), entries.end());
    const int* const rows = lower_.innerIndexPtr();
    const int* const starts = lower_.outerIndexPtr();
    places_.reserve(entries.size());
    for (const auto& entry : entries) {
      const int j = entry.col();
      places_.push_back(static_cast<int>(
          std::lower_bound(rows + starts[j], rows + starts[j + 1], entry.row()) - rows));
    }
    ldl_.emplace(lower_, signs_, Deadline{});
    for (Vec* v : {&units, &largest_}) v->setOnes(p_.n + p_.m);
    residual_.resize(size);
  }

  const FactorCost& cost() const { return ldl_->cost(); }
  Index size() const { return signs_.size(); }

  /// The natural sizes of x and y, up to a factor for each of the two.
  Vec units;
  /// How many there have been, by which a user can tell whether the factors are still its own.
  Index factorisations = 0;

  /// Whether the factors are of the program's present values.
  bool current() const { return loads_ == p_.P_loads + p_.A_loads; }

  /// `weight` is the size of y over that of x, in their units.
  bool factorise(const Vec& diagonals, std::span<const double> H, double weight,
                 const Deadline& deadline) {
    ++factorisations;
    loads_ = 0;
    for (const double share : {regularisation, 100 * regularisation}) {
      fill(diagonals, H, share * weight, share / weight);
      if (!ldl_->factorise(lower_, deadline, false)) continue;
      loads_ = p_.P_loads + p_.A_loads;
      return true;
    }
    return false;
  }

  void solve(Vec& v) { ldl_->solve(v); }
  void solve_and_refine(Vec& v) {
    residual_ = v;
    solve(v);
    residual_.noalias() -= lower_.template selfadjointView<Eigen::Lower>() * v;
    solve(residual_);
    v += residual_;
  }

  /// Ruiz's iteration on A, if that has changed and the units no longer suit it.
  void equilibrate() {
    const Index before = std::exchange(A_loads_, p_.A_loads);
    if (before == A_loads_ || (before >= 0 && measure_rows() < 4)) return;
    units.setOnes();
    for (int step = 0; step < 4; ++step) {
      measure_rows();
      units.array() /= largest_.array().sqrt();
    }
  }

 private:
  /// Beside entries of about 1. Each step of refinement gains about as many digits.
  static constexpr double regularisation = 1e-9;

  /// With these proximal terms for x and for y.
  void fill(const Vec& diagonals, std::span<const double> H, double of_x, double of_y) {
    double* const values = lower_.valuePtr();
    std::fill_n(values, lower_.nonZeros(), 0.0);
    for (std::size_t k = 0; k < H.size(); ++k) values[places_[k]] -= H[k];
    const int* place = places_.data() + in_H_;
    for (Index k = 0; k < p_.n + p_.m; ++k)
      values[place[k]] +=
          signs_[k] * (diagonals[k] + (k < p_.n ? of_x : of_y) / (units[k] * units[k]));
    place += size();
    for_each_entry([&](int /*i*/, int /*j*/, double entry) { values[*place++] += entry; });
  }

  /// Those of P and A in the lower triangle.
  void for_each_entry(auto visit) const {
    using Entries = typename Eigen::SparseMatrix<Real>::InnerIterator;
    for (int j = 0; j < p_.n; ++j) {
      for (Entries e(p_.P, j); e; ++e) {
        if (e.index() >= j) visit(e.index(), j, e.value());
      }
      for (Entries e(p_.A, j); e; ++e) visit(static_cast<int>(p_.n) + e.index(), j, e.value());
    }
  }

  /// Finds the largest entry of each column and row of A in the units, or 1 if it is empty. Returns
  /// the factor by which they miss 1.
  double measure_rows() {
    largest_.setZero();
    for (Index j = 0; j < p_.n; ++j) {
      for (typename Eigen::SparseMatrix<Real>::InnerIterator e(p_.A, j); e; ++e) {
        const Index i = p_.n + e.index();
        const double scaled = std::abs(e.value()) * units[i] * units[j];
        largest_[i] = std::max(largest_[i], scaled);
        largest_[j] = std::max(largest_[j], scaled);
      }
    }
    largest_ = (largest_.array() > 0).select(largest_, 1);
    return std::max(largest_.maxCoeff(), 1 / largest_.minCoeff());
  }

  const ProgramArrays<Real>& p_;
  std::size_t in_H_;
  Vec signs_;
  SparseLdl::Lower lower_;
  /// Among its values: for the entries of H, then the diagonal, and then those of P and A.
  std::vector<int> places_;
  std::optional<SparseLdl> ldl_;
  Index loads_ = 0, A_loads_ = -1;
  Vec largest_, residual_;
};

/// The mean sizes of x and of y in their units, from a point and the data. A side that is all 0
/// takes its size from the other.
template <class Real>
struct PointSizes {
  double primal = 0, dual = 0;

  PointSizes() = default;
  PointSizes(const ProgramArrays<Real>& p, const Vector<Real>& units, const Vector<Real>& z) {
    double asked = 0;
    double curvature = 0;
    for (Index k = 0; k < p.n + p.m; ++k) {
      const double least = std::abs(clamp(0, p.lower[k], p.upper[k]));
      asked += k < p.n ? least / units[k] : least * units[k];
      (k < p.n ? primal : dual) += std::abs(z[k]) / units[k];
      if (k >= p.n) continue;
      dual += std::abs(p.c[k]) * units[k];
      curvature += p.P_diagonal[k] * units[k] * units[k];
    }
    const auto count = static_cast<double>(p.n + p.m);
    primal = (primal + asked) / count;
    curvature /= count;
    if (primal == 0) primal = dual > 0 && curvature > 0 ? dual / count / curvature : 1;
    dual = std::max(dual / count, curvature * primal / 3);
    if (dual == 0) dual = primal;
  }

  double weight() const { return dual / primal; }
};

}  // namespace saddle::detail
