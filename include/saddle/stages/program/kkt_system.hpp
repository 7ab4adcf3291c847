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
            Index extra, const Deadline& deadline)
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
    ldl_.emplace(lower_, signs_, deadline);
    equilibrate();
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

  /// Ruiz's iteration on A.
  void equilibrate() {
    units.setOnes(p_.n + p_.m);
    Vec largest(units.size());
    for (int step = 0; step < 4; ++step) {
      largest.setZero();
      for_each_entry([&](int i, int j, double entry) {
        const double scaled = i < p_.n ? 0 : std::abs(entry) * units[i] * units[j];
        largest[i] = std::max(largest[i], scaled);
        largest[j] = std::max(largest[j], scaled);
      });
      for (Index k = 0; k < units.size(); ++k)
        units[k] /= largest[k] > 0 ? std::sqrt(largest[k]) : 1;
    }
  }

  const ProgramArrays<Real>& p_;
  std::size_t in_H_;
  Vec signs_;
  SparseLdl::Lower lower_;
  /// Among its values: for the entries of H, then the diagonal, and then those of P and A.
  std::vector<int> places_;
  std::optional<SparseLdl> ldl_;
  Index loads_ = 0;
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
