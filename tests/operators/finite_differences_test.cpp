#include <saddle/operators/finite_differences.hpp>

#include <array>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// The definition, a point at a time.
Eigen::MatrixXd difference_matrix(std::array<Index, 3> n, Index axes, Index channels) {
  const Index size = n[0] * n[1] * n[2] * channels;
  Eigen::MatrixXd K = Eigen::MatrixXd::Zero(axes * size, size);
  for (Index from = 0; from < size; ++from) {
    for (Index axis = 0; axis < axes; ++axis) {
      std::array<Index, 4> p{from % n[0], from / n[0] % n[1], from / (n[0] * n[1]) % n[2],
                             from / (n[0] * n[1] * n[2])};
      if (++p[axis] == n[axis]) continue;
      K(axis * size + from, from) = -1;
      K(axis * size + from, p[0] + n[0] * (p[1] + n[1] * (p[2] + n[2] * p[3]))) = 1;
    }
  }
  return K;
}

}  // namespace

TEMPLATE_TEST_CASE("finite differences match their definition, and the bound is the norm", "",
                   float, double) {
  using D = FiniteDifferences<TestType>;
  const auto check = [](const D& K, const Eigen::MatrixXd& expected) {
    check_same_map(K, expected);
    CHECK_FALSE(norm_is_below(expected, K.norm_bound() * (1 - 1e-9)));
  };
  for (const Index a : {1, 2, 3, 11}) {
    CAPTURE(a);
    check(D{a}, difference_matrix({a, 1, 1}, 1, 1));
    check(D{{a}, 2}, difference_matrix({a, 1, 1}, 1, 2));
    for (const Index b : {1, 2, 3}) {
      CAPTURE(b);
      check(D{a, b}, difference_matrix({a, b, 1}, 2, 1));
      if (a > 3) continue;
      check(D{{a, b}, 3}, difference_matrix({a, b, 1}, 2, 3));
      check(D{{2, a, b}, 2}, difference_matrix({2, a, b}, 3, 2));
    }
  }
}

TEST_CASE("the adjoint of differences on 3 points takes (1, 2, 5) to (-1, -1, 2)") {
  Eigen::VectorXd out(3);
  FiniteDifferences{3}.apply_adjoint(Eigen::VectorXd{{1, 2, 5}}, out);
  CHECK(out == Eigen::VectorXd{{-1, -1, 2}});
}

TEST_CASE("finite differences refuse a bad shape") {
  CHECK_THROWS_WITH(FiniteDifferences({4, 0}),
                    "FiniteDifferences: shape[1] is 0, but must be at least 1");
  CHECK_THROWS_WITH(FiniteDifferences({2, 2}, 0), ContainsSubstring("channels is 0"));
  CHECK_THROWS_WITH(FiniteDifferences({1 << 30, 1 << 30, 1 << 30}), ContainsSubstring("fit"));
}

}  // namespace saddle::test
