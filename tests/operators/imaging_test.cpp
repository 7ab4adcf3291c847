#include <saddle/operators/downsampling.hpp>
#include <saddle/operators/finite_differences.hpp>
#include <saddle/operators/ray_transform.hpp>
#include <saddle/operators/symmetrized_gradient.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

Eigen::MatrixXd listed(const auto& K) {
  Eigen::MatrixXd entries = Eigen::MatrixXd::Zero(K.rows(), K.cols());
  K.for_each_entry([&](Index i, Index j, double entry) { entries(i, j) += entry; });
  CHECK(K.entry_count() >= static_cast<double>((entries.array() != 0).count()));
  return entries;
}

void check_products_and_entries(const auto& K, const Eigen::MatrixXd& expected) {
  check_close_map(K, expected);
  CHECK((listed(K) - expected).norm() <= 1e-6 * expected.norm());
}

}  // namespace

TEMPLATE_TEST_CASE("downsampling takes the mean of each square", "", float, double) {
  const Index rows = GENERATE(1, 4, 11);
  const Index cols = GENERATE(1, 6);
  const Index factor = GENERATE(1, 2, 3, 4, 5);
  const Index height = (rows + factor - 1) / factor;
  Eigen::MatrixXd means =
      Eigen::MatrixXd::Zero(height * ((cols + factor - 1) / factor), rows * cols);
  for (Index e = 0; e < rows * cols; ++e) {
    means(e % rows / factor + e / rows / factor * height, e) = std::pow(factor, -2);
  }
  const Downsampling<TestType> K(rows, cols, factor);
  check_products_and_entries(K, means);
  CHECK_FALSE(norm_is_below(means, 0.999 * K.norm_bound()));
}

TEMPLATE_TEST_CASE("the symmetrized gradient is made of the two differences", "", float, double) {
  const Index rows = GENERATE(1, 2, 5);
  const Index cols = GENERATE(1, 2, 7);
  const Index n = rows * cols;
  Eigen::MatrixXd D = Eigen::MatrixXd::Zero(2 * n, n);
  FiniteDifferences{rows, cols}.for_each_entry(
      [&](Index i, Index j, double entry) { D(i, j) += entry; });
  const Eigen::MatrixXd zero = Eigen::MatrixXd::Zero(n, n);
  Eigen::MatrixXd E(3 * n, 2 * n);
  E << D.topRows(n), zero, zero, D.bottomRows(n), D.bottomRows(n) / std::numbers::sqrt2,
      D.topRows(n) / std::numbers::sqrt2;
  check_products_and_entries(SymmetrizedGradient<TestType>(rows, cols), E);
}

TEMPLATE_TEST_CASE("rays along the axes add up columns and rows", "", float, double) {
  const RayTransform<TestType> K(2, 2, {Eigen::VectorXd{{0, std::numbers::pi / 2}}, 2});
  check_products_and_entries(
      K, Eigen::MatrixXd{{1, 1, 0, 0}, {0, 0, 1, 1}, {0, 1, 0, 1}, {1, 0, 1, 0}});
}

TEMPLATE_TEST_CASE("a ray transform and its adjoint have the entries that it lists", "", float,
                   double) {
  const Index rows = GENERATE(1, 5);
  const Index cols = GENERATE(1, 4);
  const Index detectors = GENERATE(1, 12);
  const double source = GENERATE(6.0, double{infinity});
  const RayTransform<TestType> K(
      rows, cols, {Eigen::VectorXd::LinSpaced(9, 0, 6), detectors, 0.7, 0.9, source, 3});
  check_close_map(K, listed(K));
}

TEST_CASE("the integral of a disc along a ray is the length of the chord") {
  using Eigen::Vector2d;
  constexpr Index rows = 151;
  constexpr Index cols = 180;
  constexpr double radius = 15;
  const Vector2d centre = GENERATE(Vector2d(0, 0), Vector2d(20, -11));
  const Scanner scanner{.angles = Eigen::VectorXd::LinSpaced(14, -1, 6),
                        .detectors = 90,
                        .detector_spacing = 1.5,
                        .pixel_size = 0.5,
                        .source_distance = GENERATE(100.0, double{infinity}),
                        .detector_distance = 40};
  Eigen::MatrixXd disc(rows, cols);
  for (int j = 0; j < cols; ++j) {
    for (int i = 0; i < rows; ++i) {
      const Vector2d pixel(j - (cols - 1) / 2.0, (rows - 1) / 2.0 - i);
      const double depth = radius - (scanner.pixel_size * pixel - centre).norm();
      disc(i, j) = std::clamp(0.5 + depth / scanner.pixel_size, 0.0, 1.0);
    }
  }
  const RayTransform K(rows, cols, scanner);
  Eigen::VectorXd integrals(K.rows());
  K.apply(disc.reshaped(), integrals);

  double worst = 0;
  for (Index i = 0; i < K.rows(); ++i) {
    const double t = scanner.angles[i / scanner.detectors];
    const Vector2d central(-std::sin(t), std::cos(t));
    const double offset =
        (static_cast<double>(i % scanner.detectors) - 44.5) * scanner.detector_spacing;
    const Vector2d cell =
        scanner.detector_distance * central + offset * Vector2d(std::cos(t), std::sin(t));
    const Vector2d ray = (cell + std::min(scanner.source_distance, 1e12) * central).normalized();
    const double miss = std::abs((centre - cell).dot(Vector2d(-ray.y(), ray.x())));
    // Pixels cannot show where a tangent touches.
    if (std::abs(miss - radius) < 1) continue;
    const double chord = 2 * std::sqrt(std::max(radius * radius - miss * miss, 0.0));
    worst = std::max(worst, std::abs(integrals[i] - chord));
  }
  CHECK(worst < scanner.pixel_size / 2);
}

TEST_CASE("imaging operators say what is wrong with their arguments") {
  CHECK_THROWS_WITH(Downsampling(2, 2, 0), "Downsampling: factor is 0, but must be at least 1");
  CHECK_THROWS_WITH(SymmetrizedGradient(0, 2), ContainsSubstring("rows is 0"));
  const auto refuses = [](const Scanner& scanner, const char* text) {
    CHECK_THROWS_WITH(RayTransform(3, 4, scanner), ContainsSubstring(text));
  };
  const Eigen::VectorXd angle = Eigen::VectorXd::Zero(1);
  refuses({{}, 2}, "the number of angles is 0");
  refuses({angle.array() + infinity, 2}, "must be finite");
  refuses({angle, 0}, "detectors is 0");
  refuses({angle, 2, 0}, "detector_spacing is 0");
  refuses({angle, 2, 1, -1}, "pixel_size is -1");
  refuses({angle, 2, 1, 1, 2}, "source_distance is 2, but must be above 2.5");
  refuses({angle, 2, 1, 1, 9, -1}, "detector_distance is -1");
}

}  // namespace saddle::test
