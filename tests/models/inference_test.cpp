#include <saddle/models/inference.hpp>

#include <atomic>
#include <cmath>
#include <numbers>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

constexpr std::array all_kinds{StandardErrors::iid, StandardErrors::nid, StandardErrors::ker,
                               StandardErrors::boot};

/// b = 1 + 2 x_0 - x_1 + standard normal noise.
struct Sample {
  Sample(Index rows, std::uint64_t seed) {
    Random random(seed);
    X = random.normal(rows, 2);
    b = times(X, Vec{{2, -1}}) + random.normal(rows, 1) + Vec::Ones(rows);
  }

  Inference infer(const InferenceSettings& settings, const RegressionSettings& model = {},
                  const Options& options = {}) const {
    return infer_regression(X, b, model, fit_regression(X, b, model), settings, options);
  }

  Mat X;
  Vec b;
};

}  // namespace

TEST_CASE("normal and Student quantiles have their tabled values") {
  CHECK(detail::normal_quantile(0.975) == Approx(1.959963985).epsilon(1e-9));
  CHECK(detail::normal_quantile(1e-9) == Approx(-5.997807015).epsilon(1e-9));
  CHECK(detail::student_bound(0.95, 1) == Approx(12.70620474).epsilon(1e-8));
  CHECK(detail::student_bound(0.95, 2) == Approx(4.30265273).epsilon(1e-8));
  CHECK(detail::student_bound(0.99, 9) == Approx(3.24983554).epsilon(1e-8));
  CHECK(detail::student_bound(0.95, 10'001) ==
        Approx(detail::student_bound(0.95, 10'000)).epsilon(1e-7));
}

TEST_CASE("under normal noise every kind finds the median's error, sqrt(pi / 2 n)") {
  const Sample sample(6000, 1);
  for (const StandardErrors kind : all_kinds) {
    CAPTURE(to_string(kind));
    const Inference found = sample.infer({.kind = kind, .resamples = 100});
    REQUIRE(found.status == Status::optimal);
    for (const double error : found.standard_errors) {
      CHECK(error == Approx(std::sqrt(std::numbers::pi / 2 / 6000)).epsilon(0.3));
    }
    CHECK(found.degrees_of_freedom == 5997);
    CHECK(found.explained == Approx(1 - 1 / std::sqrt(6.0)).epsilon(0.03));
  }
}

TEST_CASE("95% intervals cover between 92% and 98% of the time", "[long]") {
  for (const StandardErrors kind : all_kinds) {
    constexpr int trials = 200;
    // The kernel's bias widens its intervals, and fades slowly as the rows grow.
    const Index rows = kind == StandardErrors::ker ? 3000 : 400;
    const Vec truth{{2, -1, 1}};
    double covered = 0;
    for (int trial = 0; trial < trials; ++trial) {
      const Inference found = Sample(rows, trial).infer({.kind = kind, .resamples = 40});
      for (Index j = 0; j < 3; ++j) {
        covered += found.lower[j] <= truth[j] && truth[j] <= found.upper[j] ? 1 : 0;
      }
    }
    CAPTURE(to_string(kind));
    CHECK(covered / (3 * trials) == Approx(0.95).epsilon(0).margin(0.03));
  }
}

TEST_CASE("errors follow a change of units, and ignore an offset or a row of weight 0") {
  const Sample sample(300, 2);
  Sample changed = sample;
  changed.X.conservativeResize(301, 2);
  changed.b.conservativeResize(301);
  changed.X.row(300).setConstant(1e9);
  changed.b[300] = -1e9;
  changed.X.col(0) = 1e6 * (changed.X.col(0).array() + 1000);
  changed.b *= 1e-9;
  Vec weights = Vec::Constant(301, 7);
  weights[300] = 0;
  for (const StandardErrors kind : all_kinds) {
    CAPTURE(to_string(kind));
    const Vec plain = sample.infer({.kind = kind}, {.quantile = 0.3}).standard_errors;
    const Vec other =
        changed.infer({.kind = kind}, {.quantile = 0.3, .weights = weights}).standard_errors;
    CHECK(other[0] * 1e15 == Approx(plain[0]).epsilon(1e-6));
    CHECK(other[1] * 1e9 == Approx(plain[1]).epsilon(1e-6));
  }
}

TEST_CASE("a refit by pivots reaches the optimum of a fit from scratch") {
  const Sample sample(3000, 3);
  const LinearFit fit = fit_regression(sample.X, sample.b);
  const detail::WhitenedRows<double> rows(detail::Table<double>(as_operator(sample.X)), sample.b,
                                          Vec::Ones(3000), true, fit);
  const detail::Tasks<double> tasks({}, 1, {});
  Vec counts(3000);
  for (Index i = 0; i < 3000; ++i) counts[i] = static_cast<double>(i * i % 5);
  for (const double quantile : {0.5, 0.45, 0.05}) {
    Vec z;
    REQUIRE(detail::Refits<double>(rows, tasks).solve(quantile, counts, z) == Status::optimal);
    const LinearFit other = fit_regression(
        sample.X, sample.b, {.quantile = quantile, .weights = counts}, {.tolerance = 1e-11});
    CHECK(distance(fit.coefficients + times(rows.to_coefficients, z).head(2), other.coefficients) <
          1e-7);
  }
}

TEST_CASE("a seed repeats the bootstrap on any number of threads") {
  const Sample sample(200, 4);
  const auto errors = [&](std::uint64_t seed, int threads) {
    return sample.infer({.kind = StandardErrors::boot, .seed = seed}, {}, {.threads = threads})
        .standard_errors;
  };
  CHECK(errors(1, 1) == errors(1, 3));
  CHECK(errors(1, 1) != errors(2, 1));
}

TEST_CASE("copies of a row that are drawn as one cluster add no information") {
  const Sample sample(150, 5);
  Sample copies = sample;
  copies.X = sample.X.replicate(4, 1);
  copies.b = sample.b.replicate(4, 1);
  std::vector<Index> clusters(600);
  for (Index i = 0; i < 600; ++i) clusters[i] = 1000 - i % 150;
  const Inference clustered = copies.infer({.kind = StandardErrors::boot, .clusters = clusters});
  CHECK(distance(clustered.standard_errors,
                 sample.infer({.kind = StandardErrors::boot}).standard_errors) < 1e-3);
  CHECK(clustered.degrees_of_freedom == 149);
}

TEST_CASE("a dropped column has no error, and the others keep theirs") {
  const Sample sample(300, 6);
  Sample wider = sample;
  wider.X.conservativeResize(300, 3);
  wider.X.col(2) = wider.X.col(0) + wider.X.col(1);
  const Vec errors = wider.infer({}).standard_errors;
  CHECK(std::isnan(errors[2]));
  CHECK(distance(Vec{{errors[0], errors[1], errors[3]}}, sample.infer({}).standard_errors) < 1e-8);
}

TEST_CASE("an error that rests on one row, on one cluster or on ties is doubtful") {
  constexpr StandardErrors boot = StandardErrors::boot;
  Sample sample(200, 9);
  CHECK(sample.infer({.kind = boot}).doubtful.empty());
  sample.X.col(1) = Vec::Unit(200, 0);
  CHECK(sample.infer({.kind = boot}).doubtful == std::vector<Index>{1});
  sample.X.col(1).head(10).setOnes();
  std::vector<Index> clusters(200);
  for (Index i = 0; i < 200; ++i) clusters[i] = i / 10;
  CHECK(sample.infer({.kind = boot}).doubtful.empty());
  CHECK(sample.infer({.kind = boot, .clusters = clusters}).doubtful == std::vector<Index>{1});
  sample.b.head(190).setOnes();
  CHECK(sample.infer({.kind = boot}).doubtful.size() >= 2);
}

TEST_CASE("an interrupted bootstrap says so, and gives no errors") {
  const std::atomic<bool> stop = true;
  const Inference found =
      Sample(100, 7).infer({.kind = StandardErrors::boot}, {}, {.interrupt = &stop});
  CHECK(found.status == Status::interrupted);
  CHECK(std::isnan(found.standard_errors[0]));
}

TEST_CASE("where errors would mean nothing, the refusal says why") {
  Sample sample(100, 8);
  CHECK_THROWS_WITH(sample.infer({}, {.l1 = 1}), ContainsSubstring("a penalty biases"));
  CHECK_THROWS_WITH(sample.infer({.clusters = std::vector<Index>(100)}),
                    ContainsSubstring("only boot"));
  CHECK_THROWS_WITH(
      sample.infer({.kind = StandardErrors::boot, .clusters = std::vector<Index>(100)}),
      ContainsSubstring("one cluster"));
  CHECK_THROWS_WITH(sample.infer({.level = 95}), ContainsSubstring("level is 95"));
  sample.b.head(90) = sample.X.col(0).head(90);
  CHECK_THROWS_WITH(sample.infer({.kind = StandardErrors::ker}), ContainsSubstring("are equal"));
  sample.b = sample.X.col(0);
  CHECK_THROWS_WITH(sample.infer({}), ContainsSubstring("the fit is exact"));
}

}  // namespace saddle::test
