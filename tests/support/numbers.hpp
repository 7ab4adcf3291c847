#pragma once

// Short names and plain arithmetic for the tests.

#include <saddle/core/types.hpp>

#include <Eigen/SparseCore>

#include <limits>

#include "support/catch.hpp"
#include "support/instances.hpp"

namespace saddle::test {

using Mat = Eigen::MatrixXd;
using RowMat = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Sparse = Eigen::SparseMatrix<double>;
using Vec = Eigen::VectorXd;
using In = Eigen::Ref<const Vec>;
using Out = Eigen::Ref<Vec>;
using instances::Random;

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

inline Vec times(const Mat& A, const Vec& v) { return A * v; }
inline Vec transposed_times(const Mat& A, const Vec& v) { return A.transpose() * v; }

inline double distance(const Vec& u, const Vec& v) {
  REQUIRE(u.size() == v.size());
  return (u - v).norm();
}

inline Sparse sparse_copy(const Mat& A) {
  Sparse S(A.rows(), A.cols());
  for (Index j = 0; j < A.cols(); ++j) {
    S.startVec(j);
    for (Index i = 0; i < A.rows(); ++i) {
      if (A(i, j) != 0) S.insertBack(i, j) = A(i, j);
    }
  }
  S.finalize();
  return S;
}

}  // namespace saddle::test
