#pragma once

// The checks on the P of a quadratic program. None depends on the units of the variables.

#include <saddle/core/any_function.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/linalg/hessian_test.hpp>
#include <saddle/linalg/sparse_ldl.hpp>
#include <saddle/operators/norm.hpp>

#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>

#include <cmath>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Files hold as few as six digits, and their rounding makes a singular P indefinite. So P passes
/// if errors of this share of each entry could explain its negative eigenvalues.
inline constexpr double entry_error = 5e-6;

/// The most steps that the search for negative curvature takes.
inline constexpr int lanczos_steps = 300;

/// Lanczos's iteration in the form of conjugate gradients, on a lower triangle. It can miss a
/// negative eigenvalue that is tiny beside the largest.
inline bool finds_negative_curvature(const SparseLdl::Lower& lower) {
  Vector<double> residual(lower.cols());
  for (Index j = 0; j < residual.size(); ++j) residual[j] = scrambled(j);
  Vector<double> direction = residual;
  Vector<double> image;
  // The start has far more than this in every eigenvector.
  constexpr double solved = 1e-20;
  double squares = residual.squaredNorm();
  for (int k = 0; k < lanczos_steps && squares > solved; ++k) {
    image.noalias() = lower.selfadjointView<Eigen::Lower>() * direction;
    const double curvature = direction.dot(image);
    if (!(curvature > 0)) return true;
    combine(1, residual, -squares / curvature, image, residual);
    const double previous = std::exchange(squares, residual.squaredNorm());
    combine(1, residual, squares / previous, direction, direction);
  }
  return false;
}

/// By the signs of its pivots, unless they cost much more than Lanczos's iteration.
inline bool is_positive_definite(const SparseLdl::Lower& lower) {
  constexpr double unnoticed = 1e8;  // About a tenth of a second
  const double affordable = unnoticed + 2.0 * lanczos_steps * static_cast<double>(lower.nonZeros());
  if (SparseLdl(lower, Vector<double>::Ones(lower.cols()), {}).cost().factorise > affordable) {
    return !finds_negative_curvature(lower);
  }
  const Eigen::SimplicialLDLT<SparseLdl::Lower> ldl(lower);
  return ldl.info() == Eigen::Success && (ldl.vectorD().array() > 0).all();
}

/// For a symmetric P whose diagonal is positive wherever its row is not 0.
template <class Scalar>
bool is_semidefinite(const Eigen::SparseMatrix<Scalar>& P) {
  const Index size = P.cols();
  const Vector<double> diagonal = Vector<Scalar>(P.diagonal()).template cast<double>();
  const Vector<double> roots = diagonal.cwiseSqrt();
  // The sums of the rows off the diagonal: as they are, and in units that make the diagonal 1.
  Vector<double> sums = Vector<double>::Zero(size);
  Vector<double> unit_sums = sums;
  std::vector<Eigen::Triplet<double, Index>> unit_lower;
  as_operator(P).for_each_entry([&](Index i, Index j, double entry) {
    if (i == j || entry == 0) return;
    const double unit = entry / roots[i] / roots[j];
    sums[j] += std::abs(entry);
    unit_sums[j] += std::abs(unit);
    if (i > j) unit_lower.emplace_back(i, j, unit);
  });
  const bool dominant = (sums.array() <= diagonal.array()).all() || (unit_sums.array() <= 1).all();
  if (dominant) return true;

  for (Index j = 0; j < size; ++j) {
    unit_lower.emplace_back(j, j, 1 + entry_error * (1 + unit_sums[j]));
  }
  SparseLdl::Lower shifted(size, size);
  shifted.setFromTriplets(unit_lower.begin(), unit_lower.end());
  return unit_sums.allFinite() && is_positive_definite(shifted);
}

/// For a compressed matrix.
template <class Scalar>
bool has_symmetric_pattern(const Eigen::SparseMatrix<Scalar>& P) {
  const int* const starts = P.outerIndexPtr();
  std::vector<int> next(starts, starts + P.cols());
  for (int j = 0; j < P.cols(); ++j) {
    for (int e = starts[j]; e < starts[j + 1]; ++e) {
      const int i = P.innerIndexPtr()[e];
      if (next[i] == starts[i + 1] || P.innerIndexPtr()[next[i]++] != j) return false;
    }
  }
  return true;
}

template <class Scalar>
Eigen::SparseMatrix<Scalar> convex_hessian(const Eigen::SparseMatrix<Scalar>& P, double sign,
                                           std::string_view who) {
  using Matrix = Eigen::SparseMatrix<Scalar>;
  if (Matrix plain = static_cast<Scalar>(sign) * P;
      P.cols() <= 200 && has_symmetric_pattern(plain) && HessianTest<Scalar>(plain)(plain))
    return plain;
  const auto name = [](Index i, Index j) { return 'P' + pair_text(i, j); };
  const std::string convex =
      sign > 0 ? "positive semidefinite for a minimum" : "negative semidefinite for a maximum";
  require_finite_entries(who, "P", as_operator(P));
  const Vector<Scalar> diagonal = static_cast<Scalar>(sign) * P.diagonal();
  for (Index j = 0; j < diagonal.size(); ++j) {
    if (diagonal[j] >= 0) continue;
    refuse(who, name(j, j), sign * diagonal[j],
           (sign > 0 ? "be at least 0, as P must be " : "be at most 0, as P must be ") + convex);
  }

  const Matrix mirror = P.transpose();
  const Vector<Scalar> roots = diagonal.cwiseSqrt();
  const double rounding = std::sqrt(std::numeric_limits<Scalar>::epsilon());
  bool bilinear = false;
  as_operator(P).for_each_entry([&](Index i, Index j, double entry) {
    const double other = mirror.coeff(i, j);
    const double most = static_cast<double>(roots[i]) * roots[j];
    bilinear = bilinear || (most == 0 && entry != 0);
    if (std::abs(entry - other) <= rounding * most) return;
    // One triangle could stand for the whole matrix or for itself, so neither is assumed.
    refuse(who, name(i, j), entry,
           "equal " + name(j, i) + ", which is " + to_text(other) +
               "; if P holds one triangle, pass P.selfadjointView<Eigen::" +
               (i < j ? "Upper" : "Lower") + ">()");
  });

  const auto half = static_cast<Scalar>(sign / 2);
  Matrix hessian = half * P + half * mirror;
  if (bilinear || !is_semidefinite(hessian)) {
    throw InvalidArgument(std::string(who) + ": the objective is not " +
                          (sign > 0 ? "convex" : "concave") + "; P must be " + convex);
  }
  return hessian;
}

template <class Scalar>
std::function<bool(Eigen::SparseMatrix<Scalar>&)> make_hessian_test(
    const Eigen::SparseMatrix<Scalar>& pattern) {
  return [test = std::make_shared<HessianTest<Scalar>>(pattern)](auto& P) { return (*test)(P); };
}

}  // namespace saddle::detail
