// Splits a series b into small noise x and a level B w that seldom jumps:
//   min |x|^2 / 2 + 0.5 |w|_1  subject to  x + B w = b,
// where B adds up the jumps w. Only the term in x is strongly convex.

#include <saddle/saddle.hpp>

#include <iostream>

int main() {
  constexpr Eigen::Index n = 12;
  Eigen::VectorXd b(n);
  b << 0.1, -0.1, 0.0, -0.2, 3.1, 2.9, 3.1, 2.9, 0.9, 1.1, 0.9, 1.1;
  Eigen::MatrixXd B = Eigen::MatrixXd::Zero(n, n);
  for (Eigen::Index j = 0; j < n; ++j) B.col(j).tail(n - j).setOnes();

  const auto problem = saddle::two_block_problem(saddle::SquaredL2Norm{}, saddle::L1Norm{0.5},
                                                 saddle::IdentityOperator{n}, B, b);
  // B^T B is not diagonal, so the scheme takes its w-steps with an inner solver.
  saddle::SemiStronglyConvexScheme solver{problem, saddle::QuadraticSchedule{}};
  const auto result = solver.solve({}, saddle::AdaptiveRestart{});

  std::cout << to_string(result.status) << " after " << result.iterations << " iterations\n";
  for (Eigen::Index j = 0; j < n; ++j) {
    if (result.w[j] != 0) std::cout << "a jump of " << result.w[j] << " at " << j << '\n';
  }
  return result.status == saddle::Status::optimal ? 0 : 1;
}
