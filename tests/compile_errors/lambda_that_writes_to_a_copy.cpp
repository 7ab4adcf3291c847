// error: lambda_operator: the result would go to a copy

#include <saddle/operators/lambda.hpp>

const auto copy = [](const Eigen::VectorXd& x, Eigen::VectorXd out) { out = x; };
const auto K = saddle::lambda_operator(2, 2, copy, copy);
