#include <saddle/builder.hpp>
#include <saddle/models/builder/tape_operator.hpp>

#include <cstdint>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

/// An expression, and the same steps taken by Eigen on the variables' values.
struct Twin {
  AffineExpression e;
  Mat value;
};

/// Grows expressions by random steps, each on earlier ones.
struct Grower {
  Random random;
  std::vector<Twin> made = {};

  Index below(Index n) { return static_cast<Index>(random.uniform() * static_cast<double>(n)); }
  Twin any() { return made[below(std::ssize(made))]; }
  Twin of_shape(Index rows, Index cols) {
    const auto [e, v] = any();
    const Mat left = random.normal(rows, v.rows());
    const Mat right = random.normal(v.cols(), cols);
    return {left * e * right, left * v * right};
  }

  Twin step() {
    const auto [e, v] = any();
    const Index r = v.rows();
    const Index c = v.cols();
    const Index i = below(r);
    const Index j = below(c);
    const Mat same = random.normal(r, c);
    const Mat left = random.normal(1 + below(4), r);
    const auto [other, w] = of_shape(r, c);
    const Mat square = random.normal(r, r);
    Mat few = Mat::Zero(6, 6);
    few(i % 6, j % 6) = 2;
    switch (below(20)) {
      case 0:
        return {e.transpose(), v.transpose()};
      case 1:
        return {e.block(i, j, r - i, c - j), v.block(i, j, r - i, c - j)};
      case 2:
        return {e.row(i) - e(i, j), v.row(i).array() - v(i, j)};
      case 3:
        return {e.diagonal(), v.diagonal()};
      case 4:
        return {e.reshaped(c, r), v.reshaped(c, r)};
      case 5:
        return {e.tail(i + 1), v.reshaped().tail(i + 1)};
      case 6:
        return {2 * e - e / 4 + same - 1, (1.75 * v + same).array() - 1};
      case 7:
        return {e - other, v - w};
      case 8:
        return {vstack(e, same, other), (Mat(3 * r, c) << v, same, w).finished()};
      case 9:
        return {hstack(std::vector{e, other}), (Mat(r, 2 * c) << v, w).finished()};
      case 10:
        return {e.cwiseProduct(same), v.cwiseProduct(same)};
      case 11:
        return {sum(e) * same, v.sum() * same};
      case 12:
        return {left * dot(same, e), left * v.cwiseProduct(same).sum()};
      case 13:
        return {sparse_copy(left) * e, left * v};
      case 14:
        return {same.col(0).asDiagonal() * e, same.col(0).asDiagonal() * v};
      case 15:
        return {trace(same.transpose() * e) + (e * same.transpose() + square).trace(),
                Mat{{2 * v.cwiseProduct(same).sum() + square.trace()}}};
      case 16:
        return {e(i, j) * sparse_copy(few) + sparse_copy(few), (v(i, j) + 1) * few};
      case 17:
        return {dot(sparse_copy(few), e[0] * Mat::Ones(6, 6)), Mat{{2 * v(0, 0)}}};
      case 18:
        return {square.triangularView<Eigen::Upper>() * e,
                Mat(square.triangularView<Eigen::Upper>()) * v};
      default:
        return {scaled_operator(owned(left), 3) * e, 3 * left * v};
    }
  }
};

Vec fixed_at(const AffineExpression& e, ProblemBuilder& p) { return p.solve().value(e); }

}  // namespace

TEST_CASE(
    "random expressions have Eigen's values, and their products, adjoints and entries agree") {
  using namespace detail::builder;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    ProblemBuilder p;
    Grower grower{Random(seed)};
    for (const Index cols : {1, 3, 4}) {
      const auto& [e, value] =
          grower.made.emplace_back(p.variable(3, cols), grower.random.normal(3, cols));
      p.require(e == value);
    }
    const Mat named = grower.random.normal(2, 2);
    grower.made.push_back({p.constant(named), named});
    const ProblemSolution s = p.solve();

    for (int k = 0; k < 25; ++k) {
      CAPTURE(seed, k);
      const auto [e, value] = grower.step();
      REQUIRE(e.rows() == value.rows());
      const double rounding = 1e-11 * (1 + value.norm());
      REQUIRE(distance(s.value(e), value.reshaped()) <= rounding);
      if (value.size() < 40 && value.norm() < 100) grower.made.push_back({e, value});

      const TapeOperator K(e.slices(), e.size(), s.x.size());
      Mat listed = Mat::Zero(K.rows(), K.cols());
      K.for_each_entry([&](Index i, Index j, double entry) { listed(i, j) += entry; });
      const Vec y = grower.random.normal(K.rows(), 1);
      Vec Kx(K.rows());
      Vec Kty(K.cols());
      K.apply(s.x, Kx);
      K.apply_adjoint(y, Kty);
      CHECK(distance(Kx, times(listed, s.x)) <= 1e-11 * (1 + listed.norm()));
      CHECK(distance(Kty, transposed_times(listed, y)) <= 1e-11 * (1 + listed.norm()));
    }
  }
}

TEST_CASE("an expression outlives its matrices, and later changes to them do not reach it") {
  ProblemBuilder p;
  const auto x = p.variable(2);
  p.require(x == Vec{{1, 2}});
  const auto made = [&] {
    Mat A{{1, 2}, {3, 4}};
    Sparse S = sparse_copy(A);
    Vec b{{10, 20}};
    AffineExpression e = A * x + S * x + A.topRows(2).transpose() * x + A.cast<float>() * x - b;
    A.setZero();
    S *= 0;
    b.setZero();
    return e;
  };
  CHECK(fixed_at(made(), p) == Vec{{12, 23}});
}

TEST_CASE("a recurrence that uses each step twice, or is very long, stays cheap") {
  ProblemBuilder p;
  const auto x = p.variable(2);
  p.require(x == 1);
  AffineExpression doubled = x;
  for (int k = 0; k < 100; ++k)
    doubled = doubled / 2 + doubled / 4 + IdentityOperator(2) * doubled / 4;
  CHECK(distance(fixed_at(doubled, p), Vec::Ones(2)) < 1e-12);

  const Mat swap{{0, 1}, {1, 0}};
  AffineExpression chain = x;
  for (int k = 0; k < 50'000; ++k) chain = swap * chain + 1;
  CHECK(fixed_at(chain, p) == Vec::Constant(2, 50'001));
}

TEST_CASE("a mistake in an expression throws at once, and names its variable") {
  ProblemBuilder p;
  const auto x = p.variable(3, "prices");
  const auto Y = p.variable(2, 3, "flows");
  const Mat A = Mat::Ones(5, 4);
  CHECK_THROWS_WITH(A * x,
                    "operator*: an expression of size 3 in prices does not fit the 4 columns of "
                    "the matrix on its left");
  CHECK_THROWS_WITH(
      x - Vec::Ones(4),
      "operator-: an expression of size 3 in prices does not fit a constant of size 4");
  CHECK_THROWS_WITH(x[3], "an expression of size 3 in prices has no entries [3, 4)");
  CHECK_THROWS_WITH(Y * A, ContainsSubstring("2 x 3 in flows does not fit the 5 rows"));
  CHECK_THROWS_WITH(Y + Y.transpose(), ContainsSubstring("3 x 2 in flows"));
  CHECK_THROWS_WITH(Mat::Ones(4, 6) * Y, ContainsSubstring("the 6 columns of the matrix"));
  CHECK_THROWS_WITH(Y <= x, ContainsSubstring("operator<=: "));
  CHECK_THROWS_WITH(Y.col(-1), ContainsSubstring("flows has no columns"));
  CHECK_THROWS_WITH(trace(Y), ContainsSubstring("trace: "));
  CHECK_THROWS_WITH(dot(A, x), ContainsSubstring("dot: "));
  CHECK_THROWS_WITH(vstack(x, Y),
                    ContainsSubstring("vstack: an expression of size 2 x 3 in flows"));
  CHECK_THROWS_WITH(Y.reshaped(4, 2), ContainsSubstring("reshaped: "));
  CHECK_THROWS_WITH(Mat::Constant(2, 3, not_a_number) * x, ContainsSubstring("(0, 0) is NaN"));
  CHECK_THROWS_AS(x / 0, InvalidArgument);
  CHECK_THROWS_WITH(p.variable(-1, "z"), ContainsSubstring("z: the size is -1"));
}

}  // namespace saddle::test
