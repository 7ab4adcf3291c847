// Restores a blurred, noisy picture:
//   min 1/2 |blur x - observed|^2 + weight TV(x)   over pictures x with pixels in [0, 1].

#include <saddle/builder.hpp>

#include <cmath>
#include <iostream>
#include <random>

namespace {

constexpr int side = 24;
constexpr int pixels = side * side;

/// A disc and a bar on a dark ground, stored by columns.
Eigen::VectorXd draw_picture() {
  Eigen::VectorXd picture = Eigen::VectorXd::Constant(pixels, 0.1);
  for (int j = 0; j < side; ++j) {
    for (int i = 0; i < side; ++i) {
      if (std::hypot(i - 8, j - 9) < 5.5) picture[i + j * side] = 0.9;
      if (i >= 17 && i < 21 && j >= 4 && j < 20) picture[i + j * side] = 0.6;
    }
  }
  return picture;
}

}  // namespace

int main() {
  const Eigen::VectorXd picture = draw_picture();
  const Eigen::MatrixXd kernel = Eigen::MatrixXd::Constant(3, 3, 1.0 / 9);
  const saddle::Convolution2D blur{kernel, side, side, saddle::Boundary::reflect};

  Eigen::VectorXd observed(pixels);
  blur.apply(picture, observed);
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 0.02);
  for (double& pixel : observed) pixel += noise(random);

  // A pixel's two differences lie in two planes, so total variation is a norm over strided groups.
  const double weight = 0.005;
  saddle::ProblemBuilder p;
  const auto x = p.variable(pixels);
  p.add(saddle::SquaredL2Norm{}, blur * x - observed);
  p.add(saddle::GroupNorm{saddle::Groups::strided(2), weight},
        saddle::FiniteDifferences{side, side} * x);
  p.require(x, saddle::Box{0.0, 1.0});
  const auto result = p.solve({.tolerance = 1e-4});

  const auto error = [&](const Eigen::VectorXd& v) { return (v - picture).norm() / side; };
  std::cout << to_string(result.status) << " after " << result.iterations << " iterations\n"
            << "objective " << result.objective << ", lower bound " << result.lower_bound << '\n'
            << "root-mean-square error " << error(observed) << " before, " << error(result.value(x))
            << " after\n";
  return result.status == saddle::Status::optimal ? 0 : 1;
}
