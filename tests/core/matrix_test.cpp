// Eigen matrices as operators: every form of storage, and who owns the entries.

#include <saddle/core/matrix.hpp>

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

Mat two_by_three() { return Mat{{1, 0, 3}, {4, 5, 0}}; }

template <class Operator>
void check_is(const char* form, const Operator& K, const Mat& expected) {
  INFO(form);
  REQUIRE(K.rows() == expected.rows());
  REQUIRE(K.cols() == expected.cols());
  const Vec x = Random(1).normal(K.cols(), 1);
  const Vec y = Random(2).normal(K.rows(), 1);
  Vec Kx = Vec::Constant(K.rows(), not_a_number);
  Vec Kty = Vec::Constant(K.cols(), not_a_number);
  K.apply(x, Kx);
  K.apply_adjoint(y, Kty);
  CHECK(distance(Kx, times(expected, x)) < 1e-13);
  CHECK(distance(Kty, transposed_times(expected, y)) < 1e-13);

  Mat visited = Mat::Zero(K.rows(), K.cols());
  K.for_each_entry([&](Index i, Index j, double entry) { visited(i, j) += entry; });
  CHECK((visited == expected));
}

}  // namespace

TEST_CASE("a dense matrix is the same operator in either order, fixed, mapped or transposed") {
  const Mat A = two_by_three();
  const RowMat by_rows = A;
  const Mat transposed = A.transpose();
  const Eigen::Matrix<double, 2, 3> fixed = A;
  check_is("by columns", as_operator(A), A);
  check_is("by rows", as_operator(by_rows), A);
  check_is("fixed", as_operator(fixed), A);
  check_is("mapped", as_operator(Eigen::Map<const Mat>(A.data(), 2, 3)), A);
  check_is("transposed", as_operator(transposed.transpose()), A);
  check_is("an expression", as_operator(2 * A - A), A);
}

TEST_CASE("blocks, single lines and strided maps skip the entries between") {
  const Mat A{{9, 9, 9, 9}, {9, 1, 0, 3}, {9, 4, 5, 0}};
  const RowMat by_rows = A;
  check_is("a block", as_operator(A.block(1, 1, 2, 3)), two_by_three());
  check_is("a block by rows", as_operator(by_rows.block(1, 1, 2, 3)), two_by_three());
  check_is("a row", as_operator(A.row(1)), Mat{{9, 1, 0, 3}});
  check_is("a column", as_operator(A.col(1)), Mat{{9}, {1}, {4}});
  check_is("a column by rows", as_operator(by_rows.col(1)), Mat{{9}, {1}, {4}});
  using Stride = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
  check_is("strided", as_operator(Eigen::Map<const Mat, 0, Stride>(A.data(), 2, 2, Stride(6, 2))),
           Mat{{9, 9}, {9, 5}});
}

TEST_CASE("a slice by steps, by a list or backwards is an operator, and may be owned") {
  const Mat A{{1, 0, 3}, {9, 9, 9}, {4, 5, 0}};
  const auto all = Eigen::indexing::all;
  check_is("by steps", as_operator(A(Eigen::seq(0, 2, 2), all)), two_by_three());
  check_is("owned", owned(A(Eigen::seq(0, 2, 2), all)), two_by_three());
  check_is("transposed", as_operator(A(Eigen::seq(0, 2, 2), all).transpose()),
           Mat(two_by_three().transpose()));
  check_is("wrapped", as_operator(A(Eigen::seq(0, 2, 2), all).array().matrix()), two_by_three());
  check_is("by a list", as_operator(A(std::vector{0, 2}, all)), two_by_three());
  check_is("backwards", as_operator(A(all, Eigen::seq(2, 0, -2))), Mat{{3, 1}, {9, 9}, {0, 4}});
}

TEST_CASE("a sparse matrix is the same operator in either order, uncompressed, mapped or cut") {
  const Mat A = two_by_three();
  const Sparse S = sparse_copy(A);
  const Eigen::SparseMatrix<double, Eigen::RowMajor, std::int64_t> by_rows = S;
  Sparse roomy = S;
  roomy.reserve(Eigen::VectorXi::Constant(3, 2));
  REQUIRE_FALSE(roomy.isCompressed());
  const Eigen::Map<const Sparse> mapped(2, 3, 4, S.outerIndexPtr(), S.innerIndexPtr(),
                                        S.valuePtr());
  check_is("by columns", as_operator(S), A);
  check_is("by rows, with long indices", as_operator(by_rows), A);
  check_is("uncompressed", as_operator(roomy), A);
  check_is("mapped", as_operator(mapped), A);
  check_is("transposed", as_operator(S.transpose()), A.transpose());
  check_is("a block", as_operator(S.rightCols(2)), A.rightCols(2));
  CHECK(as_operator(roomy).entries() == 4);
}

TEST_CASE("a named matrix and a block of it are borrowed") {
  Mat A = two_by_three();
  Sparse S = sparse_copy(A);
  const auto whole = as_operator(A);
  const auto part = as_operator(A.leftCols(2));
  const auto sparse = as_operator(S);
  A(0, 0) = S.coeffRef(0, 0) = 7;
  check_is("dense", whole, A);
  check_is("a block", part, A.leftCols(2));
  check_is("sparse", sparse, A);
}

TEST_CASE("a temporary is moved in without a copy, and lives as long as any copy of the operator") {
  std::optional<DenseOperator<double>> dense;
  std::optional<SparseOperator<double>> sparse;
  {
    Mat A = two_by_three();
    const double* const entries = A.data();
    const auto first = as_operator(std::move(A));
    CHECK(first.line(0) == entries);
    dense = first;
    sparse = as_operator(sparse_copy(two_by_three()));
  }
  check_is("dense", *dense, two_by_three());
  check_is("sparse", *sparse, two_by_three());
}

TEST_CASE("an owned matrix or block is a copy, and an owned temporary is moved in") {
  Mat A = two_by_three();
  Sparse S = sparse_copy(A);
  const auto whole = owned(A);
  const auto block = owned(A.leftCols(3));
  const auto sparse = owned(S);
  A.setZero();
  S.coeffs().setZero();
  check_is("whole", whole, two_by_three());
  check_is("block", block, two_by_three());
  check_is("sparse", sparse, two_by_three());
  const double* const entries = A.data();
  const auto moved = owned(std::move(A));
  CHECK(moved.line(0) == entries);
}

TEST_CASE("an expression is evaluated at once, even inside a temporary Ref") {
  Mat A = two_by_three();
  const auto doubled = as_operator(2 * A);
  const auto held = as_operator(Eigen::Ref<const Mat>(2 * A));
  A.setZero();
  check_is("an expression", doubled, 2 * two_by_three());
  check_is("a Ref", held, 2 * two_by_three());
}

}  // namespace saddle::test
