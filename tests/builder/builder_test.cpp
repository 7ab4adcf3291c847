#include <saddle/builder.hpp>

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

using Names = std::vector<std::string>;

/// 2 |x|_1, with nothing but its prox.
struct OnlyProx {
  static void prox(const In& v, double step, Out out) {
    out = v - v.cwiseMax(-2 * step).cwiseMin(2 * step);
  }
};

}  // namespace

TEST_CASE("a dual is the rate at which the optimum changes with the right side") {
  ProblemBuilder p;
  const auto x = p.variable(), y = p.variable();
  p.add(-3 * x - 5 * y + 100);
  const auto first = p.require(x <= 4);
  const auto second = p.require(2 * y <= 12);
  const auto third = p.require(18 >= 3 * x + 2 * y);
  const ProblemSolution s = p.solve({.tolerance = 1e-10});
  CHECK(s.objective == Approx(64));
  CHECK(s.dual(first)[0] == 0);
  CHECK(s.dual(second)[0] == Approx(-1.5));
  CHECK(s.dual(third)[0] == Approx(1));
}

TEST_CASE("a user's own function and operator need only a prox and two products") {
  const auto doubling = [](const In& v, Out out) { out = 2 * v; };
  ProblemBuilder p;
  const auto x = p.variable(2), z = p.variable(2);
  p.add(SquaredL2Norm{}, vstack(x, z) - 10);
  p.add(OnlyProx{}, 3 - x);
  p.add(OnlyProx{}, lambda_operator(2, 2, doubling, doubling) * z + 1);
  const ProblemSolution s = p.solve();
  CHECK(s.status == Status::optimal);
  CHECK(distance(s.x, Vec{{8, 8, 6, 6}}) < 1e-4);
  CHECK_THAT(p.split(), ContainsSubstring("matrix-free"));
}

TEST_CASE("a symmetric variable is symmetric, whatever reads only one triangle") {
  ProblemBuilder p;
  const auto X = p.symmetric_variable(2);
  p.add(trace(X));
  const auto corner = p.require(X(0, 1) == 3);
  SECTION("in a cone") {
    const auto cone = p.require(X, PsdCone{2});
    const ProblemSolution s = p.solve({.tolerance = 1e-10});
    CHECK(distance(s.value(X), Vec::Constant(4, 3)) < 1e-4);
    CHECK(s.dual(corner)[0] == Approx(2).epsilon(1e-4));
    CHECK((s.dual_matrix(cone) - Mat{{1, -1}, {-1, 1}}).norm() < 1e-4);
  }
  SECTION("in a program") {
    p.require(X.diagonal() >= X(1, 0));
    CHECK(distance(p.solve().value(X), Vec::Constant(4, 3)) < 1e-5);
  }
}

TEST_CASE("a matrix inequality must be symmetric, but for rounding") {
  ProblemBuilder p;
  const auto t = p.variable("t");
  const auto X = p.symmetric_variable(2, "X");
  const Mat identity = Mat::Identity(2, 2);
  const Mat corner{{0, 1}, {0, 0}};
  CHECK_THROWS_WITH(p.require(identity + t * corner, PsdCone{2}),
                    ContainsSubstring("in t: the matrix must be symmetric"));
  CHECK_THROWS_WITH(p.require(corner * X, PsdCone{2}), ContainsSubstring("must be symmetric"));
  CHECK_THROWS_WITH(p.add(NegativeLogDet{2}, X + corner),
                    ContainsSubstring("entries (0, 1) and (1, 0)"));
  p.add(-t);
  p.require(identity + t * (corner + (1 + 1e-12) * corner.transpose()), PsdCone{2});
  CHECK(p.solve().objective == Approx(-1));
}

TEST_CASE("a function takes no run on which another has left unequal squares") {
  ProblemBuilder p;
  const auto x = p.variable(3);
  const ElasticNet uneven{Vec{{1, 0, 0}}, Vec{{1, 1, 10}}};
  p.add(uneven, x - 3);
  p.add(L2Norm{}, x.tail(2));
  const ProblemSolution s = p.solve();
  CHECK(s.objective == Approx(uneven.value(s.value(x - 3)) + s.x.tail(2).norm()));
}

TEST_CASE("set changes a named constant as it was made, whatever is added to it later") {
  ProblemBuilder p;
  auto a = p.constant(1.0);
  const auto b = p.constant(Vec::Zero(2));
  a += Vec::Zero(2);
  CHECK_THROWS_AS(p.set(a, Vec{{7, 8}}), InvalidArgument);
  p.set(a, 7);
  p.set(b, 2);
  CHECK(p.solve().value(a + b) == Vec::Constant(2, 9));
}

TEST_CASE("squares far from 0 keep the digits of their objective") {
  ProblemBuilder p;
  const auto x = p.variable();
  p.add(SquaredL2Norm{0.3}, x - 1e7 / 3);
  p.require(x <= 1e7 / 3 - 1);
  CHECK(p.solve().objective == Approx(0.15).epsilon(1e-7));
}

TEST_CASE("constants and functions can change, and a program is then solved warm") {
  ProblemBuilder p;
  const auto x = p.variable(3);
  const auto target = p.constant(Vec{{1, 2, 3}}), total = p.constant(3.0);
  const auto fit = p.add(SquaredL2Norm{}, x - target);
  p.require(sum(x) == total);
  const ProblemSolution first = p.solve();
  CHECK(distance(first.x, Vec{{0, 1, 2}}) < 1e-6);

  p.set(target, Vec{{4, 4, 1}});
  p.set(total, 6);
  const ProblemSolution second = p.solve();
  CHECK(distance(second.x, Vec{{3, 3, 0}}) < 1e-6);
  CHECK(second.stages.back().name == "active-set");
  CHECK(distance(first.value(x - target), Vec::Constant(3, -1)) < 1e-6);

  p.set(fit, SquaredL2Norm{Vec{{2, 2, 0.5}}});
  CHECK(distance(p.solve().x, Vec{{3.5, 3.5, -1}}) < 1e-6);
  p.set(fit, L1Norm{Vec{{2, 1, 3}}});
  CHECK(distance(p.solve().x, Vec{{4, 1, 1}}) < 1e-5);
  ProblemBuilder moved = std::move(p);
  moved.require(x[1] >= 2);
  CHECK(distance(moved.solve().x, Vec{{3, 2, 1}}) < 1e-5);
}

TEST_CASE("any other problem starts from its last solution") {
  Random random(1);
  const Mat A = random.normal(40, 60);
  ProblemBuilder p;
  const auto x = p.variable(60);
  p.add(L2Norm{}, A * x - random.normal(40, 1));
  p.add(L1Norm{}, x);
  const Index cold = p.solve({.factorise = false}).iterations;
  CHECK(p.solve({.factorise = false}).iterations < cold / 3);
}

TEST_CASE("an infeasible problem names the constraints that conflict, and no other") {
  ProblemBuilder p;
  const auto x = p.variable(3), z = p.variable(3);
  p.add(GENERATE(DynamicFunction(SquaredL2Norm{}), DynamicFunction(L2Norm{})), x + z);
  p.require(z <= 5, "harmless");
  p.require(z[0] - x[1] >= -9, "harmless too");
  p.require(x >= 1, "floor");
  SECTION("a row") { p.require(sum(x) == 1, "other"); }
  SECTION("a bound") { p.require(x[2] <= 0, "other"); }
  SECTION("a set") { p.require(x, L2Ball{1}, "other"); }
  const ProblemSolution s = p.solve();
  CHECK(s.status == Status::infeasible);
  CHECK(s.conflict == Names{"floor", "other"});
  CHECK_THAT(s.hint, ContainsSubstring("floor and other cannot all hold: "));
  CHECK_THAT(s.hint, ContainsSubstring(" misses by "));
  CHECK_THAT(s.hint, !ContainsSubstring("row"));
}

TEST_CASE("an unbounded problem names the variable that runs off") {
  ProblemBuilder p;
  const auto x = p.variable(2, "stock"), t = p.variable(2, "profit");
  p.add(sum(x) - t[1]);
  p.require(x >= 0);
  const ProblemSolution s = p.solve();
  CHECK(s.status == Status::unbounded);
  CHECK_THAT(s.hint, ContainsSubstring("profit[1]"));
}

TEST_CASE("a problem may have no variables, terms or entries, and bounds may be infinite") {
  ProblemBuilder p;
  CHECK(p.solve().status == Status::optimal);
  p.add(L2Norm{}, Vec{{3, 4}});
  CHECK(p.solve().objective == Approx(5));
  const auto none = p.variable(0), x = p.variable(2);
  p.add(L1Norm{}, none);
  p.add(sum(none) + 1);
  p.add(L1Norm{}, x - 7);
  p.require(x <= Vec{{infinity, 5}});
  CHECK(p.solve().objective == Approx(8));
  p.require(0 * x >= 1, "never");
  CHECK(p.solve().hint == "never cannot be met: one of never[0] and never[1] misses by 1 or more");
}

TEST_CASE("a mistake names its term and variable, and leaves the builder as it was") {
  ProblemBuilder p, other;
  const auto x = p.variable(3, "prices");
  const auto bound = p.constant(Vec::Ones(3), "floor");
  const auto linear = p.add(sum(x));
  p.require(x >= bound);
  CHECK_THROWS_WITH(p.add(L1Norm{Vec::Ones(4)}, x),
                    "term 1, on an expression of size 3 in prices: L1Norm: the size of weight is "
                    "4, but must be 3");
  CHECK_THROWS_WITH(p.require(x, PsdCone{2}, "cone"),
                    ContainsSubstring("cone, on an expression of size 3 in prices"));
  CHECK_THROWS_WITH(p.require(x, L1Norm{1e7}), ContainsSubstring("not a set"));
  CHECK_THROWS_WITH(p.add(x), ContainsSubstring("use sum or dot"));
  CHECK_THROWS_WITH(p.add_quadratic(Mat::Ones(2, 2), x), ContainsSubstring("a P of size 2 x 2"));
  CHECK_THROWS_WITH(p.add_quadratic(-Mat::Ones(3, 3), x),
                    ContainsSubstring("add_quadratic: P(0, 0) is -1"));
  CHECK_THROWS_WITH(p.set(bound, Vec::Ones(2)), ContainsSubstring("floor, of size 3"));
  CHECK_THROWS_AS(p.set(linear, L1Norm{}), InvalidArgument);
  CHECK_THROWS_WITH(p.add(sum(x + other.variable(3))), ContainsSubstring("another ProblemBuilder"));

  const ProblemSolution s = p.solve();
  CHECK(s.objective == Approx(3));
  CHECK_THROWS_AS(s.value(p.variable()), InvalidArgument);
  CHECK_THROWS_AS(s.value(other.variable()), InvalidArgument);
  CHECK_THROWS_AS(s.dual(p.require(x <= 2)), InvalidArgument);
  p.set(bound, Vec{{1, infinity, 1}});
  CHECK_THROWS_WITH(p.solve(),
                    ContainsSubstring("constraint 0: the constant in its expression[1]"));

  ProblemBuilder unbounded_box;
  unbounded_box.require(unbounded_box.variable(1) + Vec{{detail::unknown}},
                        Box(-infinity, infinity));
  CHECK_THROWS_AS(unbounded_box.solve(), InvalidArgument);
}

}  // namespace saddle::test
