#include <saddle/operators/algebra.hpp>
#include <saddle/operators/diagonal.hpp>
#include <saddle/operators/with_norm.hpp>

#include <cmath>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {

TEMPLATE_TEST_CASE("multiples, adjoints, sums and products match matrix algebra", "", float,
                   double) {
  const Eigen::MatrixXd A = whole_matrix(4, 3, 1);
  const Eigen::MatrixXd B = whole_matrix(4, 3, 2);
  const Eigen::MatrixXd C = whole_matrix(3, 5, 3);
  const auto bounded = [](const Eigen::MatrixXd& M) {
    return with_norm(M.cast<TestType>().eval(), M.norm());
  };
  check_same_map(scaled_operator(bounded(A), -2.5), -2.5 * A);
  check_same_map(adjoint_operator(bounded(A)), A.transpose());
  check_same_map(sum_operator(bounded(A), bounded(B)), A + B);
  check_same_map(product_operator(bounded(A), bounded(C)), A.lazyProduct(C));
}

TEST_CASE("operators nest, and take dense and sparse matrices") {
  const Eigen::MatrixXd A{{1, 2}, {0, 3}, {4, 0}};
  Eigen::SparseMatrix<double> S(3, 3);
  S.insert(0, 2) = 2;
  check_same_map(product_operator(adjoint_operator(A), sum_operator(S, IdentityOperator{3})),
                 Eigen::MatrixXd{{1, 0, 6}, {2, 3, 4}});
}

TEST_CASE("norm bounds multiply and add, and an unknown one spreads except through zero") {
  const DiagonalOperator D{Eigen::VectorXd{{3, -1}}};
  const Eigen::MatrixXd A = whole_matrix(2, 2, 1);
  CHECK(scaled_operator(D, -2).norm_bound() == 6);
  CHECK(adjoint_operator(D).norm_bound() == 3);
  CHECK(sum_operator(D, D).norm_bound() == 6);
  CHECK(product_operator(D, D).norm_bound() == 9);
  CHECK(product_operator(D, A).norm_bound() == infinity);
  CHECK(scaled_operator(A, 0).norm_bound() == 0);
}

TEST_CASE("operands that do not fit or are not finite are refused") {
  const Eigen::MatrixXd A = whole_matrix(4, 3, 1);
  CHECK_THROWS_WITH(sum_operator(A, whole_matrix(4, 2, 1)),
                    "sum_operator: the number of columns of B is 2, but must be 3, as in A");
  CHECK_THROWS_WITH(sum_operator(A, whole_matrix(5, 3, 1)), ContainsSubstring("rows of B is 5"));
  CHECK_THROWS_WITH(product_operator(A, A), ContainsSubstring("rows of B is 4, but must be 3"));
  CHECK_THROWS_WITH(scaled_operator(A, infinity), ContainsSubstring("the factor is inf"));
  CHECK_THROWS_WITH(adjoint_operator(Eigen::MatrixXd{{1, std::nan("")}}),
                    "adjoint_operator: K(0, 1) is NaN, but must be finite");
}

}  // namespace saddle::test
