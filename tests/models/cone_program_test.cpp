#include <saddle/models/cone_program.hpp>

#include <cmath>
#include <numbers>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

/// Each row of G x + h, as in [G h], lies in the cones.
ConeProgram conic(const Vec& c, const Mat& rows, std::vector<Cone> cones) {
  return {.c = c,
          .A = sparse_copy(-rows.leftCols(c.size())),
          .b = rows.rightCols(1),
          .cones = std::move(cones)};
}

ConeProgramSolution solved(const ConeProgram& program, double optimum) {
  ConeProgramSolution found = solve_cone_program(program);
  REQUIRE(found.status == Status::optimal);
  CHECK(std::abs(found.objective - optimum) <= 2e-6 * std::abs(optimum));
  CHECK(verify(program, found.x, found.y));
  CHECK(found.iterations < 5000);
  return found;
}

TEST_CASE("a cone whose entries differ in size is solved") {
  const Vec cost{{1, 0}};
  // The least t >= x^2 with x >= 200, and the least t >= 1 / x with x <= 0.001.
  solved(conic(cost, Mat{{1, 0, 1}, {1, 0, -1}, {0, 2, 0}, {0, 1, -200}},
               {Cone::second_order(3), Cone::non_negative(1)}),
         40'000);
  solved(conic(cost, Mat{{1, 0, 0}, {0, 0, 0.5}, {0, 1, 0}, {0, 1, -200}},
               {Cone::rotated(3), Cone::non_negative(1)}),
         40'000);
  solved(conic(cost, Mat{{1, 1, 0}, {1, -1, 0}, {0, 0, 2}, {0, -1, 1e-3}},
               {Cone::second_order(3), Cone::non_negative(1)}),
         1000);
  // The least t >= x^3 with x >= 200, and t >= exp(x) with x >= 12.
  solved(conic(cost, Mat{{1, 0, 0}, {0, 0, 1}, {0, 1, 0}, {0, 1, -200}},
               {Cone::power(1.0 / 3), Cone::non_negative(1)}),
         8e6);
  solved(conic(cost, Mat{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}, {0, 1, -12}},
               {Cone::exponential(), Cone::non_negative(1)}),
         std::exp(12));
}

TEST_CASE("the dual cones have the usual definitions") {
  const Vec cost{{1.0}};
  solved(conic(cost, Mat{{0, -1}, {0, -2}, {1, 0}}, {Cone::dual_exponential()}), std::numbers::e);
  solved(conic(cost, Mat{{1, 0}, {0, 0.75}, {0, 2}}, {Cone::dual_power(0.25)}), 4);
}

TEST_CASE("a semidefinite cone takes the triangle of SCS or of Clarabel") {
  // The largest eigenvalue of the path on three nodes, whose entries are 1 beside the diagonal.
  const double side = -std::numbers::sqrt2;
  const Vec cost{{1.0}};
  const auto lower = solved(conic(cost, Mat{{1, 0}, {0, side}, {0, 0}, {1, 0}, {0, side}, {1, 0}},
                                  {Cone::semidefinite(3)}),
                            -side);
  const auto upper = solved(conic(cost, Mat{{1, 0}, {0, side}, {1, 0}, {0, 0}, {0, side}, {1, 0}},
                                  {Cone::semidefinite_upper(3)}),
                            -side);
  CHECK(std::abs(lower.y[3] - 0.5) < 1e-3);
  CHECK(std::abs(upper.y[2] - 0.5) < 1e-3);
}

TEST_CASE("a cone program has a quadratic objective, a constant and a sense") {
  // The nearest point of the unit disc, or of its square, to (3, 4).
  const bool disc = GENERATE(true, false);
  const double sign = GENERATE(1, -1);
  ConeProgram program = disc ? conic(-sign * Vec{{3, 4}}, Mat{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}},
                                     {Cone::second_order(3)})
                             : conic(-sign * Vec{{3, 4}}, Mat{{-1, 0, 1}, {0, -1, 1}},
                                     {Cone::non_negative(1), Cone::zero(1)});
  program.P = sparse_copy(sign * Mat::Identity(2, 2));
  program.c0 = sign * 12.5;
  program.maximise = sign < 0;
  const ConeProgramSolution found = solved(program, sign * (disc ? 8 : 6.5));
  CHECK(distance(found.x, disc ? Vec{{0.6, 0.8}} : Vec{{1, 1}}) < 1e-3);
  CHECK(distance(transposed_times(program.A, found.y), Vec{{3, 4}} - found.x) < 1e-6);
  CHECK(distance(times(program.A, found.x) + found.s, program.b) < 1e-6);
}

TEST_CASE("a cone program without a solution has a ray") {
  // exp(x) <= 1 with x >= 1
  const ConeProgram none = conic(Vec{{1.0}}, Mat{{1, 0}, {0, 1}, {0, 1}, {1, -1}},
                                 {Cone::exponential(), Cone::non_negative(1)});
  const ConeProgramSolution proof = solve_cone_program(none);
  REQUIRE(proof.status == Status::infeasible);
  CHECK(none.b.dot(proof.ray) < 0);
  CHECK(transposed_times(none.A, proof.ray).norm() < 1e-9 * proof.ray.norm());

  const auto endless =
      solve_cone_program(conic(Vec{{-1.0}}, Mat{{1, 0}, {0, 1}, {2, 0}}, {Cone::semidefinite(2)}));
  REQUIRE(endless.status == Status::unbounded);
  CHECK(endless.ray[0] > 0);
}

TEST_CASE("a cone program with a duality gap soon ends without a false claim") {
  // [0 x 0; x y 0; 0 0 x + 1] is semidefinite only at x = 0, but the dual's optimum is -1.
  const auto found = solve_cone_program(
      conic(Vec{{1, 0}},
            Mat{{0, 0, 0}, {std::numbers::sqrt2, 0, 0}, {0, 0, 0}, {0, 1, 0}, {0, 0, 0}, {1, 0, 1}},
            {Cone::semidefinite(3)}));
  CHECK((found.status == Status::inaccurate || found.status == Status::optimal));
  if (found.status == Status::optimal) CHECK(std::abs(found.objective) < 1e-6);
  CHECK(found.iterations < 50'000);
}

TEST_CASE("an entry that runs off does not pass an infeasible cone off as met") {
  // [x a; a 0] comes ever nearer to the cone, and is never in it.
  const double a = GENERATE(1, 1e4);
  const ConeProgram program =
      conic(Vec{{0.0}}, Mat{{1, 0}, {0, a * std::numbers::sqrt2}, {0, 0}}, {Cone::semidefinite(2)});
  for (const double x : {1e7, 1e13, 1e20}) CHECK_FALSE(verify(program, Vec{{a * x}}, Vec::Zero(3)));
  CHECK(solve_cone_program(program, {.max_iterations = 2000}).status != Status::optimal);
}

TEST_CASE("the log-optimal portfolio of daily returns meets its optimality condition") {
  constexpr Index days = 100, assets = 8;
  Mat returns(days, assets);
  for (Index k = 0; k < returns.size(); ++k) returns(k) = 1.0005 + 0.03 * detail::scrambled(k);
  Mat rows = Mat::Zero(1 + assets + 3 * days, assets + days + 1);
  std::vector<Cone> cones{Cone::zero(1), Cone::non_negative(assets)};
  rows.row(0).head(assets).setOnes();
  rows(0, assets + days) = -1;
  rows.block(1, 0, assets, assets).setIdentity();
  for (Index day = 0, row = 1 + assets; day < days; ++day, row += 3) {
    rows(row, assets + day) = rows(row + 1, assets + days) = 1;
    rows.row(row + 2).head(assets) = returns.row(day);
    cones.push_back(Cone::exponential());
  }
  Vec cost = Vec::Constant(assets + days, -1.0 / days);
  cost.head(assets).setZero();
  const auto found = solve_cone_program(conic(cost, rows, cones));
  REQUIRE(found.status == Status::optimal);
  const Vec growth = times(returns, found.x.head(assets));
  CHECK(transposed_times(returns, growth.cwiseInverse()).maxCoeff() / days < 1 + 1e-6);
}

TEST_CASE("a bad cone program is refused with the cause") {
  const auto refused = [](const Cone& cone, const std::string& words) {
    CHECK_THROWS_WITH(solve_cone_program(conic(Vec{{1.0}}, Mat::Ones(3, 2), {cone})),
                      ContainsSubstring(words));
  };
  refused(Cone::semidefinite(3), "rows in all cones is 6");
  refused(Cone::power(1), "cones[0].alpha");
  refused(Cone::zero(-3), "cones[0].size");
  refused(Cone::rotated(1), "at least 2");
}

}  // namespace
}  // namespace saddle::test
