// The iterates against direct transcriptions of the paper.

#include <nlohmann/json.hpp>

#include <fstream>
#include <string>
#include <vector>

#include "methods/planted.hpp"

namespace saddle::test {
namespace {

using Json = nlohmann::json;

Vec vector_of(const Json& entries) {
  Vec v(entries.size());
  Index i = 0;
  for (const Json& entry : entries) v[i++] = entry.get<double>();
  return v;
}

void follow(auto& method, const Json& run) {
  int done = 0;
  for (const int steps : {1, 2, 3, 10, 100}) {
    take_steps(method, steps - std::exchange(done, steps));
    const Json& expected = run.at("after_steps").at(std::to_string(steps));
    CAPTURE(steps);
    CHECK(distance(method.x(), vector_of(expected.at("x"))) <= 1e-10);
    CHECK(distance(method.y(), vector_of(expected.at("y"))) <= 1e-10);
    if constexpr (requires { method.w(); }) {
      CHECK(distance(method.w(), vector_of(expected.at("w"))) <= 1e-10);
    }
  }
}

/// Algorithm 2 as the paper's box has it, without slack variables and with tau = c / (k + c). The
/// box shows the ratio of the taus to the power 1, where the analysis needs 2.
Vec boxed_algorithm2(const PlantedSaddle& p, const QuadraticSchedule& schedule, int steps,
                     double power) {
  const double gamma = schedule.gamma;
  const auto tau_at = [&](int k) { return k < 0 ? 1 : schedule.c / (k + schedule.c); };
  Vec x = p.x0, x_tilde = x, x_hat = x, x_hat_before = x, x_next = x;
  Vec y = p.y0, y_tilde = y, y_tilde_before = y, y_next = y;
  for (int k = 0; k < steps; ++k) {
    const double tau = tau_at(k);
    const double rho = schedule.rho0.value_or(0) / (tau * tau);
    const double step = 1 / (rho * p.norm * p.norm);
    const double long_step = (2 - 1 / gamma) * step / tau;
    p.g_star.prox(Vec(y_tilde + rho * times(p.K, x_hat)), rho, y_next);
    const Vec Kty = transposed_times(p.K, y_next);
    p.f.prox(Vec(x_tilde - long_step * Kty), long_step, x_tilde);
    p.f.prox(Vec(x_hat - step * Kty), step, x_next);

    const Vec move = x_next - x_hat - (1 - tau) * (x - x_hat_before);
    const double ratio = std::pow(tau_at(k - 1) / tau, power) * (1 - tau);
    const Vec change = rho * times(p.K, move) + y_next - y_tilde - ratio * (y - y_tilde_before);
    y_tilde_before = y_tilde;
    y_tilde += (1 - gamma) * change;
    x_hat_before = x_hat;
    x_hat = (1 - tau_at(k + 1)) * x_next + tau_at(k + 1) * x_tilde;
    x = x_next;
    y = y_next;
  }
  return x;
}

}  // namespace

TEST_CASE("the four schemes follow the eight reference traces to 1e-10") {
  const Json traces = Json::parse(std::ifstream(SADDLE_TRACES));
  const Vec b = vector_of(traces.at("b"));
  const Vec x0 = vector_of(traces.at("x0"));
  const Vec y0 = vector_of(traces.at("y0"));
  Mat matrix(y0.size(), x0.size());
  for (Index i = 0; i < matrix.rows(); ++i) matrix.row(i) = vector_of(traces.at("K").at(i));
  const auto K = with_norm(matrix, traces.at("norm_K").get<double>());

  REQUIRE(traces.at("runs").size() == 8);
  for (const Json& run : traces.at("runs")) {
    const auto scheme = run.at("scheme").get<std::string>();
    const auto given = [&](const char* name) { return run.at("parameters").value(name, 0.0); };
    const double rho0 = given("rho0"), gamma = given("gamma"), c = given("c");
    CAPTURE(scheme, c);
    const HarmonicSchedule harmonic{.rho0 = rho0, .gamma = gamma, .c = c};
    AnySchedule accelerated = NesterovSchedule{.rho0 = rho0, .gamma = gamma};
    if (c > 0) accelerated = QuadraticSchedule{.rho0 = rho0, .gamma = gamma, .c = c};
    const ElasticNet f{given("l1"), given("mu")};
    const auto lad = composite_problem(f, shifted(L1Norm{}, b), K);
    const auto from_start = [&](auto method) {
      method.reset(x0, y0);
      follow(method, run);
    };

    if (scheme == "algorithm1") {
      from_start(Algorithm1{lad, harmonic});
    } else if (scheme == "algorithm2") {
      from_start(Algorithm2{lad, accelerated});
    } else if (scheme == "constrained") {
      const SquaredL2Norm psi{given("smoothness")};
      from_start(ConstrainedScheme{constrained_problem(f, psi, K, b), harmonic});
    } else {
      REQUIRE(scheme == "semi_strongly_convex");
      const Mat B = given("B_scale") * Mat::Identity(b.size(), b.size());
      SemiStronglyConvexScheme method{
          two_block_problem(f, L1Norm{}, K, B, b), accelerated, {.nu0 = given("nu0")}};
      method.reset(x0, Vec::Zero(b.size()), y0);
      follow(method, run);
    }
  }
}

TEST_CASE("Algorithm 2 is the paper's box with the ratio of the taus squared, not as printed") {
  const PlantedSaddle planted(1, 2);
  const QuadraticSchedule schedule{.rho0 = 0.02};
  Algorithm2 method{planted.problem(), schedule};
  method.reset(planted.x0, planted.y0);
  take_steps(method, 10);
  CHECK(distance(method.x(), boxed_algorithm2(planted, schedule, 10, 2)) <= 1e-10);
  CHECK(distance(method.x(), boxed_algorithm2(planted, schedule, 10, 1)) > 1e-4);
}

}  // namespace saddle::test
