#include <saddle/models/regression.hpp>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>

#include "models/certificate.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"

namespace saddle::test {
namespace {

/// Correlated columns, far from 0 and in different units.
struct SmallTable {
  SmallTable() : X(Random(1).normal(80, 6)), b(noisy_target(X)) {
    X.col(3) += 3 * X.col(0);
    X.col(1) *= 100;
    X.col(2).array() += 50;
  }

  Mat X;
  Vec b;
};

}  // namespace

TEST_CASE("the fit of 1, 2 and 9 on a column of ones is their median") {
  const LinearFit fit = certified_fit(Mat(Mat::Ones(3, 1)), Vec{{1, 2, 9}}, {.intercept = false});
  CHECK(fit.coefficients[0] == Approx(2).epsilon(1e-12));
  CHECK(fit.objective == Approx(8).epsilon(1e-12));
}

TEST_CASE("an intercept and both dummies of two groups fit the groups' medians") {
  const Mat X{{1, 0}, {1, 0}, {1, 0}, {0, 1}, {0, 1}, {0, 1}};
  const LinearFit fit = certified_fit(X, Vec{{1, 2, 9, 4, 5, 6}});
  CHECK(fit.objective == Approx(10).epsilon(1e-12));
  CHECK(distance(fit.predict(X), Vec{{2, 2, 2, 5, 5, 5}}) < 1e-12);
}

TEST_CASE("every mix of quantile, penalties, weights and intercept has a true certificate") {
  const SmallTable t;
  Vec weights = Random(2).normal(80, 1).cwiseAbs2();
  weights[0] = weights[7] = 0;
  const double quantile = GENERATE(0.02, 0.5, 0.9);
  const double l1 = GENERATE(0.0, 4.0);
  const double l2 = GENERATE(0.0, 3.0);
  const bool intercept = GENERATE(true, false);
  CAPTURE(quantile, l1, l2, intercept);
  certified_fit(t.X, t.b, {quantile, l1, l2, intercept});
  certified_fit(t.X, t.b, {quantile, l1, l2, intercept, weights});
}

TEST_CASE("every method fits, and Algorithm 2 asks for an L2 penalty") {
  const SmallTable t;
  for (const Method method :
       {Method::algorithm1, Method::algorithm2, Method::halpern, Method::chambolle_pock}) {
    CAPTURE(to_string(method));
    CHECK(certified_fit(t.X, t.b, {.l1 = 1, .l2 = 2}, {.method = method}).method ==
          to_string(method));
  }
  CHECK_THROWS_WITH(fit_regression(t.X, t.b, {.l1 = 1}, {.method = Method::algorithm2}),
                    ContainsSubstring("strongly convex"));
}

TEST_CASE("a fit with no penalty is a vertex, and splits the rows as its quantile says") {
  const SmallTable t;
  for (const double quantile : {0.11, 0.5, 0.77}) {
    CAPTURE(quantile);
    const LinearFit fit = certified_fit(t.X, t.b, {.quantile = quantile});
    const Vec residuals = t.b - fit.predict(t.X);
    CHECK(count_near_zero(residuals, 1e-10) == 7);
    const auto below = std::ranges::count_if(residuals, [](double r) { return r < -1e-10; });
    CHECK(static_cast<double>(below) <= 80 * quantile);
    CHECK(static_cast<double>(below + 7) >= 80 * quantile);
    CHECK(fit.objective - fit.lower_bound <= 1e-11 * fit.objective);
  }
}

TEST_CASE("an L1 fit has true zeros, and as many other coefficients as rows that it meets") {
  for (const Index cols : {20, 150}) {
    CAPTURE(cols);
    const Mat X = Random(3).normal(100, cols);
    const Vec b = noisy_target(X);
    const LinearFit fit = certified_fit(X, b, {.l1 = 12});
    const Vec pull = transposed_times(X, fit.y);
    for (Index j = 0; j < cols; ++j) {
      CHECK((fit.coefficients[j] == 0) == (std::abs(pull[j]) < 12 - 1e-6));
    }
    const Index zeros = count_near_zero(fit.coefficients);
    CHECK(zeros > cols / 3);
    CHECK(count_near_zero(b - fit.predict(X), 1e-10) == cols - zeros + 1);
  }
}

TEST_CASE("a huge L1 penalty leaves only the intercept, at the quantile") {
  const Mat X = Random(1).normal(10, 2);
  const LinearFit fit = certified_fit(X, Vec::LinSpaced(10, 1, 10), {.quantile = 0.75, .l1 = 1e6});
  CHECK(count_near_zero(fit.coefficients) == 2);
  CHECK(fit.intercept == Approx(8).epsilon(1e-12));
}

TEST_CASE("the stackloss fit is the one that R gives, to all its eight decimals", "[.data]") {
  const auto folder = data_directory();
  if (!folder) return;
  std::ifstream file(*folder / "regression/stackloss.csv");
  std::string header;
  std::getline(file, header);
  Mat X(21, 3);
  Vec b(21);
  char comma = 0;
  for (Index i = 0; i < 21; ++i) {
    file >> b[i] >> comma >> X(i, 0) >> comma >> X(i, 1) >> comma >> X(i, 2);
  }
  REQUIRE_FALSE(file.fail());
  const LinearFit fit = certified_fit(X, b);
  CHECK(std::abs(fit.intercept + 39.68985507) <= 1e-8);
  CHECK(distance(fit.coefficients, Vec{{0.83188406, 0.57391304, -0.06086957}}) <= 1e-8);
}

TEST_CASE("a weight is that many copies of its row, in any unit") {
  const SmallTable t;
  Vec weights(80);
  Mat X(120, 6);
  Vec b(120);
  for (Index i = 0, row = 0; i < 80; ++i) {
    weights[i] = static_cast<double>(i % 4);
    for (Index copy = 0; copy < i % 4; ++copy, ++row) {
      X.row(row) = t.X.row(i);
      b[row] = t.b[i];
    }
  }
  const LinearFit copies = certified_fit(X, b, {.quantile = 0.31});
  for (const double unit : {1e-8, 1.0, 1e8}) {
    const LinearFit fit = certified_fit(t.X, t.b, {.quantile = 0.31, .weights = unit * weights});
    CHECK(fit.objective == Approx(unit * copies.objective).epsilon(1e-10));
    CHECK(distance(fit.coefficients, copies.coefficients) < 1e-9);
  }
}

TEST_CASE("constant and dependent columns are dropped and reported, and the fit is as before") {
  const SmallTable t;
  Mat X(80, 8);
  X << t.X, Vec::Constant(80, 0.1), t.X.col(0) - 3 * t.X.col(1);
  X(5, 6) = std::nextafter(0.1, 1.0);
  const LinearFit fit = fit_regression(X, t.b);
  CHECK(fit.status == Status::optimal);
  CHECK(fit.objective == Approx(fit_regression(t.X, t.b).objective).epsilon(1e-10));
  CHECK(fit.rank == 7);
  CHECK(fit.dropped == std::vector<Index>{6, 7});
  CHECK(fit.nearly_dependent.empty());
  CHECK(count_near_zero(fit.coefficients) == 2);
}

TEST_CASE("the table may be stored by rows, sparse, a block, a temporary or in float") {
  const Eigen::MatrixXf single = SmallTable().X.cast<float>();
  const Mat X = single.cast<double>();
  const Vec b = SmallTable().b;
  Mat larger = Mat::Constant(90, 7, not_a_number);
  larger.bottomRightCorner(80, 6) = X;
  const LinearFit expected = certified_fit(X, b);
  const Vec fitted = times(X, expected.coefficients).array() + expected.intercept;
  const auto check = [&](const auto& table) {
    CHECK(distance(fit_regression(table, b).coefficients, expected.coefficients) < 1e-9);
    CHECK(distance(expected.predict(table), fitted) < 1e-11);
  };
  check(RowMat(X));
  check(sparse_copy(X));
  check(larger.bottomRightCorner(80, 6));
  check(single);

  Regression owner(Mat{X}, Vec{b});
  CHECK(distance(owner.fit().coefficients, expected.coefficients) < 1e-9);
}

TEST_CASE("a path of penalties, quantiles and targets gives the fits of fresh starts, sooner") {
  const Mat X = Random(3).normal(300, 80);
  Vec b = noisy_target(X);
  RegressionSettings settings;
  Regression model(X, b);
  Index warm = 0;
  Index cold = 0;
  const auto check = [&] {
    CAPTURE(settings.quantile, settings.l1, settings.l2);
    const LinearFit fit = model.fit();
    CHECK(fit.status == Status::optimal);
    check_regression(fit, X, b, settings);
    warm += fit.iterations;
    cold += certified_fit(X, b, settings).iterations;
  };
  for (int k = 0; k < 12; ++k) {
    model.set_penalties(settings.l1 = 60 * std::pow(0.7, k));
    check();
  }
  CHECK(warm < cold);
  CHECK(model.fit().iterations == 0);

  model.set_penalties(settings.l1 = 0, settings.l2 = 5);
  check();
  model.set_penalties(0, settings.l2 = 0);
  for (const double quantile : {0.1, 0.25, 0.9}) {
    model.set_quantile(settings.quantile = quantile);
    check();
  }
  model.set_target(b = 1e4 * b.reverse().eval());
  check();
}

TEST_CASE("starts and callbacks have the coefficients and then the intercept") {
  const SmallTable t;
  const RegressionSettings settings{.l1 = 2};
  int checks = 0;
  const auto watch = [&](const Progress& progress) {
    REQUIRE(progress.x.size() == 7);
    CHECK(progress.y.size() == 80);
    const Vec beta = progress.x.head(6);
    const Vec residuals = (t.b - times(t.X, beta)).array() - progress.x[6];
    CHECK(progress.objective ==
          Approx(residuals.lpNorm<1>() + 2 * beta.lpNorm<1>()).epsilon(1e-10));
    return ++checks > 0;
  };
  const LinearFit fit = certified_fit(t.X, t.b, settings, {.callback = watch});
  CHECK(checks > 0);
  Vec start(7);
  start << fit.coefficients, fit.intercept;
  CHECK(certified_fit(t.X, t.b, settings, {.x0 = start, .y0 = fit.y}).iterations == 0);
}

TEST_CASE("a regression names what is wrong with its arguments") {
  const Mat X{{1, 2}, {3, 4}, {5, 7}};
  const Vec b{{1, 2, 9}};
  const auto refused = [](const Mat& table, const Vec& target, const RegressionSettings& settings,
                          const std::string& message) {
    CHECK_THROWS_WITH(fit_regression(table, target, settings), ContainsSubstring(message));
  };
  refused(X, b, {.quantile = 0}, "Regression: quantile is 0, but must lie in (0, 1)");
  refused(X, b, {.quantile = 1}, "quantile is 1");
  refused(X, b, {.quantile = not_a_number}, "quantile is NaN");
  refused(X, b, {.l1 = -1}, "l1 is -1");
  refused(X, b, {.l2 = infinity}, "l2 is inf");
  refused(X, b, {.weights = Vec::Ones(2)}, "the size of weights is 2, but must be 3");
  refused(X, b, {.weights = Vec{{1, -1, 1}}}, "weights[1] is -1");
  refused(X, b, {.weights = Vec::Zero(3)}, "the sum of the weights is 0");
  refused(X, Vec::Ones(4), {}, "the size of b is 4, but must be 3");
  refused(X, Vec{{1, 2, not_a_number}}, {}, "b[2] is NaN");
  refused(Mat{{1, 2}, {3, infinity}, {5, 7}}, b, {}, "X(1, 1) is inf");
  refused(Mat{{1, 2}, {3, 1e200}, {5, 7}}, b, {}, "column 1");
  refused(Mat(0, 2), Vec(), {}, "the number of rows of X is 0");
  CHECK_THROWS_WITH(fit_regression(X, b, {}, {.x0 = Vec::Zero(2)}),
                    ContainsSubstring("the size of x0 is 2, but must be 3"));
  CHECK_THROWS_WITH(fit_regression(X, b).predict(Mat(Mat::Ones(1, 3))),
                    ContainsSubstring("is 3, but must be 2"));
}

TEST_CASE("a duration beside its start and its end changes no fit, through the model or solve") {
  const Index n = GENERATE(50, 400);
  Random random(3);
  const Vec start = (1.7e9 + 1e7 * random.normal(n, 1).array()).round();
  const Vec duration = (100 * random.normal(n, 1).array().abs()).round();
  const Vec b = duration + random.normal(n, 1);
  Mat X(n, 4);
  X << Vec::Ones(n), start, start + duration, duration;
  Mat independent(n, 2);
  independent << start, duration;
  const double optimum = fit_regression(independent, b).objective;

  const LinearFit fit = fit_regression(X.rightCols(3), b);
  CHECK(fit.dropped == std::vector<Index>{2});
  const auto problem = composite_problem(Zero(), shifted(L1Norm(), b), X);
  for (const Summary& answer : {Summary(fit), Summary(solve(problem))}) {
    CHECK(answer.status == Status::optimal);
    CHECK(answer.objective == Approx(optimum).epsilon(2e-6));
  }
}

}  // namespace saddle::test
