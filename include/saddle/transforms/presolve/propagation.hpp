#pragma once

#include <saddle/core/types.hpp>
#include <saddle/transforms/presolve/activity.hpp>
#include <saddle/transforms/presolve/program_data.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

namespace saddle::detail::presolve {

/// Narrows the bounds of the variables row by row, in search of a row that cannot hold within them.
/// It borrows the program, and changes nothing.
class Propagation {
 public:
  explicit Propagation(const ProgramData& program)
      : p_(program), A_(program.A), lower_(program.lower), upper_(program.upper) {}

  /// A direction of y that should prove the program infeasible, if a few passes lead to one.
  std::optional<Vector<double>> find_conflict() {
    constexpr int most_passes = 8;
    for (int pass = 0; pass < most_passes; ++pass) {
      const std::size_t known = deductions_.size();
      for (int i = 0; i < A_.rows(); ++i) {
        for (const double side : {1.0, -1.0}) {
          if (!propagate(i, side)) return ray_from(i, side);
        }
      }
      if (deductions_.size() == known) break;
    }
    return {};
  }

 private:
  using Rows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

  /// That side of the row, in which the variable has the entry a, has put a bound on a x.
  struct Deduction {
    int row, column;
    double side, a;
  };

  /// For side * row <= side * its bound. Returns false if that is clearly impossible.
  bool propagate(int i, double side) {
    // A slighter miss is left to the solver, and a slighter gain is not worth another pass.
    constexpr double clear_miss = 1e-6, least_gain = 0.05;
    const double most = side > 0 ? p_.row_upper[i] : -p_.row_lower[i];
    if (most == infinity) return true;
    const auto least_term = [&](double a, Index j) {
      return a == 0 ? 0 : a * (a > 0 ? lower_[j] : upper_[j]);
    };
    Extreme least;
    for (Rows::InnerIterator e(A_, i); e && least.infinite_terms < 2; ++e)
      least.add(least_term(side * e.value(), e.index()));
    if (least.infinite_terms > 1) return true;
    const double slack = most - least.finite_part.value;
    if (least.infinite_terms == 0 && slack < 0)
      return -slack <= clear_miss * (1 + least.finite_part.terms);

    for (Rows::InnerIterator e(A_, i); e; ++e) {
      const double a = side * e.value();
      const int j = e.index();
      const Extreme others = least.without(least_term(a, j));
      if (others.infinite_terms > 0 || a == 0) continue;
      const double implied = (most - others.finite_part.value) / a;
      double& bound = a > 0 ? upper_[j] : lower_[j];
      const double gain = a > 0 ? bound - implied : implied - bound;
      const double width = upper_[j] - lower_[j];
      if (!(gain > least_gain * std::abs(width < infinity ? width : implied))) continue;
      bound = implied;
      deductions_.push_back({i, j, side, a});
    }
    return true;
  }

  /// Replaces each narrowed bound that the conflict rests on, from the last, by the row behind it.
  Vector<double> ray_from(int row, double side) const {
    Vector<double> y = Vector<double>::Zero(A_.rows());
    Vector<double> slopes = Vector<double>::Zero(A_.cols());
    const auto add = [&](int i, double weight) {
      y[i] += weight;
      for (Rows::InnerIterator e(A_, i); e; ++e) slopes[e.index()] += weight * e.value();
    };
    add(row, side);
    const auto weight_for = [&](const Deduction& d) { return -slopes[d.column] / d.a; };
    // Of those that a row made together, the weight that serves the neediest serves all.
    for (auto first = deductions_.rbegin(), end = first; first != deductions_.rend(); first = end) {
      end = std::find_if(first, deductions_.rend(), [&](const Deduction& d) {
        return d.row != first->row || d.side != first->side;
      });
      const Deduction& neediest = *std::ranges::max_element(first, end, {}, weight_for);
      if (!(weight_for(neediest) > 0)) continue;
      add(neediest.row, neediest.side * weight_for(neediest));
      slopes[neediest.column] = 0;
    }
    return y;
  }

  const ProgramData& p_;
  Rows A_;
  Vector<double> lower_, upper_;
  std::vector<Deduction> deductions_;
};

}  // namespace saddle::detail::presolve
