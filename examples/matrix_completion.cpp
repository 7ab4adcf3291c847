// Fills in the missing entries of a matrix of low rank:
//   min weight * (sum of the singular values of X) + 1/2 |known entries of X - their values|^2.

#include <saddle/saddle.hpp>

#include <cmath>
#include <iostream>
#include <random>

int main() {
  constexpr Eigen::Index rows = 20;
  constexpr Eigen::Index cols = 12;

  // A matrix of rank 2, stored by columns, of which about 70% is known.
  std::mt19937 random(1);
  Eigen::VectorXd truth(rows * cols);
  Eigen::ArrayX<bool> known(rows * cols);
  for (int j = 0; j < cols; ++j) {
    for (int i = 0; i < rows; ++i) {
      truth[i + j * rows] = std::sin(i + 2 * j);
      known[i + j * rows] = random() % 10 < 7;
    }
  }
  const saddle::MaskOperator mask{known};
  Eigen::VectorXd values(mask.rows());
  mask.apply(truth, values);

  const double weight = 0.05;
  const auto problem =
      saddle::composite_problem(saddle::NuclearNorm{rows, cols, weight},
                                saddle::shifted(saddle::SquaredL2Norm{}, values), mask);
  const auto result = saddle::solve(problem);

  std::cout << to_string(result.status) << " after " << result.iterations << " iterations\n"
            << "objective " << result.objective << ", lower bound " << result.lower_bound << '\n'
            << mask.rows() << " of " << truth.size() << " entries known, relative error "
            << (result.x - truth).norm() / truth.norm() << '\n';
  return result.status == saddle::Status::optimal ? 0 : 1;
}
