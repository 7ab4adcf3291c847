// The methods for min f(x) + g(K x) on the driver, with schedules and restarts.

#include <Eigen/SparseCore>

#include <array>
#include <vector>

#include "methods/planted.hpp"

namespace saddle::test {
namespace {

void check_solved(const Result& result, const PlantedSaddle& p, double tolerance) {
  CHECK(result.status == Status::optimal);
  CHECK(p.primal(result.x) == Approx(p.optimum()).epsilon(tolerance));
  CHECK(result.lower_bound <= p.optimum() + 1e-12);
}

/// Counts its products, and hides that it is a matrix.
struct CountedOperator {
  using Scalar = double;

  const Mat* matrix;
  int* products;

  Index rows() const { return matrix->rows(); }
  Index cols() const { return matrix->cols(); }
  void apply(In x, Out out) const {
    ++products[0];
    out = times(*matrix, x);
  }
  void apply_adjoint(In y, Out out) const {
    ++products[1];
    out = transposed_times(*matrix, y);
  }
};

void check_same_iterates(auto first, auto second, const Planted& p) {
  first.reset(p.x0, p.y0);
  second.reset(p.x0, p.y0);
  take_steps(first, 25);
  take_steps(second, 25);
  CHECK(distance(first.x(), second.x()) < 1e-11);
  CHECK(distance(first.y(), second.y()) < 1e-11);
}

}  // namespace

TEST_CASE("each method is certified on the driver, and with restarts to many more digits") {
  const PlantedSaddle p(GENERATE(1, 2), 1, 1);
  const auto check = [&](auto method) {
    check_solved(method.solve({.tolerance = 1e-3}), p, 1e-3);
    const Result restarted = method.solve(
        {.tolerance = 1e-11, .max_iterations = 20'000, .x0 = p.x0, .y0 = p.y0}, AdaptiveRestart{});
    check_solved(restarted, p, 1e-11);
    CHECK(restarted.restarts > 0);
  };
  check(Algorithm1{p.problem(), HarmonicSchedule{.rho0 = 0.2}});
  check(Algorithm2{p.problem(), NesterovSchedule{}});
  check(Algorithm2{p.problem(), QuadraticSchedule{}, {.one_prox = true}});
  check(on_dual<Algorithm2>(p.problem(), NesterovSchedule{}));
  check(Admm{p.problem(), {.averaged = true}});
  check(NesterovSmoothing{p.problem(), {.mu = 1e-2}});
}

TEST_CASE("ADMM converges for tall and for wide K, and stays at a solution") {
  const PlantedSaddle p(3, 0, 0, 10, GENERATE(6, 17));
  Admm method{p.problem(), {.rho = GENERATE(0.1, 2.0)}};
  check_solved(method.solve({.tolerance = 1e-8}), p, 1e-8);
  method.reset(p.x_star, p.y_star);
  take_steps(method, 5);
  CHECK(distance(method.x(), p.x_star) < 1e-12);
  CHECK(distance(method.y(), p.y_star) < 1e-12);
}

TEST_CASE("ADMM and the dual adaptor take the same steps however K is stored") {
  const PlantedSaddle p(4, 0, 0, 10, GENERATE(6, 17));
  const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = p.K;
  const Eigen::SparseMatrix<double> sparse = p.K.sparseView();
  std::array<int, 2> products{};
  const auto check = [&](const auto& K) {
    const auto problem = min_max_problem(p.f, p.g_star, with_norm(K, p.norm));
    check_same_iterates(Admm{problem}, Admm{p.problem()}, p);
    check_same_iterates(on_dual<Algorithm1>(problem, HarmonicSchedule{}),
                        on_dual<Algorithm1>(p.problem(), HarmonicSchedule{}), p);
  };
  check(by_rows);
  check(sparse);
  check(CountedOperator{&p.K, products.data()});
}

TEST_CASE("the dual problem has the opposite optimum, at the exchanged pair") {
  const PlantedSaddle p(5);
  const Result result = Algorithm1{dual_problem(p.problem()), HarmonicSchedule{}}.solve(
      {.x0 = p.y_star, .y0 = p.x_star});
  CHECK(result.status == Status::optimal);
  CHECK(result.iterations == 0);
  CHECK(result.objective == Approx(-p.optimum()).epsilon(1e-12));
}

TEST_CASE("an iteration of Algorithm 1 takes one product with K and one with its transpose") {
  const PlantedSaddle p(1);
  std::array<int, 2> products{};
  const auto K = with_norm(CountedOperator{&p.K, products.data()}, p.norm);
  Algorithm1 method{min_max_problem(p.f, p.g_star, K)};
  take_steps(method, 7);
  CHECK(products == std::array{7, 7});
}

TEST_CASE("with tau = 1 and eta = 0, a user's schedule gives the proximal gradient method") {
  const PlantedSaddle p(2);
  const double rho = 0.7;
  const double beta = 1 / (rho * p.norm * p.norm);
  std::vector<Index> asked;
  const AnySchedule constant = [&](Index k, const ProblemConstants& constants) {
    asked.push_back(k);
    return StepParameters{.rho = rho, .beta = 1 / (rho * constants.norm * constants.norm)};
  };
  Algorithm1 method{p.problem(), constant};
  method.step();
  method.reset(p.x0, p.y0);
  take_steps(method, 3);

  Vec x = p.x0;
  Vec y = p.y0;
  for (int k = 0; k < 3; ++k) {
    p.g_star.prox(Vec(p.y0 + rho * times(p.K, x)), rho, y);
    p.f.prox(Vec(x - beta * transposed_times(p.K, y)), beta, x);
  }
  CHECK(distance(method.x(), x) < 1e-13);
  CHECK(asked == std::vector<Index>{0, 0, 1, 2});
}

TEST_CASE("Algorithm 2 takes the modulus from the user where f does not declare it") {
  const PlantedSaddle p(1, 2);
  const auto bare = lambda_function([&](In v, double step, Out out) { p.f.prox(v, step, out); });
  const auto problem = min_max_problem(bare, p.g_star, with_norm(p.K, p.norm));
  CHECK_THROWS_WITH(Algorithm2{problem}, ContainsSubstring("f must be strongly convex"));
  check_same_iterates(Algorithm2{problem, NesterovSchedule{}, {.strong_convexity = 2}},
                      Algorithm2{p.problem()}, p);
}

TEST_CASE("the methods refuse bad parameters and starts by name") {
  const PlantedSaddle p(1, 1);
  const auto problem = p.problem();
  CHECK_THROWS_WITH(Algorithm1(problem, HarmonicSchedule{.c = 0.5}),
                    "Algorithm1: c is 0.5, but must be finite and at least 1");
  CHECK_THROWS_WITH(Algorithm2(problem, NesterovSchedule{.gamma = 0.4}),
                    "Algorithm2: gamma is 0.4, but must lie in (0.5, 1)");
  CHECK_THROWS_WITH(Algorithm2(problem, QuadraticSchedule{.rho0 = 1}),
                    ContainsSubstring("unless allow_large_rho0 is set"));
  CHECK_THROWS_WITH(Admm(problem, {.rho = 0}), ContainsSubstring("Admm: rho is 0"));
  CHECK_THROWS_WITH(NesterovSmoothing(problem, {.mu = -1}), ContainsSubstring("mu is -1"));
  CHECK_THROWS_WITH(Algorithm1{problem}.reset(p.y0, p.y0),
                    ContainsSubstring("the size of x0 is 12, but must be 9"));
  CHECK_THROWS_WITH(on_dual<Algorithm1>(problem, HarmonicSchedule{}).reset(p.x0, p.x0),
                    ContainsSubstring("the size of y0 is 9, but must be 12"));

  Algorithm1 method{problem, AnySchedule([](Index k, const ProblemConstants&) {
                      return StepParameters{.tau = 1.0 + static_cast<double>(k)};
                    })};
  CHECK_THROWS_WITH(take_steps(method, 2),
                    "Algorithm1: the schedule's tau at k = 1 is 2, but must lie in (0, 1]");
}

}  // namespace saddle::test
