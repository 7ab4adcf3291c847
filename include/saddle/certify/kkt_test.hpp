#pragma once

#include <saddle/certify/demands.hpp>
#include <saddle/certify/gap.hpp>
#include <saddle/certify/program_arrays.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/certify/verify.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace saddle::detail {

/// `verify` for a program's x and y whose rows and columns hold to rounding, in one pass over each
/// matrix. It allows half that rounding and none in the gap, so it is the stricter. There is no
/// verdict unless the point passes.
template <class Real>
class KktTest {
  using Vec = Vector<Real>;

 public:
  /// Borrows the program.
  explicit KktTest(const ProgramArrays<Real>& program)
      : p_(program), Ax_(p_.m), Px_(p_.n), slope_(p_.n), slope_terms_(p_.n), least_x_(p_.n) {}

  std::optional<Finding> operator()(const Vec& x, const Vec& y, const BasicOptions<Real>& options) {
    Finding v;
    v.gap = terms_ = 0;
    if (!rows_hold(x, y, v) || !columns_hold(x, v)) return {};
    v.objective = x.dot(Px_) / 2 + x.dot(p_.c) + p_.constant;
    // As P is semidefinite, that square is at least |x|^T |P| |x|.
    const double root = (p_.P_diagonal.cwiseSqrt().cwiseProduct(x)).template lpNorm<1>();
    terms_ += root * root + std::abs(p_.constant);
    v.gap += few_ulps<Real> * terms_;
    v.error = gap_error(v.gap, std::abs(v.objective), options);
    if (!(v.error <= options.tolerance / 2)) return {};

    v.status = Status::optimal;
    v.test = OptimalityTest::gap;
    v.feasible = v.dual_feasible = true;
    v.lower_bound = v.objective - v.gap;
    v.primal_residual = v.dual_residual = unknown;
    return v;
  }

 private:
  /// Also sums -A^T y, with its terms.
  bool rows_hold(const Vec& x, const Vec& y, Finding& v) {
    p_.A_rows.multiply(x.data(), Ax_.data());
    slope_.setZero();
    slope_terms_.setZero();
    least_x_ = p_.lower.head(p_.n).cwiseMax(0).cwiseMin(p_.upper.head(p_.n));
    const double share = sum_rounding<Real>(static_cast<double>(p_.n));
    for (Index i = 0; i < p_.m; ++i) {
      const double lower = p_.lower[p_.n + i];
      const double upper = p_.upper[p_.n + i];
      if (y[i] == 0 && lower < Ax_[i] && Ax_[i] < upper) continue;
      const double r = clamp(Ax_[i], lower, upper);
      const double miss = std::abs(Ax_[i] - r);
      const double terms = p_.A_rows.terms(i, x.data());
      if (!(miss <= share / 2 * (terms + std::abs(r)))) return false;
      // Rounding must not hide what the row asks for.
      const double least = p_.A_rows.dot(i, least_x_.data());
      const double asked = std::abs(clamp(least, lower, upper) - least);
      if (asked > 0 && drowns(asked, 2 * share * terms)) return false;
      if (miss > v.violation) {
        v.violation = miss;
        v.violated_row = i;
      }
      if (y[i] == 0) continue;
      v.gap += std::abs(y[i]) * (std::abs((y[i] > 0 ? upper : lower) - r) + miss);
      terms_ += std::abs(y[i]) * (terms + std::abs(r));
      p_.A_rows.add(i, -y[i], slope_.data());
      p_.A_rows.add_terms(i, y[i], slope_terms_.data());
    }
    return true;
  }

  bool columns_hold(const Vec& x, Finding& v) {
    p_.P_rows.multiply(x.data(), Px_.data());
    const double share = sum_rounding<Real>(static_cast<double>(p_.m)) / 2;
    for (Index j = 0; j < p_.n; ++j) {
      if (!(p_.lower[j] <= x[j] && x[j] <= p_.upper[j])) return false;
      const double gradient = Px_[j] + p_.c[j];
      const double slope = slope_[j] - gradient;
      const double size = std::abs(slope);
      const double terms = slope_terms_[j] + std::abs(gradient);
      terms_ += std::abs(x[j]) * (terms + std::abs(p_.c[j]));
      if (x[j] == (slope > 0 ? p_.upper[j] : p_.lower[j])) continue;
      v.gap += size * std::abs(x[j]);
      // The terms of P x count as in Evaluation, and are summed only if they must be.
      const auto within = [&](double of_P) {
        return size <= share * (terms + std::min(of_P, 1e11));
      };
      if (!within(std::abs(Px_[j])) && !within(p_.P_rows.terms(j, x.data()))) return false;
    }
    return true;
  }

  const ProgramArrays<Real>& p_;
  Vec Ax_, Px_, slope_, slope_terms_, least_x_;
  /// Of the gap.
  double terms_ = 0;
};

}  // namespace saddle::detail
