#include <saddle/stages/active_set/pivoting.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

TEST_CASE("a descent stops at the breakpoint where the slope turns") {
  detail::Breakpoints ray(6);
  ray.distance << 100, 0, 0.5, 0, 3, 1e9;
  ray.rise << 4, 1, 0, 2, 1, 1;
  CHECK(std::ranges::equal(ray.descend(-1), std::array{3}));
  CHECK(std::ranges::equal(ray.descend(-4), std::array{4, 1, 3}));
  CHECK(std::ranges::equal(ray.descend(-8.5), std::array{5, 0, 4, 1, 3}));
  CHECK(ray.descend(-10).empty());
}

TEST_CASE("a slope that no breakpoint stops is not optimal") {
  const detail::LocalProblem<double> p{Mat::Ones(1, 1), Vec::Zero(2), Vec{{-1, 0}}, Vec{{1, 0}},
                                       Vec::Constant(1, 2)};
  detail::Pivoting<double> pivoting(p, Vec::Ones(1), Vec::Zero(1));
  double work = 1e9;
  CHECK_FALSE(pivoting.run(work, {}));
}

TEST_CASE("pivots end where the duals cancel and each is a slope of its term") {
  const Index m = GENERATE(1, 12, 90), n = GENERATE(1, 40);
  const double l1 = GENERATE(0.0, 0.7);
  // Small integers make ties.
  const bool degenerate = GENERATE(false, true);
  CAPTURE(m, n, l1, degenerate);
  Random random(3);
  const auto draw = [&](Index rows, Index cols) {
    const Mat drawn = random.normal(rows, cols);
    return degenerate ? Mat(drawn.array().round()) : drawn;
  };
  const Vec slopes = Vec::Constant(m + n, l1);
  detail::LocalProblem<double> p{draw(m, n), 0 * slopes, -slopes, slopes, Vec::Zero(n), 1e-12};
  p.target.head(m) = draw(m, 1);
  p.lower.head(m).setConstant(-0.5);
  p.upper.head(m).setConstant(1.5);

  detail::Pivoting<double> pivoting(p, draw(n, 1), Vec::Zero(m));
  double work = 1e9;
  REQUIRE(pivoting.run(work, {}));
  const Vec &z = pivoting.z(), &y = pivoting.y();
  CHECK((transposed_times(p.A, y.head(m)) + y.tail(n)).norm() < 1e-9);
  Vec r(m + n);
  r << times(p.A, z) - p.target.head(m), z;
  for (Index i = 0; i < m + n; ++i) {
    CHECK(y[i] >= (r[i] > 1e-9 ? p.upper[i] : p.lower[i]) - 1e-9);
    CHECK(y[i] <= (r[i] < -1e-9 ? p.lower[i] : p.upper[i]) + 1e-9);
  }
}

}  // namespace saddle::test
