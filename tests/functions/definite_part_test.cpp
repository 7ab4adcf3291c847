#include <saddle/functions/spectral.hpp>

#include <Eigen/QR>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

TEST_CASE("the projection onto a large semidefinite cone is exact for any spectrum") {
  constexpr Index n = 24;
  const Index positives = GENERATE(0, 1, 3, 12, 22, 24);
  const double spacing = GENERATE(0.0, 1e-14, 1e-7, 1.0);
  const double negative = GENERATE(0.0, -1e-9, -1.0, -1e6);
  const bool diagonal = GENERATE(false, true);
  CAPTURE(positives, spacing, negative, diagonal);
  Mat Q = Mat::Identity(n, n);
  if (!diagonal) {
    for (Index k = 0; k < Q.size(); ++k) Q(k) = detail::scrambled(k);
    Q = Eigen::HouseholderQR<Mat>(Q).householderQ();
  }
  Vec values(n);
  for (Index k = 0; k < n; ++k)
    values[k] = (k < positives ? 1 : negative) * (1 + spacing * static_cast<double>(k));
  const auto matrix = [&](const Vec& v) -> Vec {
    return Mat(Q * v.asDiagonal() * Q.transpose()).reshaped();
  };

  const PsdCone cone(n);
  Vec nearest(n * n);
  cone.prox(matrix(values), 1, nearest);
  CHECK(distance(nearest, matrix(values.cwiseMax(0))) <= 1e-13 * values.norm());
  CHECK(cone.value(nearest) == 0);
  if (positives == 0) CHECK(nearest.isZero(0));
}

}  // namespace saddle::test
