// Finds the few groups of features that explain a response:
//   min 1/2 |A x - b|^2 + weight * sum over groups of |x_group|_2.

#include <saddle/saddle.hpp>

#include <iostream>
#include <random>

int main() {
  constexpr Eigen::Index samples = 50;
  constexpr Eigen::Index groups = 20;
  constexpr Eigen::Index group_size = 4;

  std::mt19937 random(1);
  std::normal_distribution normal;
  Eigen::MatrixXd A(samples, groups * group_size);
  for (double& entry : A.reshaped()) entry = normal(random);

  // There are fewer samples than features, but only groups 3 and 11 matter.
  Eigen::VectorXd truth = Eigen::VectorXd::Zero(A.cols());
  truth.segment(3 * group_size, group_size) << 1, -2, 1.5, 0.5;
  truth.segment(11 * group_size, group_size) << -1, 1, 2, -0.5;
  Eigen::VectorXd b = A * truth;
  for (double& entry : b) entry += 0.1 * normal(random);

  const double weight = 10;
  const auto problem =
      saddle::composite_problem(saddle::GroupNorm{saddle::Groups::consecutive(group_size), weight},
                                saddle::shifted(saddle::SquaredL2Norm{}, b), A);
  const auto result = saddle::solve(problem);

  std::cout << to_string(result.status) << " after " << result.iterations << " iterations\n"
            << "objective " << result.objective << ", lower bound " << result.lower_bound << '\n';
  for (Eigen::Index group = 0; group < groups; ++group) {
    const auto coefficients = result.x.segment(group * group_size, group_size);
    if (coefficients.norm() == 0) continue;
    std::cout << "group " << group << ": " << coefficients.transpose() << '\n';
  }
  return result.status == saddle::Status::optimal ? 0 : 1;
}
