#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/errors.hpp>

#include <string_view>

namespace saddle {

/// The schedule of Algorithm 1 and of the constrained scheme. With L the smoothness of psi, if any:
///   tau = c / (k + c),  rho = rho0 / tau,
///   beta = gamma / (|K|^2 rho + gamma L),  eta = (1 - gamma) rho.
struct HarmonicSchedule {
  double rho0 = 1.0;   ///< > 0
  double gamma = 0.5;  ///< In (0, 1)
  double c = 1.0;      ///< >= 1

  StepParameters operator()(Index k, const ProblemConstants& problem) const {
    const double tau = c / (static_cast<double>(k) + c);
    const double rho = rho0 / tau;
    return {.tau = tau,
            .rho = rho,
            .beta = gamma / (problem.norm * problem.norm * rho + gamma * problem.smoothness),
            .eta = (1 - gamma) * rho};
  }

  void check(std::string_view who, const ProblemConstants& /*problem*/) const {
    detail::require_positive(who, "rho0", rho0);
    detail::require(gamma > 0 && gamma < 1, who, "gamma", gamma, "lie in (0, 1)");
    detail::require(c >= 1 && c < infinity, who, "c", c, "be finite and at least 1");
  }
};

}  // namespace saddle
