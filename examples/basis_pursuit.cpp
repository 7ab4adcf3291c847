// Basis pursuit: min |x|_1 subject to K x = b recovers a sparse x from few measurements.

#include <saddle/saddle.hpp>

#include <iostream>

int main() {
  const Eigen::MatrixXd K = Eigen::MatrixXd::Random(25, 60);
  Eigen::VectorXd signal = Eigen::VectorXd::Zero(60);
  signal[7] = 2;
  signal[23] = -1;
  signal[41] = 0.5;
  const Eigen::VectorXd b = K * signal;

  // f, a smooth term psi (none here), K and b.
  const auto problem = saddle::constrained_problem(saddle::L1Norm{}, saddle::Zero{}, K, b);
  saddle::ConstrainedScheme solver{problem, saddle::HarmonicSchedule{.rho0 = 0.1, .c = 2}};
  const auto result = solver.solve({.tolerance = 1e-8}, saddle::AdaptiveRestart{});

  std::cout << to_string(result.status) << " after " << result.iterations << " iterations\n"
            << "|x|_1 = " << result.objective << '\n'
            << "distance from the signal: " << (result.x - signal).norm() << '\n';
  return result.status == saddle::Status::optimal ? 0 : 1;
}
