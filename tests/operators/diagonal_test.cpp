#include <saddle/operators/diagonal.hpp>

#include <cmath>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {

TEMPLATE_TEST_CASE("identity, diagonal and mask are their matrices", "", float, double) {
  check_same_map(IdentityOperator<TestType>(3), Eigen::MatrixXd{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}});

  const DiagonalOperator diagonal{Vector<TestType>{{2, -5, 0}}};
  check_same_map(diagonal, Eigen::MatrixXd{{2, 0, 0}, {0, -5, 0}, {0, 0, 0}});
  CHECK(diagonal.norm_bound() == 5);

  check_same_map(MaskOperator<TestType>(Eigen::VectorXd{{0, 1, 0, 1}}),
                 Eigen::MatrixXd{{0, 1, 0, 0}, {0, 0, 0, 1}});
}

TEST_CASE("a mask is read column by column, whatever its storage order") {
  const Eigen::Array<double, 2, 2, Eigen::RowMajor> picture{{1, 7}, {2, 9}};
  check_same_map(MaskOperator{picture > 5}, Eigen::MatrixXd{{0, 0, 1, 0}, {0, 0, 0, 1}});
}

TEST_CASE("identity, diagonal and mask refuse bad arguments") {
  CHECK_THROWS_WITH(IdentityOperator{0}, "IdentityOperator: the size is 0, but must be at least 1");
  CHECK_THROWS_WITH(DiagonalOperator(Eigen::VectorXd{{1, std::nan("")}}),
                    "DiagonalOperator: diagonal[1] is NaN, but must be finite");
  CHECK_THROWS_WITH(MaskOperator(Eigen::VectorXd{{1, 0, 0.5}}),
                    "MaskOperator: keep[2] is 0.5, but must be 0 or 1");
}

}  // namespace saddle::test
