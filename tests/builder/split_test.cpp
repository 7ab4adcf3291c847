#include <saddle/saddle.hpp>

#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

/// Random terms and constraints on parts of two variables, all of which hold at `inside`. If it is
/// `opaque`, each argument goes through an operator, so that nothing can be merged or go to f.
struct Mixture {
  struct Constraint {
    ConstraintHandle handle;
    NamedConstant right;
  };

  ProblemBuilder p = {};
  std::vector<Constraint> constraints = {};

  Mixture(std::uint64_t seed, bool opaque) {
    Random random(seed);
    const auto below = [&](int n) { return static_cast<int>(random.uniform() * n); };
    const auto x = p.variable(4), z = p.variable(4);
    const Vec inside = random.normal(8, 1);
    const auto hidden = [&](const AffineExpression& e) {
      return opaque ? IdentityOperator(e.size()) * e : e;
    };
    p.add(SquaredL2Norm{0.3}, hidden(x - 1));
    p.add(SquaredL2Norm{0.2}, hidden(z));

    for (int count = seed % 5 == 0 ? 24 : 1 + below(5); count > 0; --count) {
      const Vec weights = random.normal(4, 1).array().sinh() / 2 + 2;
      const Mat A = random.normal(2, 8);
      const std::vector<AffineExpression> parts{
          x, z, -2 * x, z.cwiseProduct(-weights), vstack(x[3], z.head(2)), A * vstack(x, z)};
      const std::vector<Vec> values{inside.head(4),       inside.tail(4),
                                    -2 * inside.head(4),  -weights.cwiseProduct(inside.tail(4)),
                                    inside.segment(3, 3), A * inside};
      const int k = below(6);
      const AffineExpression e = hidden(parts[k] - values[k]);
      const Vec noise = random.normal(e.size(), 1);
      const Vec room = 0.1 + noise.array().abs() / 3;
      const std::vector<DynamicFunction> terms{
          L1Norm{0.3},          Huber{0.2},  Logistic{},    SquaredL2Norm{room}, Hinge{0.4},
          ElasticNet{0.2, 0.5}, L2Norm{0.4}, Linear{noise}, PowerSum{1.5}};
      const int kind = below(15);
      if (kind < 9) p.add(terms[kind], e + below(2) * noise);
      if (kind == 9) p.add(NegativeEntropy{}, e + room);
      if (kind < 10) continue;
      const auto right = p.constant(Vec::Zero(e.size()));
      constraints.push_back({kind == 10   ? p.require(e - room <= right)
                             : kind == 11 ? p.require(e + room >= right)
                             : kind == 12 ? p.require(e - right, Box{-room, 0.2})
                             : kind == 13 ? p.require(e - right, L2Ball{0.5})
                                          : p.require(e[0] == right[0]),
                             right});
    }
  }
};

std::string work_of(const Summary& s) {
  std::string text = std::string(to_string(s.status)) + " by " + s.method;
  for (const StageWork& stage : s.stages)
    text += ", " + stage.name + ' ' + std::to_string(stage.iterations);
  return text;
}

}  // namespace

TEST_CASE("no split changes the optimum, and each dual is a subgradient of it in the right side") {
  constexpr double tolerance = 1e-9;
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    Mixture mixture(seed, false);
    CAPTURE(seed, mixture.p.split());
    const ProblemSolution s = mixture.p.solve({.tolerance = tolerance});
    const ProblemSolution plain = Mixture(seed, true).p.solve({.tolerance = tolerance});
    REQUIRE(s.status == Status::optimal);
    REQUIRE(plain.status == Status::optimal);
    CHECK(s.objective == Approx(plain.objective).epsilon(1e-7).margin(1e-12));
    CHECK(distance(s.x, plain.x) < 1e-3 * std::sqrt(1 + std::abs(s.objective)));

    Random random(seed);
    for (const auto& [handle, right] : mixture.constraints) {
      const Vec dual = s.dual(handle);
      const Vec move = 0.01 * random.normal(right.size(), 1);
      for (const double sign : {1, -1}) {
        mixture.p.set(right, sign * move);
        const ProblemSolution moved = mixture.p.solve({.tolerance = tolerance});
        if (moved.status == Status::infeasible) continue;
        CHECK(moved.objective >= s.objective + sign * dual.dot(move.head(dual.size())) - 1e-6);
      }
      mixture.p.set(right, 0 * move);
    }
  }
}

TEST_CASE("the split is printed, with bounds and a penalty merged in f") {
  ProblemBuilder p;
  const auto x = p.variable(3), z = p.variable(3);
  p.add(SquaredL2Norm{}, Mat::Ones(5, 3) * x - 1, "fit");
  p.add(L1Norm{}, x);
  p.add(L2Norm{}, z);
  p.add_quadratic(Mat::Identity(3, 3), x - z, "pull");
  p.require(x >= 0);
  p.require(sum(z) == 1, "budget");
  CHECK(p.split() ==
        "f: term 1, term 2 and constraint 0\nsmooth: pull\ng: fit (5 rows) and budget (1 row)\nK: "
        "6 x 6, dense\n");
}

TEST_CASE("bounds that a function's domain implies take no rows") {
  ProblemBuilder p;
  const auto x = p.variable(3);
  p.add(NegativeEntropy{}, x);
  p.require(x >= 0);
  p.require(x <= 0.25, "cap");
  CHECK_THAT(p.split(), ContainsSubstring("g: cap (3 rows)\n"));
  CHECK(p.solve().objective == Approx(0.75 * std::log(0.25)));
}

TEST_CASE("a regression, a program, a game and a picture take the same steps as by hand") {
  Random random(1);
  const Mat A = random.normal(300, 20);
  const Vec b = random.normal(300, 1);
  ProblemBuilder p;
  const auto x = p.variable(20);
  SECTION("a regression") {
    p.add(L1Norm{}, A * x + p.variable() - b);
    p.add(L1Norm{2}, x);
    const Mat K = (Mat(300, 21) << A, Vec::Ones(300)).finished();
    const Vec weights = (Vec(21) << Vec::Constant(20, 2), 0).finished();
    CHECK(work_of(p.solve()) ==
          work_of(solve(composite_problem(L1Norm{weights}, shifted(L1Norm{}, b), K))));
  }
  SECTION("a linear program") {
    p.add(dot(b.head(20), x));
    p.require(A * x <= 1);
    p.require(x >= 0);
    const LinearProgram lp{sparse_copy(A),
                           b.head(20),
                           0,
                           Vec::Constant(300, -infinity),
                           Vec::Ones(300),
                           Vec::Zero(20),
                           Vec::Constant(20, infinity)};
    CHECK(work_of(p.solve()) == work_of(solve_linear_program(lp)));
  }
  SECTION("a game") {
    p.add(Max{}, A * x);
    p.require(x, Simplex{});
    CHECK(work_of(p.solve()) == work_of(solve(min_max_problem(Simplex{}, Simplex{}, A))));
  }
  SECTION("a picture") {
    constexpr Index side = 224;
    const Vec picture = random.normal(side * side, 1);
    const GroupNorm variation{Groups::strided(2), 0.1};
    const FiniteDifferences D{side, side};
    ProblemBuilder q;
    const auto pixels = q.variable(side, side);
    q.add(SquaredL2Norm{}, pixels - picture);
    q.add(variation, D * pixels);
    const Options few{.max_iterations = 6};
    const Result by_hand =
        solve(composite_problem(shifted(SquaredL2Norm{}, picture), variation, D), few);
    CHECK(q.solve(few).x == by_hand.x);
  }
}

}  // namespace saddle::test
