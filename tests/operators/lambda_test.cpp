#include <saddle/operators/lambda.hpp>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {

TEMPLATE_TEST_CASE("a sum and a spread, as lambdas, are a row of ones", "", float, double) {
  const auto sum = [](const auto& x, auto out) { out[0] = x.sum(); };
  const auto spread = [](const auto& y, auto out) { out.setConstant(y[0]); };
  check_same_map(lambda_operator<TestType>(1, 3, sum, spread), Eigen::MatrixXd{{1, 1, 1}});
  CHECK_THROWS_WITH(lambda_operator<TestType>(-1, 3, sum, spread),
                    "lambda_operator: rows is -1, but must be at least 0");
}

}  // namespace saddle::test
