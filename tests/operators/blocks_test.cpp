#include <saddle/operators/block_operator.hpp>
#include <saddle/operators/complex.hpp>

#include <complex>
#include <vector>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {

TEMPLATE_TEST_CASE("a grid of blocks is its block matrix", "", float, double) {
  const Eigen::Matrix<TestType, Eigen::Dynamic, Eigen::Dynamic> A{{1, 2}};
  const IdentityOperator<TestType> one(1);
  const ZeroOperator<TestType> zero(2, 3);
  check_same_map(zero, Eigen::MatrixXd::Zero(2, 3));
  check_same_map(vstack(zero, zero), Eigen::MatrixXd::Zero(4, 3));
  check_same_map(block_operator(block_row(A, one), block_row(zero_block, A.transpose()),
                                block_row(A, zero_block)),
                 Eigen::MatrixXd{{1, 2, 1}, {0, 0, 1}, {0, 0, 2}, {1, 2, 0}});
  check_same_map(block_operator(block_row(one)), Eigen::MatrixXd::Ones(1, 1));
}

TEST_CASE("a grid names the block that does not fit") {
  const IdentityOperator two{2};
  const IdentityOperator three{3};
  CHECK_THROWS_WITH(
      block_operator(block_row(two, three)),
      "block_operator: the number of rows of block (1, 2) is 3, but must be 2, as on its left");
  CHECK_THROWS_WITH(
      block_operator(block_row(two), block_row(three)),
      "block_operator: the number of columns of block (2, 1) is 3, but must be 2, as above it");
  CHECK_THROWS_WITH(block_operator(block_row(two, zero_block)),
                    ContainsSubstring("column 2 has only zero_block"));
  CHECK_THROWS_WITH(ZeroOperator(-1, 2), ContainsSubstring("rows is -1"));
}

TEMPLATE_TEST_CASE("stacks of a list are their block matrices", "", float, double) {
  using Matrix = Eigen::Matrix<TestType, Eigen::Dynamic, Eigen::Dynamic>;
  const Matrix A{{1, 2}, {3, 4}};
  // The lists end before the stacks are used.
  const auto tall = vstack(std::vector<Matrix>{A, A.topRows(1)});
  const auto wide = hstack(std::vector<Matrix>{A, A.leftCols(1)});
  check_same_map(tall, Eigen::MatrixXd{{1, 2}, {3, 4}, {1, 2}});
  check_same_map(wide, Eigen::MatrixXd{{1, 2, 1}, {3, 4, 3}});
  CHECK(vstack(std::vector(4, IdentityOperator<TestType>(3))).norm_bound() == Approx(2));
  CHECK_THROWS_WITH(vstack(std::vector<Matrix>{}),
                    ContainsSubstring("vstack: the number of blocks is 0"));
  CHECK_THROWS_WITH(hstack(std::vector<Matrix>{}),
                    ContainsSubstring("hstack: the number of blocks is 0"));
  CHECK_THROWS_WITH(vstack(std::vector<Matrix>{A, A.leftCols(1)}),
                    ContainsSubstring("columns of block 2 is 1"));
  CHECK_THROWS_WITH(hstack(std::vector<Matrix>{A, A.topRows(1)}),
                    ContainsSubstring("rows of block 2 is 1"));
}

TEMPLATE_TEST_CASE("operators on pairs are their complex matrices", "", float, double) {
  using Complex = std::complex<TestType>;
  const ComplexDiagonal D(Vector<Complex>{{Complex(3, 4), Complex(0, -1)}});
  check_same_map(D, Eigen::MatrixXd{{3, -4, 0, 0}, {4, 3, 0, 0}, {0, 0, 0, 1}, {0, 0, -1, 0}});
  CHECK(D.norm_bound() == Approx(5));
  CHECK_THROWS_WITH(ComplexDiagonal(Vector<Complex>()), ContainsSubstring("the size is 0"));
  CHECK_THROWS_WITH(ComplexDiagonal(Eigen::VectorXcd::Constant(1, infinity)),
                    ContainsSubstring("must be finite"));

  const Eigen::Matrix<TestType, Eigen::Dynamic, Eigen::Dynamic> A{{1, 2, 3}};
  check_same_map(on_pairs(A), Eigen::MatrixXd{{1, 0, 2, 0, 3, 0}, {0, 1, 0, 2, 0, 3}});
  CHECK(on_pairs(IdentityOperator<TestType>(1)).norm_bound() == 1);
}

}  // namespace saddle::test
