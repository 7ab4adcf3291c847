// Problems on which a test of norms, or of a scaled problem, calls a wrong answer optimal.

#include <saddle/operators/finite_differences.hpp>

#include <Eigen/QR>

#include <cmath>
#include <numbers>

#include "driver/small.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// Differences of this order, with a row for each that fits.
Sparse differences(Index size, int order) {
  Mat D = Mat::Identity(size, size);
  for (Index rows = size - 1; rows >= size - order; --rows) {
    D = (D.bottomRows(rows) - D.topRows(rows)).eval();
  }
  return sparse_copy(D);
}

/// Multiples of 2^-20, to which a large constant can be added without rounding.
Vec on_grid(Vec v) {
  for (double& entry : v) entry = std::ldexp(std::round(std::ldexp(entry, 20)), -20);
  return v;
}

Vec random_walk(Index size) {
  Vec walk = 0.01 * Random(1).normal(size, 1);
  for (Index i = 1; i < size; ++i) walk[i] += walk[i - 1];
  return on_grid(walk);
}

/// The least half sum of squares over rising sequences, by pooling adjacent violators.
double isotonic_optimum(const Vec& b) {
  std::vector<std::pair<double, Index>> pools;
  for (const double entry : b) {
    std::pair<double, Index> pool{entry, 1};
    const auto mean = [](const auto& p) { return p.first / static_cast<double>(p.second); };
    for (; !pools.empty() && mean(pools.back()) > mean(pool); pools.pop_back()) {
      pool = {pool.first + pools.back().first, pool.second + pools.back().second};
    }
    pools.push_back(pool);
  }
  double total = 0;
  for (Index first = 0; const auto& [sum, count] : pools) {
    total +=
        (b.segment(first, count).array() - sum / static_cast<double>(count)).square().sum() / 2;
    first += count;
  }
  return total;
}

/// Optimal and right, to the tolerance and this much rounding.
void check_right(const Result& result, double optimum, double rounding) {
  CAPTURE(result.iterations, result.objective, result.lower_bound, result.gap, optimum);
  CHECK(to_string(result.status) == "optimal");
  CHECK(result.objective == Approx(optimum).epsilon(1e-6 + rounding));
  CHECK(result.lower_bound <= optimum * (1 + 1e-9));
}

}  // namespace

TEST_CASE("a filter design whose K holds sin(k pi) has the error sqrt(1/2), watched or not",
          "[long]") {
  // min t with |H(w) - exp(-8.25 i w)| <= t. At w = pi a real filter misses the imaginary part.
  constexpr Index points = 24;
  const Index taps = GENERATE(10, 20);
  Mat K = Mat::Zero(2 * points, taps);
  Vec b(2 * points);
  for (Index i = 0; i < points; ++i) {
    const double w = std::numbers::pi * static_cast<double>(i) / (points - 1);
    for (Index k = 0; k < taps; ++k) {
      K(2 * i, k) = std::cos(static_cast<double>(k) * w);
      K(2 * i + 1, k) = -std::sin(static_cast<double>(k) * w);
    }
    b.segment(2 * i, 2) << std::cos(8.25 * w), -std::sin(8.25 * w);
  }
  Mat cones = Mat::Zero(3 * points, taps + 1);
  auto g = erased(Zero());
  for (Index i = 0; i < points; ++i) {
    cones(3 * i, taps) = 1;
    cones.block(3 * i + 1, 0, 2, taps) = K.middleRows(2 * i, 2);
    const auto cone = erased(shifted(SecondOrderCone(), Vec{{0, b[2 * i], b[2 * i + 1]}}));
    g = erased(separable_sum(block(g, 3 * i), block(cone, 3)));
  }
  const auto f = erased(Linear(Vec::Unit(taps + 1, taps)));

  for (const Result& result :
       {solve_erased(f, g, cones), solve_erased(f, g, sparse_copy(cones)),
        solve_erased(f, g, cones, {.max_iterations = 20'000, .keep_history = true})}) {
    check_right(result, std::sqrt(0.5), 1e-6);
  }
}

TEST_CASE("a constant added to a walk leaves the optimum of its smoothing as it is", "[long]") {
  const int order = GENERATE(1, 2);
  const Vec walk = random_walk(order == 1 ? 1000 : 200);
  const Sparse D = differences(walk.size(), order);
  const auto smooth = [&](double offset, double tolerance) {
    return solve_erased(erased(shifted(SquaredL2Norm(), Vec(walk.array() + offset))),
                        erased(L1Norm(0.05)), D,
                        {.tolerance = tolerance, .max_iterations = 50'000});
  };
  const Result plain = smooth(0, 1e-10);
  REQUIRE(plain.status == Status::optimal);
  for (const double offset : {1e3, 1e5, 5e6}) {
    CAPTURE(order, offset);
    check_right(smooth(offset, 1e-6), plain.objective, 1e-12 * offset);
  }
}

TEST_CASE("an isotonic regression far from 0 is monotone", "[long]") {
  const Vec b = on_grid(Vec::LinSpaced(1000, 0, 10) + Random(2).normal(1000, 1));
  const Sparse D = differences(1000, 1);
  for (const double offset : {0.0, 101325.0, 1.7e9}) {
    CAPTURE(offset);
    const Vec moved = b.array() + offset;
    const auto problem =
        composite_problem(erased(shifted(SquaredL2Norm(), moved)), erased(Box(0, infinity)), D);
    CHECK_FALSE(verify(problem, moved, Vec::Zero(999)));
    const Result result = solve(problem, {.max_iterations = 50'000});
    check_right(result, isotonic_optimum(b), 1e-15 * offset);
    CHECK((D * result.x).minCoeff() >= -1e-5);
  }
}

TEST_CASE("least squares with tiny noise on large values has the optimum that QR finds") {
  const Vec t = Vec::LinSpaced(200, 0, 10);
  Mat K(200, 3);
  K << Vec::Ones(200), t, t.cwiseAbs2();
  const Vec b = times(K, Vec{{1000, 50, 2}}) + 0.002 * Random(3).normal(200, 1);
  const double optimum = (times(K, K.householderQr().solve(b)) - b).squaredNorm() / 2;
  check_right(solve_erased(erased(Zero()), erased(shifted(SquaredL2Norm(), b)), K), optimum, 1e-8);
}

TEST_CASE("a game's scale is that of its present stakes") {
  const Mat K = Random(1).normal(9, 7);
  Solver solver(min_max_problem(Simplex{1e6}, Simplex{}, K));
  CHECK(solver.solve().status == Status::optimal);
  solver.set_f(Simplex{1});
  const Result result = solver.solve();
  CHECK(result.status == Status::optimal);
  CHECK(times(K, result.x).maxCoeff() - transposed_times(K, result.y).minCoeff() <= 1e-6);
}

TEST_CASE("a wrong conjugate or adjoint is never optimal, and the hint names it") {
  const UnevenNet net;
  struct TooLow : ErasedFunction {
    double conjugate_value(In y) const { return h->conjugate_value(y) - 1; }
  };
  const Result result = solve_erased(erased(TooLow{net.f}), net.g, net.K);
  CHECK(result.status == Status::numerical_error);
  CHECK(result.lower_bound == -infinity);
  CHECK_THAT(result.hint, ContainsSubstring("conjugate_value"));

  for (const double factor : {0.9, 1.1}) {
    CAPTURE(factor);
    const auto dense = as_operator(net.K);
    ErasedOperator<double> K = matrix_free(dense);
    K.apply_adjoint = [&](const In& y, Out out) { out = factor * transposed_times(net.K, y); };
    const Result wrong = solve_erased(net.f, net.g, K);
    CHECK((wrong.status == Status::numerical_error || wrong.status == Status::inaccurate));
    CHECK_THAT(wrong.hint, ContainsSubstring("apply_adjoint"));
  }
}

TEST_CASE("a callback and a history change neither the answer nor the count of iterations",
          "[long]") {
  for (const auto& [name, f, g, unconstrained] : families()) {
    INFO(name);
    const Planted p = plant(f, g, 5);
    const auto loss = erased(shifted(g, p.b));
    const Result alone = solve_erased(f, loss, p.K, {});
    const Result watched = solve_erased(
        f, loss, p.K, {.keep_history = true, .callback = [](const Progress&) { return true; }});
    CHECK(watched.iterations == alone.iterations);
    // With constraints, the result also keeps any better bound that was made for the callback.
    CHECK(watched.lower_bound >= alone.lower_bound);
    CHECK(watched.lower_bound - alone.lower_bound <=
          (unconstrained ? 0 : 1e-7 * std::abs(p.optimum)));
    CHECK(distance(watched.x, alone.x) + distance(watched.y, alone.y) == 0);
  }
}

TEST_CASE("what solve returns has the certificate that verify gives it, wherever it stops") {
  for (const auto& [name, f, g, unconstrained] : families()) {
    const Planted p = plant(f, g, 6);
    const auto problem = composite_problem(f, erased(shifted(g, p.b)), p.K);
    for (const Index limit : {0, 30, 20'000}) {
      CAPTURE(name, limit);
      const Result result = solve(problem, {.max_iterations = limit});
      const Verdict verdict = verify(problem, result.x, result.y);
      CHECK((verdict.status == Status::optimal) == (result.status == Status::optimal));
      CHECK(verdict.objective == result.objective);
      CHECK(verdict.lower_bound == result.lower_bound);
      CHECK(verdict.error == result.error);
    }
  }
}

TEST_CASE("with no tolerance a run ends by itself, at rounding", "[long]") {
  for (const auto& [name, f, g, unconstrained] : families()) {
    const Planted p = plant(f, g, 7);
    const Result result = solve_erased(f, erased(shifted(g, p.b)), p.K, {.tolerance = 0});
    CAPTURE(name, to_string(result.status), result.gap);
    CHECK(result.iterations < 100'000);
    CHECK(result.objective == Approx(p.optimum).epsilon(1e-10));
    CHECK((result.status == Status::inaccurate) == !result.hint.empty());
  }
}

TEST_CASE("no row is taken for masked because the duals sum to 0") {
  const Mat K = Mat::Identity(2, 2);
  const auto f = erased(shifted(SquaredL2Norm(), Vec{{3.0, 1.0}}));
  check_solved(solve_erased(f, erased(Hyperplane(Vec{{1.0, -1.0}}, 0.0)), K), 1);
  check_solved(solve_erased(f, erased(HalfSpace(Vec{{1.0, -1.0}}, 0.0)), K), 1);
  check_solved(solve_erased(f, erased(TotalVariation1D(0.5)), K), 0.75);
}

TEST_CASE("an exact fit is optimal in any norm or divergence, and under a constraint", "[long]") {
  for (const Index rows : {5, 10, 20}) {
    Mat K(rows, 3);
    for (Index i = 0; i < K.size(); ++i) K(i) = std::pow(i % rows, i / rows);
    const Vec x{{0.75, 0.25, 0.0}};
    const Vec b = times(K, x);
    for (const auto& f : {erased(Zero()), erased(Hyperplane(Vec::Ones(3), 1.0))}) {
      for (const auto& g : {erased(shifted(LInfNorm(), b)), erased(shifted(L2Norm(), b)),
                            erased(shifted(L1Norm(), b)), erased(KullbackLeibler(b))}) {
        const Result result = solve_erased(f, g, K);
        CAPTURE(rows, result.objective, result.iterations);
        CHECK(result.status == Status::optimal);
        CHECK(distance(result.x, x) < 1e-9);
      }
    }
  }
}

TEST_CASE("an infimum of 0 that is not attained ends once the objective is negligible") {
  const Mat K{{1.0}, {2.0}};
  const Result result = solve_erased(erased(Zero()), erased(Logistic()), K);
  CHECK((result.status == Status::optimal && result.iterations < 10'000));
  CHECK((result.objective < 1e-15 && result.rounding >= result.objective));
  const Result sooner =
      solve_erased(erased(Zero()), erased(Logistic()), K, {.absolute_tolerance = 1e-9});
  CHECK((sooner.status == Status::optimal && sooner.iterations < result.iterations));
}

TEST_CASE("an absolute tolerance ends a run sooner") {
  const UnevenNet net;
  const Result result = net.solve({.tolerance = 0, .absolute_tolerance = 0.01});
  CHECK(result.status == Status::optimal);
  CHECK(result.objective - result.lower_bound <= 0.01);
  CHECK(result.iterations < net.solve().iterations);
}

}  // namespace saddle::test
