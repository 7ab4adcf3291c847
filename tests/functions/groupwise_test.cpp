#include <saddle/functions/groupwise.hpp>
#include <saddle/functions/simplex.hpp>

#include <cmath>

#include "functions/subject.hpp"
#include "support/catch.hpp"

namespace saddle::test {

TEMPLATE_TEST_CASE("GroupSimplex projects each strided group as Simplex does", "", float, double) {
  using Matrix = Eigen::Matrix<TestType, Eigen::Dynamic, Eigen::Dynamic>;
  const Index groups = GENERATE(1, 64, 203);
  const Index planes = GENERATE(1, 2, 5, 40);
  const double scale = GENERATE(0.0, 0.1, 1.0, 1e12);
  Matrix v(groups, planes);
  for (Index k = 0; k < v.size(); ++k) v(k) = static_cast<TestType>(scale * std::sin(k * k));
  Matrix expected(planes, groups);
  for (Index g = 0; g < groups; ++g)
    Simplex(1.7).prox(Vector<TestType>(v.row(g)), 1, expected.col(g));

  Vector<TestType> x = v.reshaped();
  const GroupSimplex shares(Groups::strided(planes), 1.7);
  shares.prox(x, 1, x);
  CHECK(x.isApprox(expected.transpose().reshaped()));
  CHECK(shares.value(x) == 0);
}

TEST_CASE("the prox of GroupResidual moves along a, as far as the plane or the weight allows") {
  const GroupResidual h(Groups::strided(2), vec({3, 1, 0, 4, 0, 0}), vec({0, 9, 1}), 2);
  CHECK(h.value(vec({3, 0, 5, 4, 1, 6})) == 2 * (25 + 9 + 1));
  CHECK(prox_error(Subject<double>(&h), {3, 0, 5, 4, 1, 6}, 1, {0, 2, 5, 0, 1, 6}) < 1e-14);

  Vector<double> last_two = vec({0, 5, 1, 6});
  h.part(1, 3).prox(last_two, 1, last_two);
  CHECK(last_two == vec({2, 5, 1, 6}));
}

TEST_CASE("functions of each group say what is wrong with their arguments") {
  const Groups pairs = Groups::strided(2);
  CHECK_THROWS_WITH(GroupSimplex(pairs, 0), ContainsSubstring("total is 0"));
  CHECK_THROWS_WITH(GroupSimplex(pairs).check_size(3), ContainsSubstring("GroupSimplex"));
  CHECK_THROWS_WITH(GroupResidual(pairs, infinity, 0), ContainsSubstring("a is inf"));
  CHECK_THROWS_WITH(GroupResidual(pairs, 1, 0, -1), ContainsSubstring("weight is -1"));
  CHECK_THROWS_WITH(GroupResidual(pairs, 1, vec({1, 2})).check_size(2),
                    ContainsSubstring("size of b is 2"));
}

}  // namespace saddle::test
