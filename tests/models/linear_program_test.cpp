#include <saddle/models/linear_program.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <string>

#include "models/certificate.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// min <c, x> subject to A x >= b and x >= 0.
LinearProgram covering(const Mat& A, const Vec& b, const Vec& c) {
  return {.A = sparse_copy(A),
          .c = c,
          .row_lower = b,
          .row_upper = Vec::Constant(A.rows(), infinity),
          .lower = Vec::Zero(A.cols()),
          .upper = Vec::Constant(A.cols(), infinity)};
}

Vec one(double value) { return Vec::Constant(1, value); }

/// Bounds of one of six kinds around a value, and a multiplier that complements them.
double plant_bounds(Random& random, double value, double& lower, double& upper) {
  const auto kind = static_cast<int>(6 * random.uniform());
  const double size = 0.1 + random.uniform();
  lower = kind == 0 || kind == 1 ? value : (kind < 4 ? value - size : -infinity);
  upper = kind == 0 || kind == 4 ? value : (kind == 2 ? value + size : infinity);
  if (kind == 0) return random.normal();
  return kind == 1 ? size : (kind == 4 ? -size : 0);
}

/// Built backwards from a solution, with every kind of bound on rows and on variables.
struct PlantedProgram {
  explicit PlantedProgram(std::uint64_t seed) {
    Random random(seed);
    lp.A = random_sparse(40, 30, 0.3);
    const Vec x = random.normal(30, 1);
    const Vec Ax = lp.A * x;
    Vec y = lp.row_lower = lp.row_upper = Ax;
    lp.c = lp.lower = lp.upper = x;
    for (Index i = 0; i < y.size(); ++i) {
      y[i] = plant_bounds(random, Ax[i], lp.row_lower[i], lp.row_upper[i]);
    }
    for (Index j = 0; j < x.size(); ++j) {
      lp.c[j] = plant_bounds(random, x[j], lp.lower[j], lp.upper[j]);
    }
    lp.c += lp.A.transpose() * y;
    lp.c0 = 100;
    optimum = lp.c.dot(x) + lp.c0;
  }

  LinearProgram lp;
  double optimum;
};

/// How far v is outside its bounds, and the sum of the multipliers times the slacks they price.
std::pair<double, double> violations(const Vec& v, const Vec& lower, const Vec& upper,
                                     const Vec& multipliers) {
  double outside = 0;
  double slack = 0;
  for (Index i = 0; i < v.size(); ++i) {
    outside = std::max({outside, lower[i] - v[i], v[i] - upper[i]});
    const double room = multipliers[i] > 0 ? v[i] - lower[i] : upper[i] - v[i];
    slack += std::abs(multipliers[i] * std::min(room, 1.0));
  }
  return {outside, slack};
}

}  // namespace

TEST_CASE("a maximum comes with its duals, its reduced costs and an upper bound") {
  // max 3 x1 + 5 x2 + x3 + 4 subject to x1 + x3 <= 4, 2 x2 <= 12, 3 x1 + 2 x2 + 2 x3 <= 18.
  LinearProgram lp =
      covering(Mat{{1, 0, 1}, {0, 2, 0}, {3, 2, 2}}, Vec::Constant(3, -infinity), Vec{{3, 5, 1}});
  lp.row_upper = Vec{{4, 12, 18}};
  lp.c0 = 4;
  lp.maximise = true;
  double last_seen = 0;
  Vec last_y;
  const auto watch = [&](const Progress& progress) {
    last_seen = progress.objective;
    last_y = progress.y;
    return true;
  };
  const auto solution =
      solve_linear_program(lp, {.tolerance = 1e-9, .keep_history = true, .callback = watch});
  CHECK(solution.status == Status::optimal);
  CHECK(distance(solution.x, Vec{{2, 6, 0}}) < 1e-6);
  CHECK(distance(solution.y, Vec{{0, 1.5, 1}}) < 1e-6);
  CHECK(distance(solution.reduced_costs, Vec{{0, 0, -1}}) < 1e-6);
  CHECK(distance(last_y, solution.y) < 1e-5);
  for (const double value :
       {solution.objective, solution.upper_bound, last_seen, solution.history.back().objective}) {
    CHECK(value == Approx(40).epsilon(1e-7));
  }
  CHECK(solution.upper_bound >= 40 - 1e-12);
  CHECK(solve_linear_program(lp, {.x0 = solution.x, .y0 = solution.y}).iterations == 0);
}

TEST_CASE("min x with the row x >= 1 and x free is feasible, with the optimum 1") {
  LinearProgram lp = covering(Mat::Ones(1, 1), one(1), one(1));
  lp.lower[0] = -infinity;
  const auto solution = solve_linear_program(lp);
  CHECK(solution.status == Status::optimal);
  CHECK(solution.objective == Approx(1).epsilon(1e-6));
  CHECK(solution.y[0] == Approx(1).epsilon(1e-5));
}

TEST_CASE("programs with every kind of bound meet the conditions of optimality") {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    CAPTURE(seed);
    const PlantedProgram p(seed);
    const auto solution = solve_linear_program(p.lp, {.max_iterations = 100'000});
    CHECK(solution.status == Status::optimal);
    CHECK(solution.objective == Approx(p.optimum).epsilon(2e-6));
    CHECK(solution.lower_bound <= p.optimum + 1e-9);
    const Vec costs = p.lp.c - p.lp.A.transpose() * solution.y;
    CHECK(distance(solution.reduced_costs, costs) < 1e-12);

    const auto rows = violations(p.lp.A * solution.x, p.lp.row_lower, p.lp.row_upper, solution.y);
    const auto cols = violations(solution.x, p.lp.lower, p.lp.upper, costs);
    CHECK(rows.first <= 1e-4);
    CHECK(cols.first == 0);
    CHECK(rows.second + cols.second <= 1e-5 * p.optimum);
  }
}

TEST_CASE("presolve changes the work on a program, and not its optimum") {
  for (const std::uint64_t seed : {1, 2, 3}) {
    PlantedProgram planted(seed);
    Index watched = 0;
    const auto watch = [&](const Progress& progress) {
      CHECK(progress.x.size() == planted.lp.c.size());
      watched = progress.iterations;
      return true;
    };
    const auto reduced = solve_linear_program(planted.lp, {.callback = watch});
    const auto whole = solve_linear_program(planted.lp, {.presolve = false});
    CHECK(reduced.stages.front().name == "presolve");
    CHECK(whole.stages.front().name == "first-order");
    CHECK(watched == reduced.iterations);
    for (const auto* solution : {&reduced, &whole}) {
      CHECK(solution->status == Status::optimal);
      CHECK(solution->objective == Approx(planted.optimum).epsilon(1e-6));
    }
  }
}

TEST_CASE("a minimax fit by monomials on [0, 1] has residuals that equioscillate") {
  constexpr Index points = 200;
  constexpr Index terms = 8;
  const Vec t = Vec::LinSpaced(points, 0, 1);
  const Vec b = (t.array() - 0.73).abs();
  Mat V = Mat::Ones(points, terms);
  for (Index k = 1; k < terms; ++k) V.col(k) = V.col(k - 1).cwiseProduct(t);
  Mat A(2 * points, terms + 1);
  A << V, Vec::Ones(points), -V, Vec::Ones(points);
  Vec sides(2 * points);
  sides << b, -b;
  LinearProgram lp = covering(A, sides, Vec::Unit(terms + 1, terms));
  lp.lower.setConstant(-infinity);

  const auto solution = solve_linear_program(lp, {.max_iterations = 20'000});
  REQUIRE(solution.status == Status::optimal);
  Index swings = 0;
  double last = 0;
  for (const double residual : Vec(times(V, solution.x.head(terms)) - b)) {
    CHECK(std::abs(residual) < 1.001 * solution.objective);
    if (std::abs(residual) < 0.999 * solution.objective || residual * last > 0) continue;
    last = residual;
    ++swings;
  }
  CHECK(swings > terms);
}

TEST_CASE("a room is heated at the least cost, with its bounds written as rows in watts") {
  // x is T and then u. T_k = 0.95 T_(k-1) + 2e-4 u_k + 0.25 (1 + sin(2 pi k / 96)), from T = 20.
  constexpr Index n = 96;
  Mat A = Mat::Zero(3 * n, 2 * n);
  A.bottomRows(2 * n).setIdentity();
  Vec gains(n);
  Vec c = Vec::Zero(2 * n);
  for (Index k = 0; k < n; ++k) {
    A(k, k) = 1;
    if (k > 0) A(k, k - 1) = -0.95;
    A(k, n + k) = -2e-4;
    gains[k] = 0.25 * (1 + std::sin(2 * std::numbers::pi * static_cast<double>(k) / n));
    c[n + k] = k % 48 > 30 ? 7.5e-5 : 5e-5;
  }
  gains[0] += 0.95 * 20;
  LinearProgram lp = covering(A, Vec::Zero(3 * n), c);
  lp.lower.setConstant(-infinity);
  lp.row_lower << gains, Vec::Constant(n, 20), Vec::Zero(n);
  lp.row_upper << gains, Vec::Constant(n, 23), Vec::Constant(n, 8000);
  for (const bool presolve : {true, false}) {
    const auto solution = solve_linear_program(lp, {.presolve = presolve});
    CHECK(solution.status == Status::optimal);
    CHECK(solution.objective == Approx(20.83013001).epsilon(1e-6));
  }
}

TEST_CASE("an infeasible program comes with rows whose sum no x can meet") {
  const Mat A{{1, 1}, {-100, -200}, {1, 0}};
  const Vec b{{3, -200, 0}};
  for (const bool maximise : {false, true}) {
    LinearProgram lp = covering(A, b, Vec{{1, 1}});
    lp.maximise = maximise;
    const auto solution = solve_linear_program(lp);
    REQUIRE(solution.status == Status::infeasible);
    // With w <= 0 each feasible x has <w, A x> <= <w, b> < 0, but A^T w >= 0 and x >= 0.
    CHECK(solution.ray.maxCoeff() <= 0);
    CHECK(solution.ray.dot(b) < 0);
    CHECK(transposed_times(A, solution.ray).minCoeff() >= 1e-7 * solution.ray.dot(b));
  }
}

TEST_CASE("an unbounded program comes with a feasible point and a direction that stays feasible") {
  const Mat A{{1, -100}, {-1, 200}};
  const Vec b{{1, 1}};
  for (const double sign : {1.0, -1.0}) {
    LinearProgram lp = covering(A, b, sign * Vec{{-1, 10}});
    lp.maximise = sign < 0;
    const auto solution = solve_linear_program(lp);
    REQUIRE(solution.status == Status::unbounded);
    CHECK((times(A, solution.x) - b).minCoeff() >= -1e-4);
    const double gain = -sign * lp.c.dot(solution.ray);
    CHECK(gain > 0);
    CHECK(solution.ray.minCoeff() >= 0);
    CHECK(times(A, solution.ray).minCoeff() >= -1e-7 * gain);
  }
}

TEST_CASE("a program that is both primal and dual infeasible is infeasible, not unbounded") {
  const LinearProgram lp = covering(Mat{{1, -1}, {-1, 1}}, Vec{{1, 1}}, Vec{{-1, -1}});
  for (const Method method : {Method::algorithm1, Method::halpern, Method::chambolle_pock}) {
    CAPTURE(to_string(method));
    CHECK(solve_linear_program(lp, {.method = method}).status == Status::infeasible);
    for (const Index limit : {0, 10, 20, 40}) {
      const auto stopped = solve_linear_program(lp, {.max_iterations = limit, .method = method});
      CHECK(stopped.status != Status::unbounded);
      CHECK(stopped.iterations <= limit);
    }
  }
}

TEST_CASE("bounds that cross are infeasible, and a program may have no rows or no objective") {
  LinearProgram lp = covering(Mat(0, 2), Vec(), Vec{{1, -2}});
  CHECK(solve_linear_program(lp).status == Status::unbounded);
  lp.upper[1] = 3;
  const auto solution = solve_linear_program(lp);
  CHECK(solution.status == Status::optimal);
  CHECK(distance(solution.x, Vec{{0, 3}}) < 1e-5);
  CHECK(solution.y.size() == 0);
  lp.lower[1] = 4;
  CHECK(solve_linear_program(lp).status == Status::infeasible);

  const auto feasible = solve_linear_program(covering(Mat{{1, 2}}, one(5), Vec::Zero(2)));
  CHECK(feasible.status == Status::optimal);
  CHECK(feasible.x[0] + 2 * feasible.x[1] >= 5 - 1e-4);
}

TEST_CASE("bounds that cross by round-off are equal") {
  LinearProgram lp = covering(Mat{{1, 1, 1}}, one(1), Vec{{1, 1, 2}});
  lp.lower.head(2) = Vec{{0.1 + 0.2, 7e-18}};
  lp.upper.head(2) = Vec{{0.3, 0}};
  const auto solution = solve_linear_program(lp);
  CHECK(solution.status == Status::optimal);
  CHECK(distance(solution.x, Vec{{0.3, 0, 0.7}}) < 1e-5);
  CHECK(verify(lp, solution.x, solution.y));
  lp.lower[1] = 1e-12;
  lp.upper[2] = 2e9;
  CHECK_THAT(solve_linear_program(lp).hint, ContainsSubstring("variable 1 exceeds"));
}

TEST_CASE("a tiny demand is no round-off beside bounds that stand for infinity") {
  LinearProgram lp = covering(Mat{{1, 1}, {-1, 1}}, Vec{{5e-7, -1e-7}}, Vec{{1e6, 2e6}});
  lp.upper.setConstant(GENERATE(1e6, 1e9, 1e10));
  CHECK(!verify(lp, Vec::Zero(2), Vec::Zero(2)));
  const auto solution = solve_linear_program(lp);
  CHECK(solution.status == Status::optimal);
  CHECK(std::abs(solution.objective - 0.7) < 1e-5);
  lp.row_upper[0] = 5e-7;
  lp.row_lower[1] = 6e-7;
  CHECK(solve_linear_program(lp).status == Status::infeasible);
}

TEST_CASE("a linear program names what is wrong with it") {
  const auto refused = [](void (*spoil)(LinearProgram&), const std::string& message) {
    LinearProgram lp = covering(Mat{{1, 2}}, one(5), Vec{{1, 1}});
    spoil(lp);
    CHECK_THROWS_WITH(solve_linear_program(lp), ContainsSubstring(message));
  };
  refused([](auto& lp) { lp.c = one(1); }, "LinearProgram: the size of c is 1, but must be 2");
  refused([](auto& lp) { lp.c[1] = infinity; }, "c[1] is inf");
  refused([](auto& lp) { lp.c0 = not_a_number; }, "c0 is NaN");
  refused([](auto& lp) { lp.A.coeffRef(0, 1) = not_a_number; }, "A(0, 1) is NaN");
  refused([](auto& lp) { lp.row_upper = Vec(); }, "the size of row_upper is 0");
  refused([](auto& lp) { lp.lower[1] = infinity; }, "lower[1] is inf");
  refused([](auto& lp) { lp.upper[0] = not_a_number; }, "upper[0] is NaN");
}

}  // namespace saddle::test
