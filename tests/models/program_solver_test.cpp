#include <saddle/models/program_solver.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "support/sequences.hpp"

namespace saddle::test {
namespace {

bool fell_back(const Summary& found) {
  return std::ranges::any_of(found.stages, [](const StageWork& stage) {
    return stage.name != "active-set" && stage.name != "factorisation";
  });
}

/// The KKT conditions, by plain formulas.
void check_conditions(const QuadraticProgram& p, const LinearProgramSolution& found) {
  const double sign = p.maximise ? -1 : 1;
  Vec gradient = p.c - p.A.transpose() * found.y;
  if (p.P.size() > 0) gradient += p.P * found.x;
  CHECK(distance(gradient, found.reduced_costs) < 1e-9);
  const auto complementary = [&](const Vec& v, const Vec& dual, const Vec& lower,
                                 const Vec& upper) {
    return distance(v, (v - sign * dual).cwiseMax(lower).cwiseMin(upper)) < 1e-6;
  };
  CHECK(complementary(found.x, gradient, p.lower, p.upper));
  CHECK(complementary(p.A * found.x, found.y, p.row_lower, p.row_upper));
}

/// For `contact_forces`.
void check_conditions(const ConeProgram& p, const ConeProgramSolution& found) {
  const Vec s = p.b - p.A * found.x;
  CHECK((p.P * found.x + p.c + p.A.transpose() * found.y).norm() < 1e-6);
  CHECK(std::abs(s[0]) + distance(s, found.s) < 1e-6);
  CHECK(std::abs(s.dot(found.y)) < 1e-6 * std::abs(found.objective));
  for (Index i = 1; i < s.size(); i += 3) {
    CHECK(s.segment<2>(i + 1).norm() < s[i] + 1e-6);
    CHECK(found.y.segment<2>(i + 1).norm() <= (1 + 1e-15) * found.y[i]);
  }
}

auto solve_cold(const QuadraticProgram& p) {
  return solve_quadratic_program(p, {.method = Method::interior_point});
}
auto solve_cold(const ConeProgram& p) { return solve_cone_program(p); }

template <class Program, class Solution>
void check_step(const Program& p, const Solution& found) {
  const auto cold = solve_cold(p);
  REQUIRE(to_string(found.status) == to_string(cold.status));
  CHECK(found.hint.empty() == (found.status == Status::optimal));
  CHECK((found.ray.size() > 0) == (cold.ray.size() > 0));
  if (found.status != Status::optimal) return;
  CHECK(found.objective == Approx(cold.objective).epsilon(2e-6).margin(1e-12));
  CHECK(verify(p, found.x, found.y));
}

template <class Program>
void check_sequence(const sequences::Sequence<Program>& sequence) {
  CAPTURE(sequence.name);
  ProgramSolver solver(sequence.steps[0]);
  for (const Program& step : sequence.steps) {
    load(sequence, step, solver);
    const auto& found = solver.solve();
    check_step(step, found);
    if (found.status == Status::optimal) check_conditions(step, found);
    CHECK_FALSE(fell_back(found));
  }
}

/// min |x - (2, 1)|^2 / 2 with x_0 + x_1 <= 1, less a constant. The answer is (1, 0).
QuadraticProgram corner() {
  const Vec none = Vec::Constant(2, infinity);
  return {{sparse_copy(Mat{{1, 1}}), Vec{{-2, -1}}, 0, Vec{{-infinity}}, Vec{{1.0}}, -none, none},
          sparse_copy(Mat::Identity(2, 2))};
}

TEST_CASE("each step of a sequence meets its conditions, and agrees with a cold solve", "[long]") {
  for (const auto& sequence : sequences::quadratic_families(7, 6)) check_sequence(sequence);
  check_sequence(sequences::contact_forces(7, 6));
}

TEST_CASE("bounds may become infinite, equal or contradictory, with a P of any rank", "[long]") {
  const Index n = GENERATE(8, 90);
  const Index rank = GENERATE(0, 3, 100);
  const double sign = rank == 3 ? -1 : 1;
  Random random(n + rank);
  const Mat A = random.normal(n / 2, n).unaryExpr(
      [&](double a) { return std::abs(a) > (n > 8 ? 2 : 0.3) ? a : 0; });
  Vec weights = Vec::Zero(n);
  weights.head(std::min(rank, n)).setOnes();
  QuadraticProgram p{{sparse_copy(A), Vec::Zero(n), 3, Vec::Zero(n / 2), Vec::Zero(n / 2),
                      -Vec::Ones(n), Vec::Ones(n), sign < 0},
                     sparse_copy(sign * Mat(weights.asDiagonal()))};
  ProgramSolver solver(p);
  for (int step = 0; step < 10; ++step) {
    CAPTURE(n, rank, step);
    for (Index i = 0; i < n / 2; ++i) {
      const double kind = random.uniform();
      p.row_lower[i] = kind < 0.2 ? 0 : kind < 0.5 ? -infinity : -0.3;
      p.row_upper[i] = kind < 0.2 ? 0 : kind > 0.7 ? infinity : 0.3;
    }
    if (step % 4 == 2) p.row_lower[0] = p.row_upper[0] = 100;
    p.upper[step % n] = step % 2 == 0 ? 0.5 : 0;
    p.lower[step % n] = 0;
    solver.set_cost(p.c += 0.3 * random.normal(n, 1));
    solver.set_bounds(p.lower, p.upper);
    solver.set_row_bounds(p.row_lower, p.row_upper);
    const LinearProgramSolution& found = solver.solve();
    check_step(p, found);
    CHECK((found.status == Status::infeasible) == (step % 4 == 2));
    if (found.status == Status::optimal) check_conditions(p, found);
    CHECK_FALSE(fell_back(found));
  }
}

TEST_CASE("every kind of cone is solved again, and after an infeasible step") {
  const auto [cone, inside] = GENERATE(std::pair{Cone::second_order(3), Vec{{1, 0, 0}}},
                                       std::pair{Cone::rotated(3), Vec{{1, 1, 0}}},
                                       std::pair{Cone::exponential(), Vec{{-1, 1, 1}}},
                                       std::pair{Cone::dual_power(0.3), Vec{{1, 1, 0}}},
                                       std::pair{Cone::semidefinite(2), Vec{{1, 0, 1}}});
  Mat A(9, 3);
  A << Mat::Identity(3, 3), -Mat::Identity(3, 3), Random(1).normal(3, 3);
  ConeProgram p{.c = Vec{{1, -2, 1}},
                .A = sparse_copy(A),
                .b = Vec::Constant(9, 2),
                .cones = {Cone::non_negative(6), cone}};
  ProgramSolver solver(p);
  for (int step = 0; step < 5; ++step) {
    p.b.tail(3) = (step == 2 ? -100 : 1 + 0.1 * step) * inside;
    solver.set_right_side(p.b);
    const ConeProgramSolution& found = solver.solve();
    check_step(p, found);
    CHECK((found.status == Status::infeasible) == (step == 2));
  }
}

TEST_CASE("new values may be dense or sparse, and may leave the pattern") {
  ProgramSolver solver(corner());
  CHECK(distance(solver.solve().x, Vec{{1, 0}}) < 1e-14);
  solver.set_matrix(Mat{{1, 0}});
  CHECK(distance(solver.solve().x, Vec{{1, 1}}) < 1e-14);
  solver.set_matrix(Mat{{0, 2}}.sparseView());
  CHECK(distance(solver.solve().x, Vec{{2, 0.5}}) < 1e-14);
  solver.set_hessian(sparse_copy(Mat{{2, 1}, {1, 2}}));
  solver.set_constant(5);
  CHECK(distance(solver.solve().x, Vec{{1, 0}}) < 1e-14);
  CHECK(solver.solve().objective == Approx(4));

  LinearProgram lp = corner();  // NOLINT(*-slicing)
  lp.lower.setZero();
  ProgramSolver linear(lp);
  CHECK(linear.solve().objective == Approx(-2));
  linear.set_bounds(Vec::Constant(2, -infinity), Vec::Constant(2, infinity));
  CHECK(linear.solve().status == Status::unbounded);
  linear.set_hessian(Mat::Identity(2, 2));
  CHECK(distance(linear.solve().x, Vec{{1, 0}}) < 1e-14);
}

TEST_CASE("a setter evaluates a product or a view") {
  const Mat G{{1, 2}, {0, 1}};
  const Mat H = G.transpose() * G;
  QuadraticProgram p = corner();
  ProgramSolver solver(p);
  p.P = sparse_copy(H);
  solver.set_hessian(G.transpose() * G);
  check_step(p, solver.solve());
  solver.set_hessian(Vec::Ones(2).asDiagonal());
  check_step(corner(), solver.solve());
  solver.set_hessian(H.selfadjointView<Eigen::Upper>());
  check_step(p, solver.solve());
}

TEST_CASE("small degenerate linear programs do not make the active set cycle", "[long]") {
  Random random(GENERATE(range(0, 30)));
  const auto whole = [&](Index rows, Index cols) -> Mat {
    return random.normal(rows, cols).array().round();
  };
  QuadraticProgram p{{sparse_copy(whole(12, 6)), whole(6, 1), 0, Vec::Constant(12, -infinity),
                      whole(12, 1).cwiseAbs(), -Vec::Ones(6), Vec::Ones(6)}};
  ProgramSolver solver(p);
  for (int step = 0; step < 5; ++step) {
    solver.set_cost(p.c += whole(6, 1));
    const auto& found = solver.solve();
    check_step(p, found);
    CHECK_FALSE(fell_back(found));
  }
}

TEST_CASE("a portfolio with a cap on its risk stays with the warm method") {
  constexpr Index n = 10;
  Random random(1);
  Mat A(2 * n + 2, n);
  A << Mat::Ones(1, n), -Mat::Identity(n, n), Mat::Zero(1, n),
      0.06 * random.normal(n, n) + 0.1 * Mat::Identity(n, n);
  Vec b = Vec::Unit(A.rows(), 0) + 0.12 * Vec::Unit(A.rows(), n + 1);
  ConeProgram p{.c = 0.05 * random.normal(n, 1),
                .A = sparse_copy(A),
                .b = b,
                .cones = {Cone::zero(1), Cone::non_negative(n), Cone::second_order(n + 1)}};
  ProgramSolver solver(p);
  for (int step = 0; step < 20; ++step) {
    solver.set_cost(p.c += 0.002 * random.normal(n, 1));
    const auto& found = solver.solve();
    check_step(p, found);
    CHECK_FALSE(fell_back(found));
  }
}

TEST_CASE("the scaling follows A, a start at rest costs little, and the memory limit may change") {
  const QuadraticProgram p = sequences::Control(3, false, false).sequence(1).steps[0];
  const Index cold = ProgramSolver(p).solve().iterations;
  QuadraticProgram at_rest = p;
  at_rest.A *= 1e-12;
  at_rest.lower = (p.lower.array() == p.upper.array()).select(0, p.lower);
  at_rest.upper = (p.lower.array() == p.upper.array()).select(0, p.upper);
  ProgramSolver solver(at_rest);
  solver.solve();
  solver.set_matrix(p.A);
  solver.set_bounds(p.lower, p.upper);
  CHECK(solver.solve().iterations <= cold + 5);
  solver.set_options({.memory_limit = 0});
  solver.set_cost(Vec::Ones(p.c.size()));
  CHECK(fell_back(solver.solve()));
}

TEST_CASE("bad data throw, and leave the solver as it was") {
  ProgramSolver solver(corner());
  CHECK_THROWS_WITH(solver.set_cost(Vec{{1, not_a_number}}), ContainsSubstring("c[1] is NaN"));
  CHECK_THROWS_WITH(solver.set_cost(Vec::Ones(3)), ContainsSubstring("the size of c is 3"));
  CHECK_THROWS_WITH(solver.set_bounds(Vec::Zero(2), Vec{{0, not_a_number}}),
                    ContainsSubstring("upper[1]"));
  CHECK_THROWS_WITH(solver.set_row_bounds(Vec{{infinity}}, Vec{{infinity}}),
                    ContainsSubstring("row_lower[0]"));
  CHECK_THROWS_WITH(solver.set_matrix(Mat{{5, infinity}}), ContainsSubstring("A(0, 1) is inf"));
  CHECK_THROWS_WITH(solver.set_matrix(Mat::Ones(2, 2)), ContainsSubstring("a column of A is 2"));
  CHECK_THROWS_WITH(solver.set_hessian(Mat{{1, 0}, {0, -1}}), ContainsSubstring("P(1, 1) is -1"));
  CHECK_THROWS_WITH(solver.set_hessian(Mat{{1, 2}, {2, 1}}), ContainsSubstring("not convex"));
  CHECK_THROWS_WITH(solver.set_hessian(Mat{{1, 0.5}, {0, 1}}), ContainsSubstring("one triangle"));
  CHECK_THROWS_WITH(solver.set_options({.tolerance = -1}), ContainsSubstring("tolerance"));
  CHECK(distance(solver.solve().x, Vec{{1, 0}}) < 1e-14);

  solver.set_options(
      {.callback = [](const Progress&) -> bool { throw std::runtime_error("stop"); }});
  CHECK_THROWS_WITH(solver.solve(), "stop");
  solver.set_options({});
  CHECK(distance(solver.solve().x, Vec{{1, 0}}) < 1e-14);
}

TEST_CASE("bounds that cross make one step infeasible") {
  ProgramSolver solver(corner());
  solver.set_bounds(Vec{{0, 2}}, Vec{{1, 1}});
  CHECK(solver.solve().status == Status::infeasible);
  CHECK_THAT(solver.solve().hint, ContainsSubstring("variable 1 exceeds its upper bound by 1"));
  solver.set_bounds(Vec{{0, 0.1 + 0.2}}, Vec{{1, 0.3}});
  CHECK(distance(solver.solve().x, Vec{{0.7, 0.3}}) < 1e-14);
}

TEST_CASE("at a limit the last solution stands, if it is still feasible") {
  const auto sequence = sequences::Control(3, GENERATE(true, false), false).sequence(1);
  const QuadraticProgram& p = sequence.steps[0];
  ProgramSolver solver(p);
  const Vec before = solver.solve().x;
  solver.set_cost(p.c + 10 * Random(1).normal(p.c.size(), 1));
  const std::atomic<bool> raised = true;
  for (const auto& [options, status] : {std::pair{Options{.time_limit = 0}, Status::time_limit},
                                        {Options{.interrupt = &raised}, Status::interrupted},
                                        {Options{.max_iterations = 1}, Status::iteration_limit}}) {
    solver.set_options(options);
    const LinearProgramSolution& found = solver.solve();
    CHECK(found.status == status);
    CHECK(found.violation < 1e-9);
    if (status != Status::iteration_limit) CHECK(distance(found.x, before) < 1e-12);
  }
  solver.set_options({});
  CHECK(solver.solve().status == Status::optimal);
}

TEST_CASE("a named method starts from the last solution") {
  ProgramSolver solver(corner(), {.method = Method::halpern});
  CHECK(solver.solve().method == "halpern");
  CHECK(solver.solve().iterations == 0);
}

TEST_CASE("an x0 takes the place of the last solution, once") {
  const Vec start = solve_quadratic_program(corner()).x / 2;
  ProgramSolver solver(corner(), {.max_iterations = 0, .x0 = start});
  CHECK(distance(solver.solve().x, start) == 0);
  solver.set_options({.method = Method::halpern, .x0 = start});
  CHECK(solver.solve().iterations > 0);
  CHECK(solver.solve().iterations == 0);
}

TEST_CASE("a small quadratic program goes straight to the active-set method") {
  const LinearProgramSolution found = solve_quadratic_program(corner());
  CHECK(found.method == "active-set");
  CHECK(found.iterations <= 2);
}

}  // namespace
}  // namespace saddle::test
