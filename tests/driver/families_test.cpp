#include <cmath>
#include <utility>

#include "driver/erased.hpp"
#include "driver/planted.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// v -> value h(v / unit)
ErasedFunction in_units(const ErasedFunction& h, double unit, double value) {
  return erased(scaled_value(scaled_argument(h, 1 / unit), value));
}

}  // namespace

TEST_CASE("every family solves with no options, by the gap wherever g is finite") {
  for (const auto& [name, f, g, unconstrained] : families()) {
    for (const unsigned seed : {1U, 2U, 3U}) {
      INFO(name << ", seed " << seed);
      const Planted p = plant(f, g, seed);
      const Result result = solve_erased(f, erased(shifted(g, p.b)), p.K);
      check_solved(result, p.optimum);
      if (!unconstrained) continue;
      CHECK(result.test == OptimalityTest::gap);
      const Vector<double> residual = p.K.lazyProduct(result.x) - p.b;
      CHECK(result.objective == Approx(f.value(result.x) + g.value(residual)).epsilon(1e-11));
    }
  }
}

TEST_CASE("a constrained problem that is stopped near its solution has a close lower bound") {
  for (const auto& [name, f, g, unconstrained] : families()) {
    if (unconstrained) continue;
    INFO(name);
    const Planted p = plant(f, g, 1);
    const Result result =
        solve_erased(f, erased(shifted(g, p.b)), p.K, {.tolerance = 0, .max_iterations = 1000});
    CHECK(result.lower_bound == Approx(p.optimum).epsilon(1e-4));
  }
}

TEST_CASE("an optimal semidefinite program has a bound, although its y is on the cone's edge",
          "[long]") {
  const auto f = erased(Linear(0.7)), g = erased(PsdCone(6));
  for (const unsigned seed : {1, 11, 60, 66}) {
    const Planted p = plant(f, g, seed);
    CHECK(solve_erased(f, erased(shifted(g, p.b)), p.K).lower_bound == Approx(p.optimum));
  }
}

TEST_CASE("the lower bound is never above the optimum, wherever a run stops", "[long]") {
  for (const auto& [name, f, g, unconstrained] : families()) {
    unsigned seed = 10;
    for (const Method method : {Method::automatic, Method::algorithm1, Method::chambolle_pock}) {
      INFO(name << ", " << to_string(method));
      const Planted p = plant(f, g, ++seed);
      const auto loss = erased(shifted(g, p.b));
      for (const Index limit : {0, 1, 3, 10, 50, 300}) {
        CAPTURE(limit);
        const Result result = solve_erased(
            f, loss, p.K,
            {.tolerance = 0, .max_iterations = limit, .method = method, .keep_history = true});
        check_bound(result.lower_bound, p.optimum);
        for (const Record& record : result.history) check_bound(record.lower_bound, p.optimum);
      }
    }
  }
}

TEST_CASE("data multiplied by 1e-8 or 1e8 keep their status and accuracy", "[long]") {
  struct Units {
    double x, rows, value;
  };
  for (const auto& [name, f, g, unconstrained] : families()) {
    const Planted p = plant(f, g, 4);
    const auto loss = erased(shifted(g, p.b));
    for (const double s : {1e-8, 1e8}) {
      for (const Units unit : {Units{s, s, s}, {1, s, 1}, {s, 1, s}}) {
        INFO(name << " in units " << unit.x << ", " << unit.rows << ", " << unit.value);
        const Eigen::MatrixXd K = unit.rows / unit.x * p.K;
        check_solved(
            solve_erased(in_units(f, unit.x, unit.value), in_units(loss, unit.rows, unit.value), K),
            unit.value * p.optimum);
      }
    }
  }
}

TEST_CASE("columns multiplied by 1e-6 to 1e6 keep their status and accuracy") {
  // Each gives x -> f(d x), entry by entry.
  using Penalty = ErasedFunction (*)(const Vector<double>&);
  const std::initializer_list<std::pair<const char*, Penalty>> penalties{
      {"none", [](const Vector<double>&) { return erased(Zero()); }},
      {"sign", [](const Vector<double>&) { return erased(Box(0, infinity)); }},
      {"L1", [](const Vector<double>& d) { return erased(L1Norm(d)); }},
      {"ridge", [](const Vector<double>& d) { return erased(SquaredL2Norm(d.cwiseAbs2())); }}};
  const Vector<double> d = vec({1, 1e6, 1, 1e-6, 1e3, 1, 1, 1e-3, 1, 1e5, 1e-5, 1});

  unsigned seed = 20;
  for (const auto& [name, penalty] : penalties) {
    for (const auto& g : {erased(SquaredL2Norm()), erased(L1Norm()), erased(Logistic())}) {
      ++seed;
      INFO(name << ", seed " << seed);
      Planted p = plant(penalty(Vector<double>::Ones(d.size())), g, seed);
      for (Index k = 0; k < p.K.size(); ++k) p.K(k) *= d[k / p.K.rows()];
      const auto loss = erased(shifted(g, p.b));
      check_solved(solve_erased(penalty(d), loss, p.K), p.optimum);
      check_solved(solve_erased(penalty(d), loss, matrix_free(as_operator(p.K))), p.optimum);
    }
  }
}

TEST_CASE("float solves to 1e-4 at any scale of the data") {
  const Planted p = plant(erased(L1Norm(0.8)), erased(Huber(0.5)), 5);
  const Eigen::MatrixXf K = p.K.cast<float>();
  for (const double s : {1e-8, 1.0, 1e8}) {
    CAPTURE(s);
    const auto result =
        solve(composite_problem(L1Norm(0.8 * s), shifted(Huber(0.5 * s), s * p.b), K),
              {.tolerance = 1e-4, .max_iterations = 20'000});
    CHECK(result.status == Status::optimal);
    CHECK(result.objective / (s * s) == Approx(p.optimum).epsilon(1.1e-4));
    CHECK(result.lower_bound / (s * s) <= p.optimum * (1 + 1e-6));
  }
}

}  // namespace saddle::test
