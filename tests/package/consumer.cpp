// Fits the line 1 + 2t through five points of which one is 10 too high, and says whether it was
// compiled with OpenMP.

#include <saddle/saddle.hpp>

#include <cmath>
#include <iostream>

int main() {
  const Eigen::MatrixXd K{{1, 0}, {1, 1}, {1, 2}, {1, 3}, {1, 4}};
  const Eigen::VectorXd b{{1, 3, 15, 7, 9}};
  const auto result = saddle::solve(
      saddle::composite_problem(saddle::L1Norm{0.05}, saddle::shifted(saddle::L1Norm{1.0}, b), K));

  if (result.status != saddle::Status::optimal || std::abs(result.objective - 10.15) > 1e-4) {
    std::cerr << to_string(result.status) << " with objective " << result.objective << '\n';
    return 1;
  }
#ifdef _OPENMP
  std::cout << "OpenMP ON\n";
#else
  std::cout << "OpenMP OFF\n";
#endif
}
