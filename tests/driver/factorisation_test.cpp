// Problems that first-order steps do not finish, and when the plan turns to a factorisation.

#include <saddle/driver/smooth_run.hpp>
#include <saddle/methods/smooth_term.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "driver/small.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

constexpr Index few = 20'000;

template <class Operator>
Result solve_described(const ErasedFunction& f, const ErasedFunction& g, const Operator& K,
                       const Options& options = {.max_iterations = few}) {
  return solve(composite_problem(ErasedDescribed{f}, ErasedDescribed{g}, K), options);
}

Index factorisations(const Summary& result) {
  const auto stage = std::ranges::find(result.stages, "factorisation", &StageWork::name);
  return stage == result.stages.end() ? 0 : stage->iterations;
}

/// The polynomial of degree 12 nearest to 1 / (1 + 25 t^2) on 500 points, in monomials.
struct Minimax {
  Minimax() {
    const Vec t = Vec::LinSpaced(500, -1, 1);
    for (Index k = 0; k < K.cols(); ++k) K.col(k) = t.array().pow(static_cast<double>(k));
    g = erased(shifted(LInfNorm(), Vec((1 + 25 * t.array().square()).inverse())));
  }

  Result solve(const Options& options = {.max_iterations = few}) const {
    return solve_described(erased(Zero()), g, K, options);
  }

  static constexpr double optimum = 0.04429252642;
  Mat K{500, 13};
  ErasedFunction g = erased(Zero());
};

/// Positions and speeds of a unit mass after each of 500 steps of 0.1 s, from rest at 1,000 to rest
/// at 0, with the least sum of a^2 / 2. x has (a, position, speed) for each step.
struct Braking {
  explicit Braking(double most) {
    std::vector<Eigen::Triplet<double>> entries;
    for (int k = 0; k < steps; ++k) {
      const int a = 3 * k;
      entries.insert(entries.end(), {{2 * k, a + 1, 1}, {2 * k, a, -0.005}});
      entries.insert(entries.end(), {{2 * k + 1, a + 2, 1}, {2 * k + 1, a, -0.1}});
      if (k == 0) continue;
      entries.insert(entries.end(),
                     {{2 * k, a - 2, -1}, {2 * k, a - 1, -0.1}, {2 * k + 1, a - 1, -1}});
    }
    K.setFromTriplets(entries.begin(), entries.end());
    reach = Vec{{most, infinity, infinity}}.replicate(steps, 1);
    reach.tail(2).setZero();
  }

  Result solve() const {
    const auto effort = erased(SquaredL2Norm(Vec(Vec{{1, 0, 0}}.replicate(steps, 1))));
    Sparse stacked(5 * steps, 3 * steps);
    for (Index j = 0; j < K.cols(); ++j) {
      for (Sparse::InnerIterator e(K, j); e; ++e) stacked.insert(e.row(), j) = e.value();
      stacked.insert(2 * steps + j, j) = 1;
    }
    stacked.makeCompressed();
    Vec lower(5 * steps);
    Vec upper(5 * steps);
    lower << b, -reach;
    upper << b, reach;
    return solve_described(effort, erased(Box(lower, upper)), stacked);
  }

  static constexpr Index steps = 500;
  Sparse K{2 * steps, 3 * steps};
  Vec b = 1000 * Vec::Unit(2 * steps, 0);
  Vec reach;
};

/// Rows of (-1)^k C(order, k).
Sparse banded_differences(Index size, int order) {
  Sparse D(size - order, size);
  D.reserve(Eigen::VectorXi::Constant(size, order + 1));
  for (Index i = 0; i < D.rows(); ++i) {
    double entry = 1;
    for (int k = 0; k <= order; ++k) {
      D.insert(i, i + k) = entry;
      entry *= -static_cast<double>(order - k) / (k + 1);
    }
  }
  D.makeCompressed();
  return D;
}

Vec noisy_wave(Index size) {
  return Vec(Vec::LinSpaced(size, 0, 12).array().sin()) + 0.3 * Random(4).normal(size, 1);
}

/// The gap of min |x - b|^2 / 2 + weight |D x|_1, from x and y alone.
void check_trend(const Result& result, const Sparse& D, const Vec& b, double weight) {
  REQUIRE(result.status == Status::optimal);
  const Vec Dty = D.transpose() * result.y.cwiseMax(-weight).cwiseMin(weight);
  const double primal = (result.x - b).squaredNorm() / 2 + weight * (D * result.x).lpNorm<1>();
  CHECK(primal - (b.dot(Dty) - Dty.squaredNorm() / 2) <= 1.01e-6 * primal);
}

}  // namespace

TEST_CASE("the minimax polynomial in monomials has its known error") {
  const Result result = Minimax().solve();
  CHECK(result.status == Status::optimal);
  CHECK(result.objective == Approx(Minimax::optimum).epsilon(1e-6));
  CHECK(result.lower_bound <= Minimax::optimum * (1 + 1e-9));
}

TEST_CASE("a mass is stopped with the least effort, unless its brakes are too weak") {
  const Result strong = Braking(2).solve();
  CHECK(strong.status == Status::optimal);
  CHECK(strong.objective == Approx(483.6039434).epsilon(1e-6));

  const Braking weak(1.5);
  const Result result = weak.solve();
  REQUIRE(result.status == Status::infeasible);
  // Farkas: no x within its reach makes <y, K x - b> zero.
  const Vec y = result.ray.head(weak.K.rows());
  const Vec slopes = weak.K.transpose() * y;
  const double most = slopes.cwiseAbs().dot(weak.reach.cwiseMin(1e4));
  CHECK(most < -y.dot(weak.b));
}

TEST_CASE("trend filtering with higher differences has a gap that an outside formula confirms") {
  for (const auto& [size, order] : {std::pair{5000, 2}, {1000, 3}}) {
    CAPTURE(order);
    const Sparse D = banded_differences(size, order);
    const Vec b = noisy_wave(size);
    check_trend(solve_described(erased(shifted(SquaredL2Norm(), b)), erased(L1Norm(50)), D), D, b,
                50);
  }
}

TEST_CASE("so has that of a long random walk with a heavy weight", "[long]") {
  const Sparse D = banded_differences(10'000, 2);
  Vec b = Random(5).normal(10'000, 1);
  std::partial_sum(b.begin(), b.end(), b.begin());
  check_trend(solve_described(erased(shifted(SquaredL2Norm(), b)), erased(L1Norm(300)), D), D, b,
              300);
}

TEST_CASE("an operator that hides its entries is factorised too") {
  const Sparse D = banded_differences(120, 3);
  const Vec b = noisy_wave(120);
  const auto K = as_operator(D);
  const Result result =
      solve_described(erased(shifted(SquaredL2Norm(), b)), erased(L1Norm(50)), matrix_free(K));
  check_trend(result, D, b, 50);
  CHECK(factorisations(result) > 0);
}

TEST_CASE("every family that describes itself comes to 11 digits, on a dense or sparse K") {
  const Options options{.tolerance = 1e-11, .max_iterations = few};
  for (const Family& family : families()) {
    if (!family.f.describable() || !family.g.describable()) continue;
    CAPTURE(family.name);
    const Planted p = plant(family.f, family.g, 3);
    const auto g = erased(Shifted(ErasedDescribed{family.g}, p.b));
    for (const Result& result : {solve_described(family.f, g, p.K, options),
                                 solve_described(family.f, g, sparse_copy(p.K), options)}) {
      CHECK(result.status == Status::optimal);
      CHECK(result.objective == Approx(p.optimum).epsilon(1e-10));
    }
  }
}

TEST_CASE("the stages of a run are named, add up, and repeat") {
  const Minimax minimax;
  const Result result = minimax.solve();
  std::vector<std::string> names;
  Index iterations = 0;
  double seconds = 0;
  for (const StageWork& stage : result.stages) {
    names.push_back(stage.name);
    iterations += stage.iterations;
    seconds += stage.seconds;
  }
  CHECK(names == std::vector<std::string>{"first-order", "analysis", "factorisation"});
  CHECK(iterations == result.iterations);
  CHECK(seconds <= result.seconds);

  const Result again = minimax.solve({.max_iterations = few, .keep_history = true});
  CHECK(again.iterations == result.iterations);
  CHECK((again.x == result.x));
}

TEST_CASE("an option, a named method or a lack of memory keeps the stage off", "[long]") {
  const Minimax minimax;
  for (const Options& options : {Options{.max_iterations = 3000, .factorise = false},
                                 Options{.max_iterations = 3000, .method = Method::halpern},
                                 Options{.max_iterations = 3000, .memory_limit = 1e4}}) {
    const Result result = minimax.solve(options);
    CHECK(result.status == Status::iteration_limit);
    CHECK(factorisations(result) == 0);
  }
  CHECK_THROWS_WITH(minimax.solve({.memory_limit = -1}), ContainsSubstring("memory_limit is -1"));
}

TEST_CASE("the matrix of a smooth term counts towards the memory, and towards an iteration") {
  Mat A = Random(5).normal(400, 30);
  for (Index j = 1; j < A.cols(); ++j) A.col(j) = A.col(j - 1) + 1e-3 * A.col(j);
  const auto problem =
      composite_problem(Zero(), smooth_term(shifted(Huber(1), Vec(Random(6).normal(400, 1))), A),
                        L1Norm(1e-3), sparse_copy(Mat::Identity(30, 30)));
  const Result result = solve(problem, {.max_iterations = 3000});
  CHECK(result.status == Status::optimal);
  CHECK(factorisations(result) > 0);
  CHECK(factorisations(solve(problem, {.max_iterations = 3000, .memory_limit = 5e5})) == 0);
}

TEST_CASE("the limit on iterations holds within the stage") {
  const Minimax minimax;
  const Result whole = minimax.solve();
  const Index limit = whole.iterations - factorisations(whole) / 2;
  const Result cut = minimax.solve({.max_iterations = limit});
  CHECK(cut.status == Status::iteration_limit);
  CHECK(cut.iterations == limit);
  CHECK(cut.lower_bound <= Minimax::optimum);
}

TEST_CASE("a description of another function costs time, and not the answer") {
  struct Mistaken : ErasedFunction {
    static void describe(const Description& out) {
      for (Index i = 0; i < out.size(); ++i) out.square(out[i], 1);
    }
  };
  const Minimax minimax;
  const Result result =
      solve(composite_problem(Zero(), Mistaken{minimax.g}, minimax.K), {.max_iterations = 3000});
  CHECK(factorisations(result) > 0);
  CHECK(result.status == Status::iteration_limit);
  CHECK(result.lower_bound <= Minimax::optimum);
}

}  // namespace saddle::test
