// Tables so large that a fit starts from a sample, or iterates on the undecided rows and columns.
// The certificate must still be about the whole table.

#include <saddle/models/regression.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "models/certificate.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// Whole iterations are checked at least every 64, so a longer silence was spent on a reduced
/// problem.
bool reduced(const Summary& fit) {
  return std::ranges::adjacent_find(fit.history, [](const Record& before, const Record& after) {
           return after.iterations - before.iterations > 64;
         }) != fit.history.end();
}

struct WideTable {
  Mat X = Random(1).normal(600, 700);
  Vec b = noisy_target(X);
  RegressionSettings settings{.l1 = 30};
};

}  // namespace

TEST_CASE(
    "a sparse fit of a dense 600 x 700 table uses working sets, and agrees with whole iterations") {
  const WideTable t;
  const LinearFit fit = certified_fit(t.X, t.b, t.settings);
  CHECK(reduced(fit));
  // A column whose dual is well inside its bounds has a coefficient of exactly 0.
  const Vec gradient = transposed_times(t.X, fit.y);
  for (Index j = 0; j < 700; ++j) {
    if (std::abs(gradient[j]) < 0.99 * t.settings.l1) CHECK(fit.coefficients[j] == 0);
  }
  CHECK(count_near_zero(fit.coefficients) > 500);

  const LinearFit whole =
      certified_fit(t.X, t.b, t.settings, {.check_interval = 50, .keep_history = true});
  CHECK_FALSE(reduced(whole));
  CHECK(whole.objective == Approx(fit.objective).epsilon(1e-6));
}

TEST_CASE("working sets keep weights, a quantile and both penalties, with any method", "[long]") {
  const WideTable t;
  const Vec weights = Random(2).normal(600, 1).cwiseAbs();
  for (const Method method :
       {Method::algorithm1, Method::algorithm2, Method::halpern, Method::chambolle_pock}) {
    CAPTURE(to_string(method));
    certified_fit(t.X, t.b, {.quantile = 0.3, .l1 = 25, .l2 = 5, .weights = weights},
                  {.max_iterations = 50'000, .method = method});
  }
}

TEST_CASE("limits and interrupts hold in working sets, and leave a true certificate") {
  const WideTable t;
  for (const Index limit : {0, 25, 130, 333}) {
    CAPTURE(limit);
    const LinearFit fit =
        fit_regression(t.X, t.b, t.settings, {.tolerance = 0, .max_iterations = limit});
    CHECK(fit.iterations <= limit);
    CHECK((fit.status == Status::iteration_limit && fit.iterations == limit));
    check_regression(fit, t.X, t.b, t.settings);
  }

  std::atomic<bool> stop = false;
  Index asked_at = -1;
  const auto ask = [&](const Progress& progress) {
    asked_at = progress.iterations;
    stop = progress.iterations >= 60;
    return true;
  };
  const LinearFit stopped =
      fit_regression(t.X, t.b, t.settings, {.callback = ask, .interrupt = &stop});
  CHECK(stopped.status == Status::interrupted);
  CHECK(stopped.iterations == asked_at);
  check_regression(stopped, t.X, t.b, t.settings);
}

TEST_CASE("a path on a wide table brings in the columns that an earlier fit left out") {
  WideTable t;
  Regression model(t.X, t.b);
  Index zeros = 701;
  for (const double l1 : {1000.0, 100.0, 40.0, 25.0}) {
    CAPTURE(l1);
    model.set_penalties(t.settings.l1 = l1);
    const LinearFit fit = model.fit({.max_iterations = 50'000});
    CHECK(fit.status == Status::optimal);
    check_regression(fit, t.X, t.b, t.settings);
    CHECK(count_near_zero(fit.coefficients) < zeros);
    zeros = count_near_zero(fit.coefficients);
  }
}

TEST_CASE("a 200,000 x 5 table starts near its fit, and ends at a vertex", "[long]") {
  const Mat X = Random(1).normal(200'000, 5);
  const Vec b = noisy_target(X);
  // Least squares is far from this quantile, so only a sample can start so near.
  const RegressionSettings settings{.quantile = 0.9};
  const LinearFit fit = certified_fit(X, b, settings);
  CHECK(fit.history.front().objective < 1.01 * fit.objective);
  CHECK(count_near_zero(b - fit.predict(X), 1e-11) == 6);

  const std::atomic<bool> stop = true;
  const auto check_stopped = [&](const Options& options, Status status) {
    const LinearFit stopped = fit_regression(X, b, settings, options);
    CHECK(stopped.status == status);
    CHECK(stopped.iterations == 0);
    check_regression(stopped, X, b, settings);
  };
  check_stopped({.max_iterations = 0}, Status::iteration_limit);
  check_stopped({.time_limit = 0}, Status::time_limit);
  check_stopped({.interrupt = &stop}, Status::interrupted);
}

TEST_CASE("a sample that misses the rows that matter costs no accuracy", "[long]") {
  Mat X = Random(1).normal(200'000, 5);
  // A dummy with three rows, and one row that weighs as much as half the others.
  X.col(4).setZero();
  Vec b = noisy_target(X);
  for (const Index i : {17, 90'001, 150'002}) {
    X(i, 4) = 1;
    b[i] += 1000;
  }
  Vec weights = Vec::Ones(b.size());
  weights[5] = 1e5;
  b[5] += 30;
  CHECK(certified_fit(X, b).coefficients[4] == Approx(1000).margin(10));
  certified_fit(X, b, {.l1 = 1, .weights = weights});
}

TEST_CASE("200,000 rows of y = 1 + 2 x fit exactly at the quantile 0.8") {
  const Mat X = Vec::LinSpaced(200'000, 0, 199'999);
  const Vec b = 2 * X.array() + 1;
  const LinearFit fit = fit_regression(X, b, {.quantile = 0.8});
  CHECK(fit.status == Status::optimal);
  CHECK(fit.intercept == Approx(1).margin(1e-6));
  CHECK(fit.coefficients[0] == Approx(2).epsilon(1e-11));
  CHECK(fit.objective <= 1e-12 * b.sum());
}

TEST_CASE("a tall table of few distinct values, with ties everywhere, is certified") {
  Mat X = Random(1).normal(100'000, 4);
  for (double& entry : X.reshaped()) entry = std::round(entry);
  Vec b = noisy_target(X);
  for (double& entry : b) entry = std::round(entry);
  certified_fit(X, b, {.quantile = 0.35});
}

TEST_CASE("sparse tables that are too large to copy as dense are certified", "[long]") {
  const Sparse wide = random_sparse(1500, 6000, 0.015);
  const LinearFit fit = certified_fit(wide, noisy_target(wide), {.l1 = 10});
  CHECK(reduced(fit));
  CHECK(count_near_zero(fit.coefficients) > 5000);

  const Sparse tall = random_sparse(50'000, 100, 0.04);
  certified_fit(tall, noisy_target(tall), {.quantile = 0.7});
}

TEST_CASE("a large fit repeats exactly on each number of threads") {
  const WideTable t;
  for (const int threads : {1, 2}) {
    const LinearFit first = certified_fit(t.X, t.b, t.settings, {.threads = threads});
    const LinearFit second = fit_regression(t.X, t.b, t.settings, {.threads = threads});
    CHECK(first.iterations == second.iterations);
    CHECK(distance(first.coefficients, second.coefficients) == 0);
  }
}

}  // namespace saddle::test
