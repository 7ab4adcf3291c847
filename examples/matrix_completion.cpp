// Fills in the missing entries of a matrix of low rank:
//   min weight * (sum of the singular values of X) + 1/2 |known entries of X - their values|^2.

#include <saddle/builder.hpp>

#include <cmath>
#include <iostream>
#include <random>

int main() {
  constexpr Eigen::Index rows = 20;
  constexpr Eigen::Index cols = 12;

  // A matrix of rank 2, of which about 70% is known.
  std::mt19937 random(1);
  Eigen::MatrixXd truth(rows, cols);
  Eigen::ArrayXX<bool> known(rows, cols);
  for (int j = 0; j < cols; ++j) {
    for (int i = 0; i < rows; ++i) {
      truth(i, j) = std::sin(i + 2 * j);
      known(i, j) = random() % 10 < 7;
    }
  }

  const double weight = 0.05;
  saddle::ProblemBuilder p;
  const auto X = p.variable(rows, cols);
  p.add(saddle::NuclearNorm{rows, cols, weight}, X);
  p.add(saddle::SquaredL2Norm{}, saddle::MaskOperator{known} * (X - truth));
  const auto result = p.solve();

  std::cout << to_string(result.status) << " after " << result.iterations << " iterations\n"
            << "objective " << result.objective << ", lower bound " << result.lower_bound << '\n'
            << known.count() << " of " << truth.size() << " entries known, relative error "
            << result.value(X - truth).norm() / truth.norm() << '\n';
  return result.status == saddle::Status::optimal ? 0 : 1;
}
