#include <saddle/saddle.hpp>

#include <iostream>

int main() {
  // Measurements b = K x of a sparse x, ten of which are wildly wrong.
  const Eigen::MatrixXd K = Eigen::MatrixXd::Random(200, 50);
  Eigen::VectorXd b = 3 * K.col(0) - 2 * K.col(1);
  b.head(10).setConstant(100);

  // min 0.5 |x|_1 + |K x - b|_1
  const auto problem =
      saddle::composite_problem(saddle::L1Norm{0.5}, saddle::shifted(saddle::L1Norm{1.0}, b), K);
  const auto result = saddle::solve(problem);

  std::cout << to_string(result.status) << " after " << result.iterations << " iterations\n"
            << "x starts " << result.x[0] << ", " << result.x[1] << ", " << result.x[2] << '\n'
            << "the optimum is at most " << result.objective - result.lower_bound << " below "
            << result.objective << '\n';
  return result.status == saddle::Status::optimal ? 0 : 1;
}
