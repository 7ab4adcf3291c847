// Every explicit bound of the paper's four theorems and two corollaries, at every k.

#include <array>
#include <string>

#include "methods/planted.hpp"

namespace saddle::test {
namespace {

constexpr int horizon = 400;
constexpr std::array<std::uint64_t, 3> seeds{1, 2, 3};

double square(double v) { return v * v; }

/// Remembers the first claim 0 <= value <= bound that fails by more than rounding.
struct Claims {
  int k = 0;
  std::string broken;

  void at_most(const char* what, double value, double bound) {
    if (value <= bound + 1e-9 || !broken.empty()) return;
    broken = std::string(what) + " at k = " + std::to_string(k) + ": " + std::to_string(value) +
             " > " + std::to_string(bound);
  }
  void within(const char* what, double value, double bound) {
    at_most(what, -value, 0);
    at_most(what, value, bound);
  }
};

/// Steps a method, and returns the first of the claims about an iterate that fails, if any.
std::string first_broken(auto& method, const auto& make_claims) {
  Claims claims;
  for (claims.k = 1; claims.k <= horizon; ++claims.k) {
    method.step();
    make_claims(claims);
  }
  return claims.broken;
}

/// The weights of |x0 - x|^2 and |y0 - y|^2 in every bound.
struct Weights {
  double x, y;
};

Weights weights_of(const Planted& p, const HarmonicSchedule& s) {
  return {s.rho0 * square(p.norm) / s.gamma, 1 / ((1 - s.gamma) * s.rho0)};
}
Weights weights_of(const Planted& p, double rho0, double gamma) {
  return {rho0 * square(p.norm) / (2 - 1 / gamma), 1 / ((1 - gamma) * rho0)};
}

double over_k(int k) { return 0.5 / k; }
double over_k_squared(int k) { return 2 / square(k + 1); }

/// The greatest squared distance from v to the cube, and to the ball around the cube.
double across_cube(const Vec& v) {
  return v.squaredNorm() + 2 * v.lpNorm<1>() + static_cast<double>(v.size());
}
double across_ball(const Vec& v) { return square(v.norm() + std::sqrt(v.size())); }

/// Theorems 1 and 3, which differ only in their weights and rate.
std::string broken_gap_bound(auto method, const PlantedSaddle& p, Weights weights,
                             double (*rate)(int)) {
  method.reset(p.x0, p.y0);
  return first_broken(method, [&](Claims& claims) {
    const Vec& x = method.x();
    const Vec& y = method.y();
    const double a = rate(claims.k) * weights.x;
    const double b = rate(claims.k) * weights.y;
    // The main bound is for all (u, v), so the worst pair is tested:
    // sup of L(x, v) - L(u, y) - a |x0 - u|^2 - b |y0 - v|^2 <= 0.
    claims.at_most("Lagrangian",
                   p.f.value(x) + p.g_star.conjugate_near(times(p.K, x), 2 * b, p.y0) +
                       p.g_star.value(y) +
                       p.f.conjugate_near(-transposed_times(p.K, y), 2 * a, p.x0),
                   0);
    claims.within("gap", p.primal(x) + p.dual(y), a * across_cube(p.x0) + b * across_cube(p.y0));
    claims.within("primal", p.primal(x) - p.optimum(),
                  a * square(distance(p.x0, p.x_star)) + b * across_ball(p.y0));
    claims.within("dual", p.dual(y) + p.optimum(),
                  a * across_ball(p.x0) + b * square(distance(p.y0, p.y_star)));
  });
}

/// What Theorems 2 and 4 say: residuals of at most R0^2 and R1^2 over (k + c - 1)^power, where
/// R1^2 = R0^2 + penalty (|y*| + M_g) R0. Their proofs bound |K x - r| by penalty R0 over the same.
struct LastIterateBound {
  double R0_squared, penalty, c, power;

  double lagrangian(int k) const { return R0_squared / std::pow(k + c - 1, power); }
  double violation(int k) const {
    return penalty * std::sqrt(R0_squared) / std::pow(k + c - 1, power);
  }
  double objective(int k, double y_size) const { return lagrangian(k) + y_size * violation(k); }
};

LastIterateBound theorem2(const Planted& p, const HarmonicSchedule& s, double first_excess,
                          double smoothness = 0) {
  const Weights weights = weights_of(p, s);
  const double distances = (weights.x + smoothness) * square(distance(p.x0, p.x_star)) +
                           weights.y * square(distance(p.y0, p.y_star));
  return {(s.c - 1) * first_excess + s.c / 2 * distances, std::sqrt(2 * s.c / s.rho0), s.c, 1};
}

LastIterateBound theorem4(const Planted& p, const QuadraticSchedule& s, double mu, double rest) {
  const double rho0 = s.rho0.value_or(s.largest_rho0({p.norm, mu}));
  const Weights weights = weights_of(p, rho0, s.gamma);
  const double distances =
      (s.c - 1) / 2 * ((s.c - 1) * weights.x + s.c * mu) * square(distance(p.x0, p.x_star)) +
      square(s.c) / 2 * weights.y * square(distance(p.y0, p.y_star));
  return {rest + distances, std::sqrt(2 * square(s.c) / rho0), s.c, 2};
}

std::string broken_last_iterate_bound(auto method, const PlantedSaddle& p, LastIterateBound bound) {
  method.reset(p.x0, p.y0);
  const auto make_claims = [&](Claims& claims) {
    claims.within("Lagrangian", p.lagrangian(method.x(), p.y_star) - p.optimum(),
                  bound.lagrangian(claims.k));
    claims.within("primal", p.primal(method.x()) - p.optimum(),
                  bound.objective(claims.k, p.y_star.norm() + std::sqrt(p.y0.size())));
  };
  Claims at_start;
  make_claims(at_start);
  return at_start.broken + first_broken(method, make_claims);
}

/// The dual part of R0^2 in both corollaries, before its weight.
double multiplier_room(const Planted& p) { return square(2 * p.y_star.norm() + p.y0.norm() + 1); }

/// A schedule that is right but for one parameter.
AnySchedule spoiled(const AnySchedule& right, double StepParameters::* parameter, double factor) {
  return [=](Index k, const ProblemConstants& constants) {
    StepParameters now = right(k, constants);
    now.*parameter *= factor;
    return now;
  };
}

}  // namespace

TEST_CASE("the planted solutions close the duality gap") {
  for (const auto seed : seeds) {
    const PlantedSaddle p(seed, static_cast<double>(seed - 1));
    CHECK(p.primal(p.x_star) == Approx(p.optimum()).epsilon(1e-13));
    CHECK(-p.dual(p.y_star) == Approx(p.optimum()).epsilon(1e-13));
  }
}

TEST_CASE("Theorems 1 and 2: Algorithm 1 keeps its O(1 / k) bounds", "[long]") {
  const PlantedSaddle p(GENERATE(from_range(seeds)));
  const double rho0 = GENERATE(0.02, 0.2, 5.0);
  const double gamma = GENERATE(0.2, 0.9);
  CAPTURE(rho0, gamma);
  HarmonicSchedule schedule{.rho0 = rho0, .gamma = gamma};
  CHECK(broken_gap_bound(Algorithm1{p.problem(), schedule}, p, weights_of(p, schedule), over_k) ==
        "");
  for (const double c : {1.5, 2.0, 6.0}) {
    schedule.c = c;
    CHECK(broken_last_iterate_bound(Algorithm1{p.problem(), schedule}, p,
                                    theorem2(p, schedule, p.primal(p.x0) - p.optimum())) == "");
  }
}

TEST_CASE("Theorems 3 and 4: Algorithm 2 keeps its O(1 / k^2) bounds, with one prox or two",
          "[long]") {
  const double mu = GENERATE(0.3, 4.0);
  const PlantedSaddle p(GENERATE(from_range(seeds)), mu);
  const double gamma = GENERATE(0.6, 0.9);
  const double share = GENERATE(0.1, 1.0);
  const Algorithm2Options options{.one_prox = GENERATE(false, true)};
  CAPTURE(mu, gamma, share, options.one_prox);
  const double unit = share * (2 - 1 / gamma) * mu / square(p.norm);

  const NesterovSchedule first{.rho0 = unit / 2, .gamma = gamma};
  CHECK(broken_gap_bound(Algorithm2{p.problem(), first, options}, p, weights_of(p, unit / 2, gamma),
                         over_k_squared) == "");
  for (const double c : {2.5, 4.0}) {
    const QuadraticSchedule second{
        .rho0 = c * (c - 1) / (2 * c - 1) * unit, .gamma = gamma, .c = c};
    const double excess = (c - 1) * (p.primal(p.x0) - p.optimum());
    CHECK(broken_last_iterate_bound(Algorithm2{p.problem(), second, options}, p,
                                    theorem4(p, second, mu, excess)) == "");
  }
}

TEST_CASE("on the dual problem the same bounds hold with x and y exchanged") {
  const PlantedSaddle p(GENERATE(from_range(seeds)), 0, 1.5);
  const HarmonicSchedule harmonic{.rho0 = 0.2};
  const Weights first = weights_of(p, harmonic);
  CHECK(broken_gap_bound(on_dual<Algorithm1>(p.problem(), harmonic), p, {first.y, first.x},
                         over_k) == "");
  const Weights second = weights_of(p, 0.01, 0.75);
  CHECK(broken_gap_bound(on_dual<Algorithm2>(p.problem(), NesterovSchedule{.rho0 = 0.01}), p,
                         {second.y, second.x}, over_k_squared) == "");
}

TEST_CASE("Corollary 1: the constrained scheme keeps its bounds, for equations and inequalities",
          "[long]") {
  const bool inequalities = GENERATE(false, true);
  const PlantedConstraints p(GENERATE(from_range(seeds)), inequalities);
  const HarmonicSchedule schedule{
      .rho0 = GENERATE(0.02, 2.0), .gamma = GENERATE(0.3, 0.9), .c = GENERATE(1.0, 3.0)};
  CAPTURE(inequalities, schedule.rho0, schedule.gamma, schedule.c);
  const OnCube F = p.objective();
  const double a = weights_of(p, schedule).x + p.L;
  const double b = weights_of(p, schedule).y;
  const double R0_squared = a * square(distance(p.x0, p.x_star)) + b * multiplier_room(p);
  // For c > 1 the corollary names no constant, but the proof of Theorem 2 gives one.
  const LastIterateBound later = theorem2(p, schedule, 0, p.L);

  ConstrainedScheme method{p.problem(), schedule};
  method.reset(p.x0, p.y0);
  const auto make_claims = [&](Claims& claims) {
    const double error = std::abs(F.value(method.x()) - p.optimum());
    if (schedule.c > 1) {
      claims.at_most("objective", error, later.objective(claims.k, p.y_star.norm()));
      return claims.at_most("feasibility", p.violation(method.x()), later.violation(claims.k));
    }
    const double rate = over_k(claims.k);
    claims.at_most("objective", error, rate * R0_squared);
    claims.at_most("feasibility", p.violation(method.x()), rate * R0_squared);
    if (inequalities) claims.at_most("the sign of y", -method.y().minCoeff(), 0);
    const double G = F.conjugate_value(-transposed_times(p.K, method.y())) + p.b.dot(method.y());
    claims.within("dual", G + p.optimum(),
                  rate * (a * across_cube(p.x0) + b * square(distance(p.y0, p.y_star))));
  };
  CHECK(first_broken(method, make_claims) == "");
}

TEST_CASE("Corollary 2: the semi-strongly convex scheme keeps its bounds, exact w-step or not",
          "[long]") {
  const bool closed_form = GENERATE(true, false);
  const PlantedBlocks p(GENERATE(from_range(seeds)),
                        closed_form ? orthogonal_columns(4, false) : Random(9).normal(8, 4));
  const double nu0 = GENERATE(0.0, 0.5);
  CAPTURE(closed_form, nu0);
  const double w_term = nu0 * square(distance(p.w0, p.w_star));
  const auto broken = [&](const AnySchedule& schedule, auto objective, auto violation) {
    SemiStronglyConvexScheme method{p.problem(), schedule, {.nu0 = nu0}};
    method.reset(p.x0, p.w0, p.y0);
    return first_broken(method, [&](Claims& claims) {
      const double value = p.f.value(method.x()) + p.psi.value(method.w());
      claims.at_most("objective", std::abs(value - p.optimum()), objective(claims.k));
      claims.at_most("feasibility", p.violation(method.x(), method.w()), violation(claims.k));
    });
  };

  const NesterovSchedule first;
  const Weights weights = weights_of(p, first.largest_rho0({p.norm, p.f.mu}), first.gamma);
  const double R0_squared =
      weights.x * square(distance(p.x0, p.x_star)) + w_term + weights.y * multiplier_room(p);
  const auto bound = [&](int k) { return over_k_squared(k) * R0_squared; };
  CHECK(broken(first, bound, bound) == "");

  // For case 2 the corollary names no constant, but the proof of Theorem 4 gives one.
  const QuadraticSchedule second;
  const LastIterateBound later = theorem4(p, second, p.f.mu, square(second.c) / 2 * w_term);
  CHECK(broken(
            second, [&](int k) { return later.objective(k, p.y_star.norm()); },
            [&](int k) { return later.violation(k); }) == "");
}

TEST_CASE("a wrong schedule breaks the bounds", "[long]") {
  SECTION("of Algorithm 1") {
    const PlantedSaddle p(1);
    const HarmonicSchedule right{.rho0 = 0.2, .gamma = 0.5};
    const AnySchedule stuck = [&](Index k, const ProblemConstants& constants) {
      return right(std::min<Index>(k, 1), constants);
    };
    const auto broken = [&](const AnySchedule& schedule) {
      return broken_gap_bound(Algorithm1{p.problem(), schedule}, p, weights_of(p, right), over_k);
    };
    CHECK(broken(right) == "");
    CHECK(broken(spoiled(right, &StepParameters::beta, 20)) != "");
    CHECK(broken(spoiled(right, &StepParameters::beta, 0.02)) != "");
    CHECK(broken(spoiled(right, &StepParameters::eta, 4)) != "");
    CHECK(broken(spoiled(stuck, &StepParameters::eta, 0)) != "");
  }
  SECTION("of Algorithm 2") {
    const PlantedSaddle p(1, 2);
    const NesterovSchedule right{.rho0 = 0.01};
    const auto broken = [&](const AnySchedule& schedule) {
      return broken_gap_bound(Algorithm2{p.problem(), schedule}, p, weights_of(p, 0.01, 0.75),
                              over_k_squared);
    };
    CHECK(broken(right) == "");
    CHECK(broken(HarmonicSchedule{.rho0 = 0.01, .gamma = 0.75}) != "");
    CHECK(broken(spoiled(right, &StepParameters::rho, 0.1)) != "");
  }
}

TEST_CASE("Nesterov's smoothing keeps the bound of his Theorem 3") {
  const PlantedSaddle p(GENERATE(from_range(seeds)));
  const double mu = GENERATE(1e-3, 0.1);
  NesterovSmoothing method{p.problem(), {.mu = mu}};
  method.reset(p.x0, p.y0);
  CHECK(first_broken(method, [&](Claims& claims) {
          const double steps = claims.k * (claims.k + 1.0);
          claims.within(
              "gap", p.primal(method.x()) + p.dual(method.y()),
              mu / 2 * across_cube(p.y0) + 2 * square(p.norm) * across_cube(p.x0) / (mu * steps));
        }) == "");
}

}  // namespace saddle::test
