// `verify` on points that are worked out by hand. No solver runs here.

#include <saddle/certify/rays.hpp>
#include <saddle/certify/verify.hpp>
#include <saddle/driver/constrained_run.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/models/linear_program.hpp>

#include <cmath>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

/// min |x - 1| + |x - 2| + |x - 9|, all plus a constant. At x = 2, y = (1, 0, -1) it is 8.
auto median_problem(double constant = 0) {
  return composite_problem(Zero{}, shifted(L1Norm{}, Vec(Vec{{1, 2, 9}}.array() + constant)),
                           Mat(Mat::Ones(3, 1)));
}

/// min x0 + x1 over x >= 0 with x0 >= 1 and x1 >= large.
LinearProgram two_rows(double large) {
  return {.A = Mat::Identity(2, 2).sparseView(),
          .c = Vec{{1, 1}},
          .row_lower = Vec{{1, large}},
          .row_upper = Vec::Constant(2, infinity),
          .lower = Vec::Zero(2),
          .upper = Vec::Constant(2, infinity)};
}

}  // namespace

TEST_CASE("the median of 1, 2 and 9 passes with the objective and the bound 8") {
  const Verdict verdict = verify(median_problem(), Vec{{2}}, Vec{{1, 0, -1}});
  CHECK(verdict);
  CHECK(verdict.test == OptimalityTest::gap);
  CHECK(verdict.objective == 8);
  CHECK(verdict.lower_bound == 8);
  CHECK(verdict.rounding == 0);
  CHECK(verdict.violated_row == -1);
  CHECK(verdict.hint.empty());
}

TEST_CASE("a gap passes if it is within the sum of the two tolerances, wherever the data lie") {
  const double constant = GENERATE(0.0, 1e3, 1e9);
  const auto problem = median_problem(constant);
  const Vec x{{constant + 2 + 0x1p-10}};
  const Vec y{{1, 0, -1}};

  const Verdict refused = verify(problem, x, y);
  CHECK(refused.status == Status::inaccurate);
  CHECK(refused.gap == Approx(0x1p-10).epsilon(1e-3));
  CHECK_FALSE(refused.hint.empty());
  CHECK(verify(problem, x, y, {.tolerance = 1.3e-4}));
  CHECK_FALSE(verify(problem, x, y, {.tolerance = 1.1e-4}));
  CHECK(verify(problem, x, y, {.tolerance = 1e-4, .absolute_tolerance = 2e-4}));
  CHECK_FALSE(verify(problem, x, y, {.tolerance = 0, .absolute_tolerance = 9e-4}));
}

TEST_CASE("a y that is not dual feasible gives no bound, though its objective closes the gap") {
  // The objective at x = 3 is 9, and so is -<b, y>.
  const Verdict verdict = verify(median_problem(), Vec{{3}}, Vec{{1, -0.5, -1}});
  CHECK_FALSE(verdict);
  CHECK(verdict.lower_bound == -infinity);
  CHECK(verdict.dual_residual == Approx(0.5 / 2.5));
}

TEST_CASE("a huge y excuses no gap") {
  const Verdict verdict = verify(median_problem(), Vec{{3}}, Vec{{1e18, 0, -1e18}});
  CHECK_FALSE(verdict);
  CHECK(verdict.lower_bound == 8);
}

TEST_CASE("a steep penalty that is not paid excuses no gap") {
  // min x^2 / 2 + cost * max(0, 1 - x) is 1/2, at x = 1 and y = -1.
  const auto problem = composite_problem(SquaredL2Norm{}, Hinge{1e15}, Mat(Mat::Ones(1, 1)));
  CHECK(verify(problem, Vec{{1}}, Vec{{-1}}));
  CHECK_FALSE(verify(problem, Vec{{1.001}}, Vec{{-1}}));
}

TEST_CASE("an exact fit passes thanks to rounding, and says so") {
  const auto problem =
      composite_problem(Zero{}, shifted(L1Norm{}, Vec{{0.3, 0.6}}), Mat(Vec{{3, 6}}));
  const Verdict verdict = verify(problem, Vec{{0.1}}, Vec::Zero(2));
  CHECK(verdict);
  CHECK(verdict.objective > 0);
  CHECK(verdict.rounding >= verdict.gap);
  CHECK_FALSE(verify(problem, Vec{{0.1 + 1e-12}}, Vec::Zero(2)));
}

TEST_CASE("data with few digits left do not pass for an exact fit against a positive bound") {
  // min |x - 30000| + 2 |x - 30000 - 1/16| in each entry, where a float has steps of 1/512.
  constexpr Index n = 10'000;
  const auto all = [](float value) { return Eigen::VectorXf::Constant(n, value).eval(); };
  Eigen::SparseMatrix<float> K(n, n);
  K.setIdentity();
  const auto problem =
      composite_problem(shifted(L1Norm{}, 30'000.0), shifted(L1Norm{2.0}, 30'000.0625), K);
  CHECK(verify(problem, all(30'000.0625F), all(-1), {.tolerance = 1e-2}));
  CHECK_FALSE(verify(problem, all(30'000.03125F), all(-1), {.tolerance = 1e-2}));
}

TEST_CASE("a large number in one row excuses nothing in another") {
  const LinearProgram lp = two_rows(1e12);
  CHECK(verify(lp, Vec{{1, 1e12}}, Vec{{1, 1}}));

  const Verdict verdict = verify(lp, Vec{{0.5, 1e12}}, Vec{{1, 1}});
  CHECK_FALSE(verdict);
  CHECK(verdict.violation == 0.5);
  CHECK(verdict.violated_row == 0);
  CHECK(verdict.primal_residual == Approx(0.5 / 1.5));
}

TEST_CASE("what a small violation could hide counts in the gap") {
  // x0 falls short by half of what the test of its row allows, but the objective is only 1.
  LinearProgram lp = two_rows(1);
  lp.row_lower[0] = 1e3;
  lp.c0 = -1e3;
  const Verdict verdict = verify(lp, Vec{{1e3 - 1e-3, 1 + 1e-3}}, Vec{{1, 1}});
  CHECK(verdict.primal_residual < 1e-6);
  CHECK(verdict.objective == Approx(1).epsilon(1e-12));
  CHECK(verdict.gap >= 0.999e-3);
  CHECK_FALSE(verdict);
}

TEST_CASE("a maximum is verified with the signs of its solution") {
  LinearProgram lp = two_rows(3);
  lp.c = -lp.c;
  lp.maximise = true;
  const Verdict verdict = verify(lp, Vec{{1, 3}}, Vec{{-1, -1}});
  CHECK(verdict);
  CHECK(verdict.objective == -4);
  CHECK_FALSE(verify(lp, Vec{{1, 3}}, Vec{{1, 1}}));
}

TEST_CASE("a huge payoff that nobody plays does not loosen the test of a game") {
  const auto game = min_max_problem(Simplex{}, Simplex{}, Mat{{1, -1, 1e12}, {-1, 1, 1e12}});
  CHECK(verify(game, Vec{{0.5, 0.5, 0}}, Vec{{0.5, 0.5}}));
  CHECK_FALSE(verify(game, Vec{{0.5001, 0.4999, 0}}, Vec{{0.5, 0.5}}));
}

TEST_CASE("a function with only a prox is judged by the KKT residuals") {
  // min x^2 / 2 + |x - 3| has x = 1 and y = -1.
  const auto half_square = lambda_function(
      [](ConstVectorRef<double> v, double step, VectorRef<double> out) { out = v / (1 + step); });
  const auto problem =
      composite_problem(half_square, shifted(L1Norm{}, Vec{{3}}), Mat(Mat::Ones(1, 1)));
  const Verdict verdict = verify(problem, Vec{{1}}, Vec{{-1}});
  CHECK(verdict);
  CHECK(verdict.test == OptimalityTest::residuals);
  CHECK(std::isnan(verdict.objective));
  CHECK_FALSE(verify(problem, Vec{{1.0001}}, Vec{{-1}}));
}

TEST_CASE("a smooth term and a second block count in the test") {
  const Mat one = Mat::Ones(1, 1);
  // min |x| + x^2 / 2 with x = 2 has y = -3.
  const auto smooth = constrained_problem(L1Norm{}, SquaredL2Norm{}, one, Vec{{2}});
  CHECK(verify(smooth, Vec{{2}}, Vec{{-3}}).objective == 4);
  CHECK(verify(smooth, Vec{{2}}, Vec{{-3}}));
  CHECK_FALSE(verify(smooth, Vec{{2}}, Vec{{-1}}));

  // min x^2 / 2 + |w| with x + w = 3 has x = 1, w = 2 and y = -1.
  const auto blocks = two_block_problem(SquaredL2Norm{}, L1Norm{}, one, one, Vec{{3}});
  CHECK(verify(blocks, Vec{{1, 2}}, Vec{{-1}}));
  CHECK_FALSE(verify(blocks, Vec{{2, 1}}, Vec{{-1}}));
}

TEST_CASE("the number of threads changes no bit of a verdict") {
  Random random(1);
  const Mat K = random.normal(20'000, 30);
  const auto problem =
      composite_problem(SquaredL2Norm{}, shifted(L1Norm{}, Vec(random.normal(K.rows(), 1))), K);
  const Vec x = random.normal(K.cols(), 1);
  const Vec y = random.normal(K.rows(), 1);
  const Verdict one = verify(problem, x, y, {.threads = 1});
  const Verdict two = verify(problem, x, y, {.threads = 2});
  CHECK(one.objective == two.objective);
  CHECK(one.lower_bound == two.lower_bound);
}

TEST_CASE("vectors of the wrong size, or with NaN, are refused") {
  const auto problem = median_problem();
  CHECK_THROWS_AS(verify(problem, Vec::Zero(2), Vec::Zero(3)), InvalidArgument);
  CHECK_THROWS_AS(verify(problem, Vec::Zero(1), Vec()), InvalidArgument);
  CHECK_THROWS_AS(verify(problem, Vec{{std::nan("")}}, Vec::Zero(3)), InvalidArgument);
  CHECK_THROWS_AS(verify(problem, Vec::Zero(1), Vec::Zero(3), {.absolute_tolerance = -1}),
                  InvalidArgument);
}

TEST_CASE("a ray proves infeasibility only if its rows contradict each other") {
  // x >= 1 and x <= most
  const auto proves = [](double most, Vec ray) {
    const auto problem = composite_problem(Zero{}, Box{Vec{{1, -infinity}}, Vec{{infinity, most}}},
                                           Mat(Mat::Ones(2, 1)));
    const detail::ProblemView view(problem.f, problem.g_star, problem.K);
    return detail::infeasibility(view.erased(), ray, 1, 1) > 0;
  };
  CHECK(proves(0.999, Vec{{-1, 1}}));
  CHECK_FALSE(proves(0.999, Vec{{1, -1}}));
  CHECK_FALSE(proves(1, Vec{{-1, 1}}));
  CHECK_FALSE(proves(1, Vec{{-1, 1 - 1e-12}}));
}

}  // namespace saddle::test
