#include <saddle/linalg/tableau.hpp>
#include <saddle/transforms/gram.hpp>

#include <array>
#include <utility>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

TEST_CASE("a tableau keeps r = T b through exchanges, whether or not they have been applied") {
  using Tableau = detail::Tableau<double>;
  Random random(1);
  const Mat start = random.normal(30, 20);
  Vec b = random.normal(20, 1), r = start * b;
  Tableau tableau(start, 2);
  Vec column;
  for (Index step = 0; step < 50; ++step) {
    const Index k = 7 * step % 20;
    Index i = 0;
    tableau.column(k, column);
    column.cwiseAbs().maxCoeff(&i);
    const Vec v = tableau.exchange(i, k, column);
    std::swap(r[i], b[k]);
    CHECK(-v.dot(b) == Approx(r[i]));

    Vec mix = Vec::Zero(20);
    tableau.add_rows(std::array<Tableau::WeightedRow, 2>{{{i, 2}, {3, -1}}}, mix);
    CHECK(mix.dot(b) == Approx(2 * r[i] - r[3]));
  }
  CHECK(distance(times(tableau.entries(), b), r) < 1e-11);
}

TEST_CASE("a Gram matrix leaves out the products that are known") {
  const Mat B = Random(2).normal(600, 7);
  const auto fill = [&](detail::Rows rows, Mat& block) {
    block = B.middleRows(rows.first, rows.count);
  };
  Mat expected = Mat(B.transpose() * B).triangularView<Eigen::Lower>();
  expected.topRows(3).setZero();
  CHECK((detail::gram_matrix<double>(600, 7, fill, 1, {}, 3) - expected).norm() < 1e-10);
}

}  // namespace saddle::test
