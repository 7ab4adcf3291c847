// The schedules against the conditions that the paper's two lemmas put on them.

#include <saddle/schedules/accelerated.hpp>
#include <saddle/schedules/harmonic.hpp>

#include <cmath>
#include <limits>

#include "support/catch.hpp"

namespace saddle::test {
namespace {

constexpr ProblemConstants problem{.norm = 3, .strong_convexity = 0.5, .smoothness = 2};
constexpr double norm_squared = 9;
constexpr double rounding = 1 + 1e-12;

/// Whether strong convexity pays for the growth of the weight of |x_tilde - x|^2, up to step 1000.
/// `decay(now, last)` is the factor by which the proof lets the bound fall in one step.
bool telescopes(auto schedule, auto decay) {
  StepParameters last = schedule(0, problem);
  for (Index k = 1; k < 1000; ++k) {
    const StepParameters now = schedule(k, problem);
    const double earned = last.tau * (last.tau / last.beta + problem.strong_convexity);
    if (now.tau * now.tau / now.beta > decay(now, last) * earned * rounding) return false;
    last = now;
  }
  return true;
}

}  // namespace

TEST_CASE("the harmonic schedule takes the longest primal step that Lemma 1 allows") {
  const HarmonicSchedule schedule{.rho0 = 0.4, .gamma = 0.8, .c = GENERATE(1.0, 2.5)};
  CHECK(schedule(0, problem).tau == 1);
  CHECK(schedule(0, problem).rho == 0.4);
  for (Index k = 1; k < 100; ++k) {
    const auto [tau, rho, beta, eta] = schedule(k, problem);
    CHECK(1 / tau == Approx(1 + static_cast<double>(k) / schedule.c).epsilon(1e-14));
    CHECK(1 / beta - problem.smoothness ==
          Approx(rho * rho * norm_squared / (rho - eta)).epsilon(1e-13));
    CHECK((1 - tau) * rho <= schedule(k - 1, problem).rho * rounding);
  }
}

TEST_CASE(
    "Nesterov's tau solves 1 - tau_k = tau_k^2 / tau_{k-1}^2, in whatever order it is asked") {
  NesterovSchedule schedule;
  double last = schedule(0, problem).tau;
  CHECK(last == 1);
  for (Index k = 1; k < 100; ++k) {
    const double tau = schedule(k, problem).tau;
    CHECK(1 - tau == Approx(tau * tau / (last * last)).epsilon(1e-14));
    CHECK(tau <= 2 / (static_cast<double>(k) + 2));
    last = tau;
  }
  CHECK(schedule(1, problem).tau == Approx((std::sqrt(5.0) - 1) / 2).epsilon(1e-15));
  CHECK(schedule(99, problem).tau == last);
}

TEST_CASE("both accelerated schedules leave no slack in Lemma 2") {
  const Index k = GENERATE(0, 1, 50);
  const double gamma = GENERATE(0.55, 0.999);
  for (const auto [tau, rho, beta, eta] :
       {NesterovSchedule{.rho0 = 1e-3, .gamma = gamma}(k, problem),
        QuadraticSchedule{.rho0 = 1e-3, .gamma = gamma}(k, problem)}) {
    CHECK(rho * tau * tau == Approx(1e-3).epsilon(1e-14));
    CHECK(rho * beta * norm_squared + eta / (rho - eta) == Approx(1).epsilon(1e-13));
  }
}

TEST_CASE("the default rho0 is the largest for which the proofs telescope") {
  const auto first = [](const StepParameters& now, const StepParameters&) { return 1 - now.tau; };
  const auto second = [](const StepParameters& now, const StepParameters& last) {
    return std::pow(now.tau / last.tau, 2);
  };
  CHECK(telescopes(NesterovSchedule{}, first));
  CHECK(telescopes(QuadraticSchedule{}, second));
  // Gamma mu / |K|^2 is 1 / 27.
  CHECK(NesterovSchedule{}(0, problem).rho == Approx(1.0 / 54));
  CHECK(QuadraticSchedule{}(0, problem).rho == Approx(12.0 / 7 / 27));
  CHECK_FALSE(telescopes(NesterovSchedule{.rho0 = 3.0 / 54}, first));
  CHECK_FALSE(telescopes(QuadraticSchedule{.rho0 = 1.2 * 12 / 7 / 27}, second));
}

TEST_CASE("a rho0 above the theorem's limit needs the opt-in") {
  NesterovSchedule schedule{.rho0 = NesterovSchedule{}.largest_rho0(problem)};
  CHECK_NOTHROW(schedule.check("who", problem));
  schedule.rho0 = 0.02;
  CHECK_THROWS_WITH(schedule.check("who", problem),
                    ContainsSubstring("who: rho0 is 0.02, but must be at most 0.0185"));
  schedule.allow_large_rho0 = true;
  CHECK_NOTHROW(schedule.check("who", problem));
}

TEST_CASE("schedules refuse parameters at and beyond the edges of their ranges") {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  const auto refuses = [](const auto& schedule, const char* what) {
    CHECK_THROWS_WITH(schedule.check("who", problem), ContainsSubstring(what));
  };
  for (const double rho0 : {0.0, -1.0, infinity, nan}) {
    refuses(HarmonicSchedule{.rho0 = rho0}, "rho0 is");
    refuses(NesterovSchedule{.rho0 = rho0, .allow_large_rho0 = true}, "rho0 is");
  }
  for (const double gamma : {0.0, 1.0, nan}) refuses(HarmonicSchedule{.gamma = gamma}, "gamma is");
  for (const double gamma : {0.5, 1.0, nan}) refuses(QuadraticSchedule{.gamma = gamma}, "gamma is");
  for (const double c : {0.99, infinity, nan}) refuses(HarmonicSchedule{.c = c}, "c is");
  for (const double c : {2.0, infinity, nan}) refuses(QuadraticSchedule{.c = c}, "c is");
  CHECK_THROWS_WITH(NesterovSchedule{}.check("who", {}),
                    ContainsSubstring("the strong convexity of f is 0"));
}

}  // namespace saddle::test
