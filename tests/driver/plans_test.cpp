// What `solve` does for a problem that declares its structure, and what all plans share.

#include <saddle/methods/on_dual.hpp>
#include <saddle/models/regression.hpp>

#include <atomic>
#include <thread>

#include "driver/small.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// Columns as people record them: correlated, in uneven units, far from 0, and then a constant.
struct RawTable {
  explicit RawTable(Index rows) : K(Random(1).normal(rows, 5)), b(Random(2).normal(rows, 1)) {
    b += K.col(0) - K.col(2);
    K.col(1) = 1e3 * K.col(0) + K.col(1);
    K.col(2) = 1e-3 * K.col(2).array() + 2000;
    K.col(4).setOnes();
  }

  Mat K;
  Vec b;
  Vec l1{{0.01, 0.01, 0.01, 0.01, 0}};
};

}  // namespace

TEST_CASE("a regression written as a problem takes the steps that the model takes") {
  const RawTable t(GENERATE(300, 100'000));
  const Mat X = t.K.leftCols(4);
  const LinearFit fit = fit_regression(X, t.b, {.l1 = 0.01});
  const Result result = solve(composite_problem(L1Norm(t.l1), shifted(L1Norm(), t.b), t.K));
  check_solved(result, fit.objective);
  CHECK(result.iterations <= fit.iterations + 64);
}

TEST_CASE("lasso, Huber, logistic and hinge losses are soon optimal on raw columns") {
  const RawTable t(300);
  const Vec labels = t.b.cwiseSign();
  for (const auto& loss :
       {erased(shifted(SquaredL2Norm(), t.b)), erased(shifted(Huber(0.5), t.b)),
        erased(scaled_argument(Logistic(), labels)), erased(scaled_argument(Hinge(), labels)),
        erased(scaled_argument(SquaredHinge(), labels))}) {
    for (const Method method : {Method::automatic, Method::algorithm1}) {
      const Result result =
          solve_erased(erased(L1Norm(t.l1)), loss, t.K, {.max_iterations = 5000, .method = method});
      CHECK(result.status == Status::optimal);
      CHECK(result.objective ==
            Approx(L1Norm(t.l1).value(result.x) + loss.value(times(t.K, result.x))));
      CHECK((method == Method::automatic || result.method == "algorithm1"));
    }
  }
}

TEST_CASE("a tall Huber fit and a wide lasso agree with the plan for any problem", "[long]") {
  const auto check = [](const ErasedFunction& f, const ErasedFunction& g, const Mat& K) {
    const Result general =
        solve(composite_problem(ErasedSeparable{f}, ErasedSeparable{g}, K), {.tolerance = 1e-8});
    REQUIRE(general.status == Status::optimal);
    const Result result = solve_erased(f, g, K);
    CHECK(result.status == Status::optimal);
    CHECK(result.objective == Approx(general.objective).epsilon(1e-6));
  };
  const Mat many_rows = Random(1).normal(50'000, 6);
  check(erased(Zero()),
        erased(shifted(Huber(0.05), Vec(many_rows.col(0) + Random(2).normal(50'000, 1)))),
        many_rows);
  const Mat many_columns = Random(1).normal(300, 2000);
  check(erased(L1Norm(60)),
        erased(shifted(SquaredL2Norm(), Vec(many_columns.leftCols(5).rowwise().sum()))),
        many_columns);
}

TEST_CASE("pieces that belong to another function cost time, and not the answer") {
  ErasedFunction g = erased(shifted(L1Norm(), Vec{{1, 2, 9}}));
  g.entry_pieces = [](Index /*i*/) { return Pieces{.breakpoint = 5, .lower = -1, .upper = 1}; };
  check_solved(solve_erased(erased(Zero()), g, Mat::Ones(3, 1)), 8);
}

TEST_CASE("pieces outside their stated ranges leave the problem to the general plan") {
  ErasedFunction g = erased(shifted(L1Norm(), Vec{{1, 2, 9}}));
  const Pieces h = GENERATE(Pieces{.upper = infinity}, Pieces{.upper = 1, .smoothing = -1},
                            Pieces{.breakpoint = infinity, .upper = 1});
  g.entry_pieces = [h](Index /*i*/) { return h; };
  check_solved(solve_erased(erased(Zero()), g, Mat::Ones(3, 1)), 8);
}

TEST_CASE("a logistic fit comes back from where its duals are all but 0") {
  const auto f = erased(L1Norm(0.5));
  const Mat K{{1, 0.5}, {0.2, 1}, {1, -0.3}};
  const double optimum = solve_erased(f, erased(Logistic()), K).objective;
  check_solved(solve_erased(f, erased(Logistic()), K, {.x0 = Vec::Constant(2, 400)}), optimum);
  const Mat uneven{{0.0043, 1.27}, {11.6, 3892}, {0.7, 3648}};
  check_solved(solve_erased(erased(L1Norm(0.03)), erased(Logistic()), uneven), 0.11181897);
}

TEST_CASE("a squared hinge on separable raw columns is solved by one plan or the other") {
  for (int seed = 0; seed < 4; ++seed) {
    Random random(seed);
    const Mat logs = random.normal(40, 30);
    const Vec labels = (logs * random.normal(30, 1)).cwiseSign();
    const Vec units = (2 + 3 * random.normal(30, 1).array()).exp();
    const Mat K = labels.asDiagonal() * Mat(logs.array().exp()) * units.asDiagonal();
    const auto f = erased(L1Norm(0.01));
    const auto g = erased(SquaredHinge());
    const Result general = solve(composite_problem(ErasedSeparable{f}, ErasedSeparable{g}, K),
                                 {.max_iterations = detail::tuning::turn});
    const Result result = solve_erased(f, g, K, {.max_iterations = 2 * detail::tuning::turn});
    CHECK(result.objective <= general.objective * (1 + 2e-6));
    CHECK((result.status == Status::optimal || general.status != Status::optimal));
  }
}

TEST_CASE("algorithm2 goes on when a working set leaves out the only strongly convex term") {
  const Mat K = Random(1).normal(400, 1500);
  const Vec l2 = Vec::Unit(1500, 1499);
  const auto f = erased(ElasticNet(Vec::Constant(1500, 80), l2));
  const auto g = erased(shifted(SquaredL2Norm(), Vec(K.leftCols(5).rowwise().sum())));
  check_solved(solve_erased(f, g, K, {.method = Method::algorithm2}),
               solve_erased(f, g, K).objective);
}

TEST_CASE("a game written as a problem ends at its exact solution") {
  const Result result = solve(min_max_problem(Simplex{}, Simplex{}, Mat{{3, 1}, {0, 2}}));
  CHECK(distance(result.x, Vec{{0.25, 0.75}}) < 1e-15);
  CHECK(result.iterations == 0);
}

TEST_CASE("the iterations on a sample count, and stop at the limit") {
  const RawTable t(100'000);
  const Result result = solve(composite_problem(L1Norm(t.l1), shifted(L1Norm(), t.b), t.K),
                              {.max_iterations = 7, .keep_history = true});
  CHECK(result.history.front().iterations == 7);
  CHECK(result.iterations == 7);
}

TEST_CASE("a Solver that was interrupted in its set-up does it again") {
  const RawTable t(300);
  Solver solver(composite_problem(L1Norm(t.l1), shifted(L1Norm(), t.b), t.K));
  const std::atomic<bool> stop = true;
  CHECK(solver.solve({.interrupt = &stop}).status == Status::interrupted);
  CHECK(solver.solve({.max_iterations = 500}).status == Status::optimal);
}

TEST_CASE("copies of a Solver or a method run side by side, each as it would alone") {
  const UnevenNet net;
  const auto side_by_side = [](auto original, auto run) {
    run(original);
    auto alone = original;
    auto first = original;
    auto second = original;
    const Vec expected = run(alone);
    Vec found;
    std::thread other([&] { found = run(first); });
    const Vec own = run(second);
    other.join();
    CHECK((found == expected && own == expected));
  };
  const auto problem = composite_problem(ElasticNet(0.3, 0.5), shifted(L1Norm(), net.b), net.K);
  const auto run = [](auto& s) { return s.solve({.tolerance = 0, .max_iterations = 3000}).x; };
  side_by_side(Solver(problem), run);
  side_by_side(Algorithm1(problem), run);
  side_by_side(on_dual<Halpern>(problem), run);
}

TEST_CASE("a prox sees no more of Eigen's threads than the run is allowed") {
  const UnevenNet net;
  const int before = Eigen::nbThreads();
  int most = 0;
  const auto f = watched(net.f, [&](Out /*out*/) { most = std::max(most, Eigen::nbThreads()); });
  solve_erased(f, net.g, net.K, {.max_iterations = 20, .threads = 1});
  Algorithm1 method(composite_problem(f, net.g, net.K));
  method.set_threads(1);
  method.step();
  CHECK(most == 1);
  CHECK(Eigen::nbThreads() == before);
}

}  // namespace saddle::test
