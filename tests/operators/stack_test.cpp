#include <saddle/operators/diagonal.hpp>
#include <saddle/operators/stack.hpp>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {

TEMPLATE_TEST_CASE("stacks are their block matrices", "", float, double) {
  const Eigen::Matrix<TestType, Eigen::Dynamic, Eigen::Dynamic> A{{1, 2}, {3, 4}};
  const IdentityOperator<TestType> I(2);
  check_same_map(vstack(A, I, A.topRows(1)),
                 Eigen::MatrixXd{{1, 2}, {3, 4}, {1, 0}, {0, 1}, {1, 2}});
  check_same_map(hstack(A, I, A.leftCols(1)), Eigen::MatrixXd{{1, 2, 1, 0, 1}, {3, 4, 0, 1, 3}});
}

TEST_CASE("stacks nest, and a block may have no rows") {
  const IdentityOperator I{1};
  const MaskOperator none{Eigen::VectorXd{{0, 0}}};
  check_same_map(vstack(none, hstack(I, I), none, IdentityOperator{2}),
                 Eigen::MatrixXd{{1, 1}, {1, 0}, {0, 1}});
}

TEST_CASE("the stack of blocks with norms 3 and 4 has the bound 5") {
  const DiagonalOperator three{Eigen::VectorXd{{3, 1}}};
  const DiagonalOperator four{Eigen::VectorXd{{4, 1}}};
  CHECK(vstack(three, four).norm_bound() == 5);
  CHECK(hstack(three, four).norm_bound() == 5);
  CHECK(vstack(three, whole_matrix(1, 2, 1)).norm_bound() == infinity);
}

TEST_CASE("a stack names the block that does not fit") {
  const IdentityOperator I{2};
  CHECK_THROWS_WITH(vstack(I, whole_matrix(2, 3, 1)),
                    "vstack: the number of columns of block 2 is 3, but must be 2, as in block 1");
  CHECK_THROWS_WITH(hstack(I, whole_matrix(3, 2, 1)),
                    "hstack: the number of rows of block 2 is 3, but must be 2, as in block 1");
  CHECK_THROWS_WITH(vstack(I, Eigen::MatrixXd{{1, infinity}}),
                    "vstack: block 2(0, 1) is inf, but must be finite");
}

}  // namespace saddle::test
