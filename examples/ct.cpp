// Computed tomography from too few angles, where A takes the integrals along the rays:
//   min 1/2 |A x - sinogram|^2 + weight TV(x)   over pictures x with pixels in [0, densest].
//
// ct [SCAN.csv [OUT.png]] reads a scan of the Helsinki Tomography Challenge 2022, with a row of 560
// cells for each half degree. Without one it generates a scan.

#include <saddle/first_order.hpp>

#include <cmath>
#include <numbers>
#include <random>
#include <string>

#include "support/scans.hpp"

namespace {

using Eigen::Index;
using saddle::cli::Reconstruction;

Reconstruction reconstruct(Index side, const saddle::RayTransform<>& A,
                           const Eigen::VectorXd& sinogram, const saddle::Parameter& densest,
                           double weight) {
  const auto misfit = saddle::shifted(saddle::SquaredL2Norm{}, sinogram);
  const saddle::GroupNorm variation{saddle::Groups::strided(2), weight};
  const auto problem =
      saddle::composite_problem(saddle::Box{0.0, densest},
                                saddle::separable_sum(saddle::block(misfit, A.rows()),
                                                      saddle::block(variation, 2 * A.cols())),
                                saddle::vstack(A, saddle::FiniteDifferences{side, side}));
  const auto result = saddle::solve_first_order(problem, saddle::cli::scan_options());
  return {result, result.x.reshaped(side, side)};
}

/// An acrylic disc with holes, in a fan beam. Lengths are in millimetres.
Reconstruction measured(const Eigen::MatrixXd& table) {
  if (table.cols() != 560) {
    throw saddle::InvalidArgument("the scan has " + std::to_string(table.cols()) +
                                  " columns, but must have 560");
  }
  // Four cells are merged into one, whose ray is about a pixel wide.
  constexpr Index side = 128;
  const Eigen::MatrixXd by_angle = table.transpose();
  const Eigen::VectorXd sinogram = by_angle.reshaped(4, table.size() / 4).colwise().mean();
  const double last_angle = static_cast<double>(table.rows() - 1) * std::numbers::pi / 360;
  const saddle::Scanner scanner{.angles = Eigen::VectorXd::LinSpaced(table.rows(), 0, last_angle),
                                .detectors = 560 / 4,
                                .detector_spacing = 0.2 * 4,
                                .pixel_size = 0.6,
                                .source_distance = 410.66,
                                .detector_distance = 553.74 - 410.66};
  // Sixty degrees do not show the whole outline. But the disc is known to be 70 mm across, and lies
  // within 1.5 mm of the centre.
  constexpr double acrylic = 0.035;
  const Eigen::ArrayXd place =
      scanner.pixel_size * (Eigen::ArrayXd::LinSpaced(side, 1, side) - (side + 1) / 2.0);
  const Eigen::MatrixXd densest = Eigen::MatrixXd::NullaryExpr(side, side, [&](Index i, Index j) {
    return std::hypot(place[i], place[j]) < 36.5 ? acrylic : 0;
  });
  return reconstruct(side, {side, side, scanner}, sinogram, densest.reshaped(), 0.05);
}

/// Twelve noisy views in a parallel beam.
Reconstruction generated() {
  constexpr Index side = 32;
  const saddle::RayTransform A{
      side, side, {.angles = Eigen::VectorXd::LinSpaced(12, 0, 2.88), .detectors = 40}};
  Eigen::VectorXd sinogram(A.rows());
  A.apply(saddle::cli::phantom(side).reshaped(), sinogram);
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 0.2);
  for (double& integral : sinogram) integral += noise(random);
  return reconstruct(side, A, sinogram, 1, 1);
}

}  // namespace

int main(int argc, char** argv) {
  return saddle::cli::scan_main("ct", argc, argv, measured, generated);
}
