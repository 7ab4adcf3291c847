#include <saddle/transforms/presolve/presolve.hpp>
#include <saddle/transforms/presolve/propagation.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

#include <atomic>
#include <cmath>
#include <initializer_list>
#include <random>

namespace saddle::test::presolving {

using detail::Presolve;
using detail::ProgramData;
constexpr double inf = infinity;

/// `rows` and `columns` hold a lower and an upper bound a line.
ProgramData program(const Vec& c, const Mat& A, const Mat& rows, const Mat& columns,
                    const Mat& P = {}) {
  return {A.sparseView(), P.sparseView(), c, 0, rows.col(0), rows.col(1),
          columns.col(0), columns.col(1)};
}

Mat nonnegative(Index n) { return Mat{{0, inf}}.replicate(n, 1); }

/// The greatest <v, u> for u within the bounds, where an entry of v under 1e-12 of its terms is 0.
double support(const Vec& v, const Vec& terms, const Vec& lower, const Vec& upper) {
  double sum = 0;
  for (Index k = 0; k < v.size(); ++k) {
    if (std::abs(v[k]) > 1e-12 * terms[k]) sum += v[k] * (v[k] > 0 ? upper[k] : lower[k]);
  }
  return sum;
}

/// The Lagrangian dual of minimising <gradient, x>.
double dual_value(const ProgramData& p, const Vec& gradient, const Vec& terms, const Vec& y) {
  const Mat At = Mat(p.A).transpose();
  return -support(y, 0 * y, p.row_lower, p.row_upper) -
         support(-gradient - At * y, terms + At.cwiseAbs() * y.cwiseAbs(), p.lower, p.upper);
}

bool feasible(const ProgramData& p, const Vec& x) {
  const Mat A(p.A);
  const Vec room = 1e-12 * (A.cwiseAbs() * x.cwiseAbs());
  return (x.array() >= p.lower.array() && x.array() <= p.upper.array()).all() &&
         ((A * x + room).array() >= p.row_lower.array()).all() &&
         ((A * x - room).array() <= p.row_upper.array()).all();
}

Mat hessian(const ProgramData& p) {
  return p.P.size() > 0 ? Mat(p.P) : Mat(Mat::Zero(p.c.size(), p.c.size()));
}

double objective(const ProgramData& p, const Vec& x) {
  return x.dot(hessian(p) * x) / 2 + p.c.dot(x) + p.c0;
}

bool optimal(const ProgramData& p, const Vec& x, const Vec& y) {
  const Vec gradient = hessian(p) * x + p.c;
  const Vec terms = hessian(p).cwiseAbs() * x.cwiseAbs() + p.c.cwiseAbs();
  return feasible(p, x) && std::abs(gradient.dot(x) - dual_value(p, gradient, terms, y)) < 1e-9;
}

bool proves_infeasible(const ProgramData& p, const Vec& y) {
  return dual_value(p, 0 * p.c, 0 * p.c, y) > 1e-9;
}

bool proves_unbounded(ProgramData p, const Vec& direction) {
  for (Vec* bounds : {&p.lower, &p.upper, &p.row_lower, &p.row_upper}) {
    for (double& bound : *bounds) bound = std::isinf(bound) ? bound : 0;
  }
  return feasible(p, direction) && p.c.dot(direction) < -1e-9;
}

struct Solution {
  Vec x = {};
  Vec y = {};
};

/// Restores the solution of the reduced program, which by default is empty, and compares it.
void check_solution(const ProgramData& p, const Solution& expected, Solution found = {}) {
  const Presolve presolve(p);
  REQUIRE(presolve.reduced().A.cols() == found.x.size());
  REQUIRE(presolve.reduced().A.rows() == found.y.size());
  CHECK(objective(presolve.reduced(), found.x) == Approx(objective(p, expected.x)));
  presolve.restore(found.x, found.y);
  CHECK(optimal(p, found.x, found.y));
  // A zero must be exact.
  CHECK(((found.x - expected.x).array().abs() <= 1e-12 * expected.x.array().abs()).all());
  CHECK(((found.y - expected.y).array().abs() <= 1e-12 * expected.y.array().abs()).all());
}

TEST_CASE("presolve: empty columns go to their cheaper bound, or stay nearest to 0") {
  check_solution(program(Vec{{1, -1, 0, 0}}, Mat::Zero(1, 4), Mat{{-1, 1}},
                         Mat{{2, 3}, {2, 3}, {-1e12, 5}, {4, inf}}),
                 {Vec{{2, 3, 0, 4}}, Vec{{0}}});
}

TEST_CASE("presolve: a singleton row gets the multiplier of the bound that it gave") {
  check_solution(program(Vec{{-6, 1}}, Mat{{2, 0}, {1, 0}, {0, -4}},
                         Mat{{-inf, 8}, {-inf, 5}, {-inf, -2}}, nonnegative(2)),
                 {Vec{{4, 0.5}}, Vec{{3, 0, 0.25}}});
}

TEST_CASE("presolve: a redundant row has no multiplier") {
  check_solution(program(Vec{{-1, -2}}, Mat{{1, 1}}, Mat{{-inf, 3}}, Mat{{0, 1}, {0, 1}}),
                 {Vec{{1, 1}}, Vec{{0}}});
}

TEST_CASE("presolve: a forcing row gets the least multiplier that holds its variables") {
  check_solution(program(Vec{{-1, -6, 1}}, Mat{{1, 2, -1}}, Mat{{-inf, -1}},
                         Mat{{0, inf}, {0, inf}, {-inf, 1}}),
                 {Vec{{0, 0, 1}}, Vec{{3}}});
}

TEST_CASE("presolve: a variable that costs nothing and has no lock satisfies its rows") {
  check_solution(
      program(Vec{{0, 1}}, Mat{{1, -1}, {2, -1}}, Mat{{1, inf}, {6, inf}}, Mat{{0, inf}, {2, 9}}),
      {Vec{{4, 2}}, Vec{{0, 0}}});
}

TEST_CASE("presolve: a doubleton equation is priced by whichever variable is off its bounds") {
  const auto with_costs = [](const Vec& c) {
    return program(c, Mat{{1, 2}}, Mat{{4, 4}}, nonnegative(2));
  };
  check_solution(with_costs(Vec{{1, 3}}), {Vec{{4, 0}}, Vec{{-1}}});
  check_solution(with_costs(Vec{{1, 1}}), {Vec{{0, 2}}, Vec{{-0.5}}});
}

TEST_CASE("presolve: terms that cancel to round-off leave an exact zero") {
  check_solution(program(Vec{{1, 1, 1}}, Mat{{1, 1, 1}}, Mat{{0.3, 0.3}},
                         Mat{{0.1, 0.1}, {0.2, 0.2}, {-inf, inf}}),
                 {Vec{{0.1, 0.2, 0}}, Vec{{-1}}});
}

TEST_CASE("presolve: a free singleton makes its inequality active") {
  check_solution(
      program(Vec{{2, 1, 7}}, Mat{{1, 1, 3}}, Mat{{5, inf}}, Mat{{-inf, inf}, {0, 1}, {0, 1}}),
      {Vec{{4, 1, 0}}, Vec{{-2}}});
}

TEST_CASE("presolve: a slack leaves an inequality") {
  // min -x - y with x + 2 y <= 4 and 3 x + y <= 7.
  check_solution(
      program(Vec{{-1, -1, 0}}, Mat{{1, 2, 1}, {3, 1, 0}}, Mat{{4, 4}, {-inf, 7}}, nonnegative(3)),
      {Vec{{2, 1, 0}}, Vec{{0.4, 0.2}}}, {Vec{{2, 1}}, Vec{{0.4, 0.2}}});
}

TEST_CASE("presolve: of parallel rows, the one that binds gets the multiplier") {
  const Mat P = Mat::Identity(2, 2);
  const Mat free = Mat{{-inf, inf}}.replicate(2, 1);
  const Mat A{{1, 1}, {-2, -2}};
  check_solution(program(Vec{{0, 0}}, A, Mat{{2, inf}, {-9, -2}}, free, P),
                 {Vec{{1, 1}}, Vec{{-1, 0}}}, {Vec{{1, 1}}, Vec{{0.5}}});
  check_solution(program(Vec{{0, 0}}, A, Mat{{1, inf}, {-9, -4}}, free, P),
                 {Vec{{1, 1}}, Vec{{0, 0.5}}}, {Vec{{1, 1}}, Vec{{0.5}}});
}

TEST_CASE("presolve: a split free variable is joined, and returns with one part 0") {
  // min u + w^2 / 2 with u = x0 - x1 >= max(-3 - w, -9 + w).
  const Mat P = Vec{{0, 0, 1}}.asDiagonal();
  const ProgramData p = program(Vec{{1, -1, 0}}, Mat{{1, -1, 1}, {1, -1, -1}},
                                Mat{{-3, inf}, {-9, inf}}, nonnegative(3), P);
  CHECK(Presolve(p).worthwhile());
  check_solution(p, {Vec{{0, 4, 1}}, Vec{{-1, 0}}}, {Vec{{-4, 1}}, Vec{{-1, 0}}});
}

TEST_CASE("presolve: the dearer of parallel columns is not used") {
  check_solution(program(Vec{{3, 4, 9}}, Mat{{1, 2, 4}}, Mat{{6, inf}}, nonnegative(3)),
                 {Vec{{0, 3, 0}}, Vec{{-2}}});
}

TEST_CASE("presolve: an implied free variable is substituted, and quadratic ones are not") {
  // min (x^2 + y^2) / 2 with s = x + y and s + y >= 5, which is x + 2 y >= 5.
  const Mat P = Vec{{1, 1, 0}}.asDiagonal();
  check_solution(
      program(Vec{{0, 0, 0}}, Mat{{1, 1, -1}, {0, 1, 1}}, Mat{{0, 0}, {5, inf}}, nonnegative(3), P),
      {Vec{{1, 2, 3}}, Vec{{-1, -1}}}, {Vec{{1, 2}}, Vec{{-1}}});
}

TEST_CASE("presolve: a fixed variable's quadratic terms become costs") {
  // With x = 2, the minimum of x^2 + x y + y^2 is at y = -1, where its slope in x is 3.
  check_solution(program(Vec{{0, 0}}, Mat{{1, 0}}, Mat{{2, 2}}, Mat{{0, inf}, {-inf, inf}},
                         Mat{{2, 1}, {1, 2}}),
                 {Vec{{2, -1}}, Vec{{-3}}});
}

TEST_CASE("presolve: a huge bound does not hide that a small one is not implied") {
  // x + y + w = 1 allows x = -0.01.
  const ProgramData p = program(Vec{{1, 0.5, 0.25}}, Mat{{1, 1, 1}}, Mat{{1, 1}},
                                Mat{{0, 1e15}, {0, 0.5}, {0, 0.51}});
  CHECK(Presolve(p).reduced().A.cols() == 3);
  CHECK_FALSE(Presolve(p).worthwhile());
}

TEST_CASE("presolve: a Farkas ray returns through a forcing row and a tightened bound") {
  // The first two rows hold x, y and w at 1, 0 and 0, which the third does not allow.
  const ProgramData p = program(Vec{{1, 1, 1}}, Mat{{2, 0, 0}, {1, 1, 1}, {0, 1, 3}},
                                Mat{{2, inf}, {-inf, 1}, {1, inf}}, nonnegative(3));
  const Presolve presolve(p);
  REQUIRE((presolve.reduced().A.rows() == 1 && presolve.reduced().A.cols() == 0));
  Vec ray{{-1}};
  presolve.restore_dual_ray(ray);
  CHECK(ray == Vec{{-1.5, 3, -1}});
  CHECK(proves_infeasible(p, ray));
}

TEST_CASE("presolve: an unbounded direction returns without the constants") {
  const ProgramData p =
      program(Vec{{-1, 0, 1}}, Mat{{1, -2, 1}}, Mat{{7, 7}}, Mat{{0, inf}, {3, inf}, {5, 5}});
  const Presolve presolve(p);
  REQUIRE((presolve.reduced().A.rows() == 0 && presolve.reduced().A.cols() == 1));
  Vec ray{{1}};
  presolve.restore_primal_ray(ray);
  CHECK(ray / ray[1] == Vec{{2, 1, 0}});
  CHECK(proves_unbounded(p, ray));
}

TEST_CASE("presolve: once interrupted it leaves the program as it is") {
  const std::atomic<bool> stop = true;
  const ProgramData p = program(Vec{{1, 3}}, Mat{{1, 2}}, Mat{{4, 4}}, nonnegative(2));
  const Presolve presolve(p, {.interrupt = &stop});
  CHECK(Mat(presolve.reduced().A) == Mat(p.A));
  CHECK_FALSE(presolve.worthwhile());
}

/// Small, sparse and full of ties, with each row and column in units between 1e-9 and 1e9.
ProgramData degenerate_program(std::mt19937& random) {
  const auto pick = [&](std::initializer_list<double> values) {
    return values.begin()[random() % values.size()];
  };
  const auto draw = [&](Index size, std::initializer_list<double> values) {
    Vec drawn(size);
    for (double& value : drawn) value = pick(values);
    return drawn;
  };
  const auto m = static_cast<Index>(1 + random() % 5);
  const auto n = static_cast<Index>(2 + random() % 5);
  const Mat A = draw(m * n, {0, 0, 0, 0, 0, 1, 1, -1, 2, -3}).reshaped(m, n);
  const Vec x = draw(n, {0, 0, 1, -2});
  const Vec Ax = A * x + draw(m, {0, 0, 0, 0, 0, 1});
  const Vec rows = draw(m, {1, 1e-9, 1e9});
  const Vec columns = draw(n, {1, 1e-9, 1e9});
  const auto width = [&](Index size) { return draw(size, {0, 0, 1, inf}); };
  return {.A = Mat(rows.asDiagonal() * A * columns.asDiagonal()).sparseView(),
          .c = draw(n, {0, 0, 1, -1, 2}).cwiseProduct(columns),
          .row_lower = (Ax - width(m)).cwiseProduct(rows),
          .row_upper = (Ax + width(m)).cwiseProduct(rows),
          .lower = (x - width(n)).cwiseQuotient(columns),
          .upper = (x + width(n)).cwiseQuotient(columns)};
}

TEST_CASE("presolve: what it settles in random degenerate programs holds for the originals") {
  std::mt19937 random(1);
  int solved = 0;
  int infeasible = 0;
  int unbounded = 0;
  for (int instance = 0; instance < 2000; ++instance) {
    CAPTURE(instance);
    const ProgramData p = degenerate_program(random);
    const Presolve presolve(p);
    const ProgramData& reduced = presolve.reduced();

    // Any point returns within the bounds.
    Vec x = reduced.lower.cwiseMax(0).cwiseMin(reduced.upper);
    Vec y = Vec::Ones(reduced.A.rows());
    presolve.restore(x, y);
    REQUIRE((y.allFinite() && x.cwiseMax(p.lower).cwiseMin(p.upper) == x));
    if (reduced.A.rows() + reduced.A.cols() == 0) {
      ++solved;
      REQUIRE(optimal(p, x, y));
      REQUIRE(std::abs(reduced.c0 - objective(p, x)) < 1e-9);
    }
    if (reduced.A.cols() == 0 && reduced.A.rows() > 0) {
      ++infeasible;
      Vec ray = Vec::Zero(reduced.A.rows());
      ray[0] = 1 / std::abs(reduced.row_lower[0] > 0 ? reduced.row_lower[0] : reduced.row_upper[0]);
      if (reduced.row_lower[0] > 0) ray[0] = -ray[0];
      presolve.restore_dual_ray(ray);
      REQUIRE(proves_infeasible(p, ray));
    }
    if (reduced.A.rows() == 0 && reduced.A.cols() > 0) {
      ++unbounded;
      Vec ray = -reduced.c.cwiseInverse();
      presolve.restore_primal_ray(ray);
      REQUIRE(proves_unbounded(p, ray));
    }
  }
  CHECK((solved > 500 && infeasible > 50 && unbounded > 50));
}

TEST_CASE("propagation traces a conflict back through the bounds that it has narrowed") {
  // From the last row up: x_1 >= 2, x_2 >= 7, and x_2 + x_3 has too little room. Row 1 has no part.
  const Mat A{{0, 0, 1, 1}, {1, 1, 1, 1}, {0, 3, -1, 0}, {1, 2, 0, 0}};
  const Mat columns{{0, 1}, {-inf, inf}, {-inf, inf}, {0, inf}};
  const auto conflict = [&](double room) {
    const ProgramData p =
        program(Vec::Zero(4), A, Mat{{-inf, room}, {-9, inf}, {-1, -1}, {5, inf}}, columns);
    const auto ray = detail::presolve::Propagation(p).find_conflict();
    CHECK((!ray || (proves_infeasible(p, *ray) && (*ray)[1] == 0)));
    return ray.has_value();
  };
  CHECK(conflict(6.9));
  CHECK(!conflict(7));

  // One row bounds every variable, and the conflict rests on all of those bounds.
  const ProgramData knapsack =
      program(Vec::Zero(3), Mat{{1, 1, 1}, {3, 2, 1}}, Mat{{-inf, 1}, {7, inf}}, nonnegative(3));
  CHECK(detail::presolve::Propagation(knapsack).find_conflict() == Vec{{3, -1}});
}

}  // namespace saddle::test::presolving
