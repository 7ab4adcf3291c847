// Kinds of K, supplied norms, repeated solves and threads.

#include <saddle/operators/with_norm.hpp>

#include <cmath>

#include "driver/small.hpp"
#include "support/catch.hpp"

namespace saddle::test {

TEST_CASE("the median of 1, 2 and 9 is 2, with a finite bound although nothing is penalised") {
  const Result result =
      solve(composite_problem(L1Norm{0.0}, shifted(L1Norm{}, Vec{{1, 2, 9}}), Mat::Ones(3, 1)));
  check_solved(result, 8);
  CHECK(result.test == OptimalityTest::gap);
  CHECK(result.lower_bound == Approx(8).epsilon(1e-6));
  CHECK(result.x[0] == Approx(2).margin(1e-5));
  CHECK(distance(result.y, Vec{{1, 0, -1}}) < 1e-5);
}

TEST_CASE("the storage of K does not change the optimum") {
  const UnevenNet net;
  Mat larger = Mat::Constant(net.K.rows() + 3, net.K.cols() + 2, not_a_number);
  auto block = larger.block(2, 1, net.K.rows(), net.K.cols());
  block = net.K;
  check_solved(solve_erased(net.f, net.g, block), net.optimum);
  check_solved(solve_erased(net.f, net.g, RowMat(net.K)), net.optimum);
  check_solved(solve_erased(net.f, net.g, sparse_copy(net.K)), net.optimum);
}

TEST_CASE("K = 0 is solved by every method") {
  // The optimum is f at its minimiser plus g(0).
  const auto f = erased(shifted(erased(ElasticNet(1, 1)), Vec{{3, -4}}));
  const auto g = erased(shifted(L1Norm(), Vec{{1, 2, 9}}));
  const Mat zero = Mat::Zero(3, 2);
  for (const Method method : named_methods) {
    CAPTURE(to_string(method));
    const Options options{.max_iterations = 20'000, .method = method};
    for (const Result& result :
         {solve_erased(f, g, zero, options), solve_erased(f, g, Sparse(3, 2), options),
          solve_erased(f, g, matrix_free(as_operator(zero)), options)}) {
      check_solved(result, 12);
      CHECK(distance(result.x, Vec{{3, -4}}) < 1e-4);
    }
  }
}

TEST_CASE("an optimum of 0 is certified relative to the size of the data") {
  const Mat K = Random(1).normal(20, 5);
  const Vec x = Random(2).normal(5, 1);
  for (const double unit : {1e-8, 1.0, 1e8}) {
    CAPTURE(unit);
    const Result result =
        solve_erased(erased(Zero()), erased(shifted(L1Norm(), unit * times(K, x))), K);
    CHECK(result.status == Status::optimal);
    CHECK(distance(result.x, unit * x) <= 1e-9 * unit);
  }
}

TEST_CASE("a supplied norm that is too low or too high is noticed") {
  const auto f = erased(ElasticNet(0.3, 0.5));
  const Planted p = plant(f, erased(L1Norm()), 9);
  const auto g = erased(shifted(L1Norm(), p.b));
  const double norm = instances::spectral_norm(p.K);
  for (const Method method : named_methods) {
    for (const double factor : {0.0, 1e-6, 0.5, 0.9, 0.98, 1.0, 1e6}) {
      CAPTURE(to_string(method), factor);
      check_solved(solve_erased(f, g, with_norm(p.K, factor * norm),
                                {.max_iterations = 20'000, .method = method}),
                   p.optimum);
    }
  }
}

TEST_CASE("a game's gap is relative to the range of its payoffs, not to its value") {
  const Mat K = Random(1).normal(9, 7).array() + 1e3;
  const Result result = solve(min_max_problem(Simplex{}, Simplex{}, K), {.tolerance = 1e-4});
  CHECK(result.status == Status::optimal);
  CHECK(times(K, result.x).maxCoeff() - transposed_times(K, result.y).minCoeff() <=
        1e-4 * (K.maxCoeff() - K.minCoeff()));
}

TEST_CASE("a Solver starts from its last solution, and follows a change of f or g") {
  const UnevenNet net;
  Solver solver(composite_problem(net.f, net.g, net.K));
  check_solved(solver.solve(), net.optimum);
  CHECK(solver.solve({.tolerance = 1e-5}).iterations == 0);

  const auto f = erased(scaled_value(net.f, 1.01));
  const auto g = erased(shifted(net.g, 1e-3));
  const auto check_against_cold = [&](const Result& cold) {
    const Result warm = solver.solve();
    CHECK(warm.status == Status::optimal);
    CHECK(warm.objective == Approx(cold.objective).epsilon(1e-6));
    CHECK(warm.objective != Approx(net.optimum).epsilon(1e-5));
  };
  solver.set_f(f);
  check_against_cold(solve_erased(f, net.g, net.K));
  solver.set_g(g);
  check_against_cold(solve_erased(f, g, net.K));

  const Vec origin = Vec::Zero(net.K.cols());
  CHECK(solver.solve({.max_iterations = 0, .x0 = origin}).objective ==
        Approx(g.value(times(net.K, origin))));
}

TEST_CASE("a Solver that is stopped again and again still arrives") {
  const UnevenNet net;
  Solver solver(composite_problem(net.f, net.g, net.K));
  Result result;
  for (int k = 0; k < 100 && result.status != Status::optimal; ++k) {
    result = solver.solve({.max_iterations = 100});
  }
  check_solved(result, net.optimum);
}

TEST_CASE("a Solver scales again for an f that ties coordinates which the last did not") {
  const UnevenNet net;
  Solver solver(composite_problem(net.f, net.g, net.K));
  check_solved(solver.solve(), net.optimum);
  const auto f = erased(GroupNorm(Groups::consecutive(3), 1.5));
  solver.set_f(f);
  const Result result = solver.solve({.tolerance = 1e-4});
  CHECK(result.status == Status::optimal);
  CHECK(result.objective == Approx(f.value(result.x) + net.g.value(times(net.K, result.x))));
  CHECK(result.objective == Approx(solve_erased(f, net.g, net.K).objective).epsilon(1e-4));
}

TEST_CASE("a Solver scales and whitens a new K") {
  Solver solver(composite_problem(L1Norm{0.0}, shifted(L1Norm{}, Vec{{1, 2, 9}}), Mat::Ones(3, 1)));
  check_solved(solver.solve(), 8);
  solver.set_K(Mat{{1000}, {2000}, {3000}});
  check_solved(solver.solve(), 6);
  CHECK_THROWS_AS(solver.set_K(Mat::Ones(2, 1)), InvalidArgument);
  CHECK_THROWS_AS(solver.set_K(Mat::Constant(3, 1, infinity)), InvalidArgument);
  check_solved(solver.solve(), 6);
}

TEST_CASE("a Solver refuses a function of the wrong size, and stays usable") {
  Solver solver(composite_problem(L1Norm{0.0}, shifted(L1Norm{}, Vec{{1, 2, 9}}), Mat::Ones(3, 1)));
  CHECK_THROWS_WITH(solver.set_f(L1Norm(Vec::Ones(2))), ContainsSubstring("weight is 2"));
  CHECK_THROWS_WITH(solver.set_g(shifted(L1Norm(), Vec::Ones(2))), ContainsSubstring("shift is 2"));
  check_solved(solver.solve(), 8);
}

TEST_CASE("a run repeats exactly on each number of threads, and they agree to rounding") {
  const Mat K = Random(1).normal(12'000, 16);
  const auto problem =
      composite_problem(L1Norm{0.5}, shifted(L1Norm{}, Vec(Random(2).normal(K.rows(), 1))), K);
  const Result serial = solve(problem, {.max_iterations = 12, .threads = 1});
  for (const int threads : {1, 2, 3}) {
    CAPTURE(threads);
    const Result first = solve(problem, {.max_iterations = 12, .threads = threads});
    const Result second = solve(problem, {.max_iterations = 12, .threads = threads});
    CHECK(distance(first.x, second.x) == 0);
    CHECK(distance(first.y, second.y) == 0);
    CHECK(distance(first.x, serial.x) <= 1e-4 * serial.x.norm());
    CHECK(distance(first.y, serial.y) <= 1e-4 * serial.y.norm());
  }
}

}  // namespace saddle::test
