#pragma once

#include <saddle/core/policy.hpp>
#include <saddle/operators/check_adjoint.hpp>

#include <Eigen/Core>

#include <functional>
#include <limits>
#include <random>
#include <string>

#include "support/catch.hpp"

namespace saddle::test {

/// Whole numbers from -4 to 4, so that small sums and products are exact in float too.
inline Eigen::MatrixXd whole_matrix(Index rows, Index cols, unsigned seed) {
  std::minstd_rand random(seed);
  Eigen::MatrixXd result(rows, cols);
  for (Index e = 0; e < result.size(); ++e) result(e) = static_cast<double>(random() % 9) - 4;
  return result;
}

/// Whether |K| < bound, which is when Cholesky's method succeeds on bound^2 I - K^T K.
inline bool norm_is_below(const Eigen::MatrixXd& K, double bound) {
  Eigen::MatrixXd gap = -K.transpose().lazyProduct(K);
  for (Index k = 0; k < gap.rows(); ++k) gap(k, k) += bound * bound;
  for (Index k = 0; k < gap.rows(); ++k) {
    if (gap(k, k) <= 0) return false;
    for (Index j = k + 1; j < gap.rows(); ++j) {
      for (Index i = k + 1; i < gap.rows(); ++i) gap(i, j) -= gap(i, k) * gap(k, j) / gap(k, k);
    }
  }
  return true;
}

/// Any operator behind one type, so that the checks below are compiled once for each precision.
template <class ScalarType>
struct ErasedOperator {
  using Scalar = ScalarType;
  using Product = std::function<void(const ConstVectorRef<Scalar>&, VectorRef<Scalar>)>;

  Index rows() const { return height; }
  Index cols() const { return width; }
  double norm_bound() const { return bound; }

  Index height, width;
  double bound;
  Product apply, apply_adjoint;
};

/// The matrix of a product, found a column at a time in a buffer that starts as NaN.
template <class Scalar>
Eigen::MatrixXd matrix_of(const typename ErasedOperator<Scalar>::Product& product, Index rows,
                          Index cols) {
  Eigen::MatrixXd result(rows, cols);
  for (Index j = 0; j < cols; ++j) {
    Vector<Scalar> unit = Vector<Scalar>::Zero(cols);
    unit[j] = 1;
    Vector<Scalar> out = Vector<Scalar>::Constant(rows, std::numeric_limits<Scalar>::quiet_NaN());
    product(unit, out);
    for (Index i = 0; i < rows; ++i) result(i, j) = out[i];
  }
  return result;
}

template <class Scalar>
void check_erased(const ErasedOperator<Scalar>& K, const Eigen::MatrixXd& expected, double error) {
  REQUIRE(K.rows() == expected.rows());
  REQUIRE(K.cols() == expected.cols());
  CHECK((matrix_of<Scalar>(K.apply, K.rows(), K.cols()) - expected).norm() <= error);
  CHECK((matrix_of<Scalar>(K.apply_adjoint, K.cols(), K.rows()) - expected.transpose()).norm() <=
        error);
  CHECK(check_adjoint(K).message == std::string());
  if (K.bound != infinity) CHECK(norm_is_below(expected, K.bound + 1e-9));

  Vector<Scalar> x = Vector<Scalar>::Zero(K.cols());
  Vector<Scalar> y = Vector<Scalar>::Zero(K.rows());
  Vector<Scalar> wrong = Vector<Scalar>::Zero(K.rows() + K.cols() + 1);
  CHECK_THROWS_WITH(K.apply(wrong, y), ContainsSubstring("the size of x is"));
  CHECK_THROWS_WITH(K.apply(x, wrong), ContainsSubstring("the size of out is"));
  CHECK_THROWS_WITH(K.apply_adjoint(wrong, x), ContainsSubstring("the size of y is"));
  CHECK_THROWS_WITH(K.apply_adjoint(y, wrong), ContainsSubstring("the size of out is"));
}

template <class Operator, class Scalar = ScalarOf<Operator>>
ErasedOperator<Scalar> erased(const Operator& K) {
  using Input = const ConstVectorRef<Scalar>&;
  return {K.rows(), K.cols(), detail::norm_bound(K),
          [&](Input x, VectorRef<Scalar> out) { K.apply(x, out); },
          [&](Input y, VectorRef<Scalar> out) { K.apply_adjoint(y, out); }};
}

/// Checks that K and its adjoint are the matrix `expected` and its transpose, but for rounding,
/// that it passes check_adjoint and its norm bound, and that it refuses vectors of the wrong size.
template <class Operator>
void check_close_map(const Operator& K, const Eigen::MatrixXd& expected) {
  const double epsilon = std::numeric_limits<ScalarOf<Operator>>::epsilon();
  check_erased(erased(K), expected, 100 * epsilon * expected.norm());
}

/// The same without any rounding. K must also list those entries, if it lists any.
template <class Operator>
void check_same_map(const Operator& K, const Eigen::MatrixXd& expected) {
  check_erased(erased(K), expected, 0);
  if constexpr (HasEntries<Operator>) {
    Eigen::MatrixXd listed = Eigen::MatrixXd::Zero(K.rows(), K.cols());
    K.for_each_entry([&](Index i, Index j, double entry) { listed(i, j) += entry; });
    CHECK(listed == expected);
    CHECK(detail::entry_count(K) >= static_cast<double>((expected.array() != 0).count()));
  }
}

}  // namespace saddle::test
