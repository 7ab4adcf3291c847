#include <saddle/linalg/convexity_impl.hpp>
#include <saddle/models/quadratic_program.hpp>

#include <cmath>
#include <cstdint>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

/// min x^T P x / 2 + <c, x> with no rows and no bounds.
QuadraticProgram unconstrained(const Mat& P, const Vec& c) {
  QuadraticProgram qp;
  qp.A.resize(0, c.size());
  qp.c = c;
  qp.lower.setConstant(c.size(), -infinity);
  qp.upper.setConstant(c.size(), infinity);
  qp.P = sparse_copy(P);
  return qp;
}

void set_rows(QuadraticProgram& qp, const Mat& A, const Vec& lower, const Vec& upper) {
  qp.A = sparse_copy(A);
  qp.row_lower = lower;
  qp.row_upper = upper;
}

Mat gram(const Mat& B) { return B.transpose() * B; }

/// Powers of ten between 10^-decades and 10^decades.
Vec uneven_units(Random& random, Index size, double decades) {
  Vec units(size);
  for (double& unit : units) unit = std::pow(10, decades * (2 * random.uniform() - 1));
  return units;
}

/// Built backwards from the KKT conditions, with a singular P, A x >= b and x >= 0.
struct PlantedQuadratic {
  PlantedQuadratic(std::uint64_t seed, double decades) {
    Random random(seed);
    const Vec units = uneven_units(random, 20, decades);
    const Mat A =
        uneven_units(random, 12, decades).asDiagonal() * random.normal(12, 20) * units.asDiagonal();
    const Mat P = gram(random.normal(15, 20) * units.asDiagonal());
    const Vec signed_x = random.normal(20, 1);
    const Vec signed_y = random.normal(12, 1);
    const Vec lengths = (A * units.cwiseInverse().asDiagonal()).rowwise().norm();
    x = signed_x.cwiseMax(0).cwiseQuotient(units);
    y = signed_y.cwiseMax(0).cwiseQuotient(lengths);
    reduced_costs = (-signed_x).cwiseMax(0).cwiseProduct(units);
    qp = unconstrained(P, reduced_costs + transposed_times(A, y) - times(P, x));
    set_rows(qp, A, times(A, x) + signed_y.cwiseMin(0).cwiseProduct(lengths),
             Vec::Constant(12, infinity));
    qp.lower.setZero();
    qp.c0 = 7;
    optimum = x.dot(times(P, x)) / 2 + qp.c.dot(x) + qp.c0;
  }

  QuadraticProgram qp;
  Vec x, y, reduced_costs;
  double optimum;
};

/// Only the checks run.
void check_only(const Mat& P) {
  solve_quadratic_program(unconstrained(P, Vec::Zero(P.cols())), {.max_iterations = 0});
}

}  // namespace

TEST_CASE("Hock and Schittkowski's problem 35 has its optimum 1/9 at (4/3, 7/9, 4/9)") {
  QuadraticProgram qp =
      unconstrained(Mat{{4, 2, 2}, {2, 4, 0}, {2, 0, 2}}, Eigen::Vector3d(-8, -6, -4));
  set_rows(qp, Mat{{1, 1, 2}}, Vec::Constant(1, -infinity), Vec::Constant(1, 3));
  qp.lower.setZero();
  qp.c0 = 9;
  const double sign = GENERATE(1, -1);
  qp.maximise = sign < 0;
  qp.P *= sign;
  qp.c *= sign;
  qp.c0 *= sign;
  const Method method = GENERATE(Method::automatic, Method::algorithm1);

  const auto solution = solve_quadratic_program(qp, {.tolerance = 1e-8, .method = method});
  REQUIRE(solution.status == Status::optimal);
  CHECK(solution.objective == Approx(sign / 9).epsilon(1e-8));
  CHECK(distance(solution.x, Eigen::Vector3d(12, 7, 4) / 9) < 1e-7);
  CHECK(solution.y[0] == Approx(-sign * 2 / 9));
  CHECK(solution.reduced_costs.norm() < 1e-7);
  CHECK(verify(qp, solution.x, solution.y, {.tolerance = 1e-8}));
  CHECK_FALSE(verify(qp, Vec(0.99 * solution.x), solution.y));
  CHECK_FALSE(verify(static_cast<const LinearProgram&>(qp), solution.x, solution.y));
}

TEST_CASE("a planted quadratic program is solved in any units, and a warm start is kept") {
  const PlantedQuadratic p(GENERATE(1, 2, 3), GENERATE(0, 6));
  CHECK(verify(p.qp, p.x, p.y));
  const auto solution = solve_quadratic_program(p.qp, {.max_iterations = 20'000});
  REQUIRE(solution.status == Status::optimal);
  CHECK(solution.objective == Approx(p.optimum).epsilon(1e-6));
  CHECK(solution.lower_bound <= p.optimum + 1e-12 * std::abs(p.optimum));
  CHECK(distance(solution.reduced_costs, p.reduced_costs) <= 1e-5 * p.reduced_costs.norm());
  CHECK(solve_quadratic_program(p.qp, {.x0 = p.x, .y0 = p.y}).iterations == 0);
}

TEST_CASE("without rows or bounds the answer solves P x = -c, in any units") {
  Random random(4);
  const Vec units = uneven_units(random, 8, GENERATE(0, 6));
  const Mat P = gram(random.normal(20, 8) * units.asDiagonal());
  const Vec x = random.normal(8, 1).cwiseQuotient(units);
  const auto solution =
      solve_quadratic_program(unconstrained(P, -times(P, x)), {.max_iterations = 5000});
  REQUIRE(solution.status == Status::optimal);
  CHECK((solution.x - x).cwiseProduct(units).norm() < 1e-6);
}

TEST_CASE("an empty P leaves the linear program") {
  QuadraticProgram qp = PlantedQuadratic(1, 0).qp;
  qp.c.setOnes();
  qp.P = Sparse();
  CHECK(solve_quadratic_program(qp).x == solve_linear_program(qp).x);
}

TEST_CASE("an unbounded quadratic program ends with a ray in the null space of P") {
  Random random(GENERATE(1, 2, 3));
  const Vec units = uneven_units(random, 10, GENERATE(0, 3));
  const Vec d = random.normal(10, 1).normalized();
  const Mat across = Mat::Identity(10, 10) - d * d.transpose();
  const Mat P = gram(random.normal(GENERATE(3, 20), 10) * across * units.asDiagonal());
  const Mat A = random.normal(3, 10) * across * units.asDiagonal();
  QuadraticProgram qp = unconstrained(P, (across * random.normal(10, 1) - d).cwiseProduct(units));
  set_rows(qp, A, Vec::Ones(3), Vec::Ones(3));

  const auto solution = solve_quadratic_program(qp, {.max_iterations = 50'000});
  REQUIRE(solution.status == Status::unbounded);
  const Vec& ray = solution.ray;
  CHECK(qp.c.dot(ray) < 0);
  CHECK((times(P, ray).array().abs() <= 1e-14 * times(P.cwiseAbs(), ray.cwiseAbs()).array()).all());
  CHECK((times(A, ray).array().abs() <= 1e-9 * times(A.cwiseAbs(), ray.cwiseAbs()).array()).all());
  CHECK(distance(times(A, solution.x), Vec::Ones(3)) < 1e-4);
}

TEST_CASE("x^2 - y falls for ever along y, but the least curvature in y ends the fall") {
  const Vec c = Eigen::Vector2d(1, -1);
  const auto flat = solve_quadratic_program(unconstrained(Mat{{2, 0}, {0, 0}}, c));
  CHECK(flat.status == Status::unbounded);
  CHECK(flat.ray == Eigen::Vector2d(0, 1));

  const auto curved = solve_quadratic_program(unconstrained(Mat{{2, 0}, {0, 1e-12}}, c));
  CHECK(curved.status == Status::optimal);
  CHECK(curved.x[1] == Approx(1e12));
  const Mat narrow{{1, 1 - 1e-12}, {1 - 1e-12, 1}};
  CHECK(solve_quadratic_program(unconstrained(narrow, c), {.max_iterations = 5000}).ray.size() ==
        0);
}

TEST_CASE("x + y >= 2 and x + y <= 1 are infeasible whatever the quadratic") {
  QuadraticProgram qp = unconstrained(Mat{{2, 1}, {1, 2}}, Vec::Ones(2));
  set_rows(qp, Mat::Ones(2, 2), Eigen::Vector2d(2, -infinity), Eigen::Vector2d(infinity, 1));
  const auto solution = solve_quadratic_program(qp);
  REQUIRE(solution.status == Status::infeasible);
  CHECK(solution.ray[0] == Approx(-solution.ray[1]));
}

TEST_CASE("a P that is indefinite, unsymmetric or misshapen is refused by name") {
  const auto refuses = [](const Mat& P, const char* cause) {
    CHECK_THROWS_WITH(check_only(P), ContainsSubstring(cause));
  };
  refuses(Mat{{1, 0}, {0, -1e-30}}, "P(1, 1) is -1e-30, but must be at least 0");
  refuses(Mat{{1, 2}, {2, 1}}, "not convex; P must be positive semidefinite");
  refuses(Mat{{0, 1e-30}, {1e-30, 1}}, "not convex");
  refuses(Mat{{2, 1}, {0, 2}}, "P(0, 1) is 1, but must equal P(1, 0), which is 0");
  refuses(Mat{{2, 0}, {1, 2}}, "P.selfadjointView<Eigen::Lower>()");
  refuses(Mat{{1, 0}, {0, not_a_number}}, "P(1, 1) is NaN");
  refuses(Mat::Ones(3, 2), "the size of a column of P is 3, but must be 2");

  QuadraticProgram qp = unconstrained(Mat::Identity(2, 2), Vec::Ones(2));
  CHECK_THROWS_WITH(solve_quadratic_program(qp, {.method = Method::algorithm2}),
                    ContainsSubstring("must be auto, halpern or algorithm1"));
  qp.maximise = true;
  CHECK_THROWS_WITH(verify(qp, Vec(Vec::Ones(2)), Vec()),
                    ContainsSubstring("negative semidefinite"));
}

TEST_CASE("in any units a singular P passes, and an eigenvalue of -0.001 does not") {
  Random random(5);
  const Vec units = uneven_units(random, 30, GENERATE(0, 9));
  const Mat singular = gram(random.normal(10, 30)) / 10;
  const Mat indefinite = singular - 1e-3 * Mat::Identity(30, 30);
  CHECK_NOTHROW(check_only(units.asDiagonal() * singular * units.asDiagonal()));
  CHECK_THROWS_AS(check_only(units.asDiagonal() * indefinite * units.asDiagonal()),
                  InvalidArgument);

  const Mat definite = singular + 1e-5 * Mat::Identity(30, 30);
  CHECK_FALSE(detail::finds_negative_curvature(sparse_copy(definite)));
  CHECK(detail::finds_negative_curvature(sparse_copy(indefinite)));
}

TEST_CASE("9 x - 4.5 x^2 is 0 at x = 2, though its terms are not") {
  const QuadraticProgram qp{{.A = sparse_copy(Mat{{3}, {-6}}),
                             .c = Vec{{9}},
                             .row_lower = Vec{{6, -12}},
                             .row_upper = Vec{{9, -12}},
                             .lower = Vec{{-infinity}},
                             .upper = Vec{{infinity}},
                             .maximise = true},
                            sparse_copy(Mat{{-9}})};
  for (const bool presolve : {true, false}) {
    const auto solution = solve_quadratic_program(qp, {.presolve = presolve});
    CHECK(solution.status == Status::optimal);
    CHECK(solution.x[0] == Approx(2));
  }
}

TEST_CASE("a regulator is optimal at every step as it settles, wherever its target lies") {
  // x is (position, speed, u) for each step, with |u| <= 1 and the cost |x - target|^2 / 2.
  constexpr Index steps = 8;
  constexpr Index n = 3 * (steps + 1);
  const bool presolve = GENERATE(true, false);
  const double place = GENERATE(0.0, 5e6);
  const Vec target = Vec{{place, 0, 0}}.replicate(steps + 1, 1);
  Mat A = Mat::Zero(2 * steps + 2, n);
  A.topLeftCorner(2, 2).setIdentity();
  for (Index k = 0; k < steps; ++k) {
    A.block(2 * k + 2, 3 * k, 2, 5) = Mat{{1, 0.5, 0.125, -1, 0}, {0, 1, 0.5, 0, -1}};
  }
  QuadraticProgram qp = unconstrained(Mat::Identity(n, n), -target);
  qp.c0 = target.squaredNorm() / 2;
  qp.upper = Vec{{infinity, 10, 1}}.replicate(steps + 1, 1);
  qp.lower = -qp.upper;
  const auto solve_from = [&](double position, double speed) {
    Vec sides = Vec::Zero(A.rows());
    sides.head(2) = Vec{{place + position, speed}};
    set_rows(qp, A, sides, sides);
    const auto solution = solve_quadratic_program(qp, {.presolve = presolve});
    CAPTURE(presolve, place, position, solution.hint, solution.iterations);
    REQUIRE(solution.status == Status::optimal);
    CHECK((times(A, solution.x) - sides).lpNorm<Eigen::Infinity>() < 2e-6);
    return solution.objective;
  };
  // No bound is active, so the optimum is quadratic in the state.
  const double first = solve_from(0.5, -0.25);
  for (double size = 0x1p-4; size > 1e-25; size /= 64) {
    CHECK(solve_from(0.5 * size, -0.25 * size) ==
          Approx(first * size * size).epsilon(1e-5).margin(1e-20 + 1e-14 * place * (size + 1e-8)));
  }
}

TEST_CASE("a control whose states decay exponentially costs the same over any long horizon",
          "[long]") {
  // x is (position, speed, u) for each step of 0.5, from (5, 0), with |u| <= 1 and the cost |x|^2
  // / 2.
  const auto least_cost = [](Index steps) {
    const Index n = 3 * (steps + 1);
    Mat A = Mat::Zero(2 * steps, n);
    for (Index k = 0; k < steps; ++k) {
      A.block(2 * k, 3 * k, 2, 5) = Mat{{1, 0.5, 0.125, -1, 0}, {0, 1, 0.5, 0, -1}};
    }
    const Vec reach = Vec{{infinity, infinity, 1}}.replicate(steps + 1, 1);
    QuadraticProgram qp{{.A = sparse_copy(A),
                         .c = Vec::Zero(n),
                         .row_lower = Vec::Zero(2 * steps),
                         .row_upper = Vec::Zero(2 * steps),
                         .lower = -reach,
                         .upper = reach},
                        sparse_copy(Mat::Identity(n, n))};
    qp.lower.head(2) = qp.upper.head(2) = Vec{{5, 0}};
    const auto solution = solve_quadratic_program(qp, {.max_iterations = 20'000});
    CHECK(solution.status == Status::optimal);
    return solution.objective;
  };
  const double short_horizon = least_cost(40);
  for (const Index steps : {120, 300}) {
    CAPTURE(steps);
    CHECK(least_cost(steps) == Approx(short_horizon).epsilon(2e-6));
  }
}

}  // namespace saddle::test
