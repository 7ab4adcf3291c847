// `compare` and `suggested_schedule`, on problems with known answers.

#include <saddle/saddle.hpp>

#include <atomic>
#include <cmath>
#include <sstream>
#include <string>
#include <vector>

#include "support/catch.hpp"

namespace saddle::test::comparing {
namespace {

/// min |K x - b|_1 + ridge / 2 x^2 for one variable and b = unit * (1, 2, 9).
auto median(double ridge = 0, double unit = 1) {
  const Eigen::VectorXd b = unit * Eigen::Vector3d(1, 2, 9);
  return composite_problem(ElasticNet{0.0, ridge}, shifted(L1Norm{}, b),
                           Eigen::MatrixXd(Eigen::MatrixXd::Ones(3, 1)));
}

/// min x_1 + 2 x_2 subject to 0 <= x <= 1 and x_1 + x_2 >= least.
auto covering(double least) {
  const Eigen::VectorXd cost = Eigen::Vector2d(1, 2);
  return composite_problem(tilted(Box{0.0, 1.0}, cost), Box{least, infinity},
                           Eigen::MatrixXd(Eigen::MatrixXd::Ones(1, 2)));
}

std::vector<std::string> methods_of(const Comparison& comparison) {
  std::vector<std::string> names;
  names.reserve(comparison.traces.size());
  for (const auto& trace : comparison.traces) names.push_back(trace.method);
  return names;
}

/// A function with only a prox.
struct Valueless {
  void prox(const ConstVectorRef<double>& v, double step, VectorRef<double> out) const {
    out = v / (1 + step);
  }
};

TEST_CASE("compare measures each method from the deviations of 1, 2 and 9, which sum to 8") {
  const Comparison found = compare(median(), {.tolerance = 1e-4});
  CHECK(found.optimum == Approx(8));
  CHECK(found.accuracies == std::vector{1e-2, 1e-3, 1e-4});
  CHECK(methods_of(found) == std::vector<std::string>{"algorithm1", "chambolle-pock",
                                                      "chambolle-pock-averaged", "solve"});
  // x* = 2 and y* = (1, 0, -1).
  CHECK(found.primal_weight == Approx(std::sqrt(2.0) / 2).epsilon(1e-3));
  for (const auto& trace : found.traces) {
    CAPTURE(trace.method);
    CHECK(trace.reached(1e-4).value_or(Comparison::Check{}).objective == Approx(8).epsilon(1e-4));
  }
  std::ostringstream printed;
  printed << found;
  CHECK_THAT(printed.str(), ContainsSubstring("chambolle-pock-averaged"));
}

TEST_CASE("a trace is that of the method itself, at two products a step") {
  const auto problem = median();
  const Comparison found = compare(problem, {.tolerance = 0, .max_iterations = 7});
  ChambollePock method(problem, {.primal_weight = found.primal_weight});
  for (int k = 0; k < 7; ++k) method.step();
  const auto& checks = found.traces.at(1).checks;
  CHECK(checks.back().iterations == 7);
  CHECK(checks.back().products - checks.front().products == 14);
  CHECK(checks.back().objective == Approx((Eigen::Array3d(1, 2, 9) - method.x()[0]).abs().sum()));
  CHECK_THAT(found.table(), ContainsSubstring("not reached"));
}

TEST_CASE("a strongly convex f brings in the accelerated methods") {
  const Comparison found = compare(median(1));
  CHECK(found.optimum == Approx(9.5));
  CHECK(found.traces.at(1).method == "algorithm2");
  CHECK_FALSE(found.traces.at(1).status);
  CHECK(found.traces.at(4).method == "chambolle-pock-accelerated");
}

TEST_CASE("a point that violates a constraint has not reached the optimum") {
  const Comparison found = compare(covering(1.5));
  CHECK(found.optimum == Approx(2));
  CHECK(found.traces.at(0).checks.front().violation == Approx(1));
  for (const auto& trace : found.traces) {
    for (const auto& check : trace.checks) CHECK(check.error >= check.violation);
  }
}

TEST_CASE("errors from an optimum of 0 are relative to the start") {
  const Comparison found = compare(median(0, 0), {.x0 = Eigen::VectorXd::Ones(1)});
  CHECK(found.scale == Approx(3));
  CHECK(found.traces.at(1).reached(1e-6));
}

TEST_CASE("compare says when there is nothing to measure") {
  const Comparison found = compare(covering(3));
  CHECK(found.status == Status::infeasible);
  CHECK(found.traces.empty());
  CHECK_THAT(found.table(), ContainsSubstring("infeasible"));
  CHECK_THROWS_WITH(compare(composite_problem(Valueless{}, L1Norm{}, median().K)),
                    ContainsSubstring("no value"));
}

TEST_CASE("compare heeds the time limit and the interrupt") {
  CHECK(compare(median(), {.time_limit = 0}).traces.at(0).status == Status::time_limit);
  const std::atomic<bool> stop = true;
  CHECK(methods_of(compare(covering(1.5), {.interrupt = &stop})).size() == 1);
}

TEST_CASE("a suggested schedule follows the units of the problem") {
  for (const double unit : {1e-6, 1.0, 1e6}) {
    CAPTURE(unit);
    const auto plain = median(0, unit);
    Algorithm1 first(plain, suggested_schedule(plain));
    const auto ridged = median(0.25 / unit, unit);
    Algorithm2 second(ridged, suggested_schedule<QuadraticSchedule>(ridged));
    for (int k = 0; k < 200; ++k) {
      first.step();
      second.step();
    }
    CHECK(first.x()[0] / unit == Approx(2).epsilon(1e-2));
    CHECK(second.x()[0] / unit == Approx(2).epsilon(1e-2));
  }
  CHECK_THROWS_WITH(suggested_schedule<QuadraticSchedule>(median()),
                    ContainsSubstring("strong convexity"));
}

}  // namespace
}  // namespace saddle::test::comparing
