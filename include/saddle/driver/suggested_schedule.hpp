#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/driver/comparison_run.hpp>
#include <saddle/driver/first_order_run.hpp>
#include <saddle/schedules/accelerated.hpp>
#include <saddle/schedules/harmonic.hpp>
#include <saddle/schedules/running_schedule.hpp>

#include <concepts>

namespace saddle {

/// A HarmonicSchedule for Algorithm 1, or a QuadraticSchedule for Algorithm 2, in the units of the
/// problem. The paper's bounds are least near rho0 = |y* - y0| / (|K| |x* - x0|), and a run of
/// `solve_first_order` with these options stands in for x* and y*.
template <class Schedule = HarmonicSchedule, class F, class GStar, class Operator>
  requires std::same_as<Schedule, HarmonicSchedule> || std::same_as<Schedule, QuadraticSchedule>
Schedule suggested_schedule(const Problem<F, GStar, Operator>& problem,
                            const BasicOptions<ScalarOf<Operator>>& options = {
                                .tolerance = 1e-3, .max_iterations = 500}) {
  constexpr bool accelerated = std::same_as<Schedule, QuadraticSchedule>;
  const double mu = detail::strong_convexity(problem.f);
  if (accelerated) detail::checked_modulus("suggested_schedule", mu);

  const auto rough = solve_first_order(problem, options);
  const auto K = detail::make_sweep(problem.K, options.threads);
  const double weight = detail::weight_towards(rough, options, K.ranks());
  if constexpr (accelerated) {
    return detail::balanced_schedule(weight, K.norm(), mu);
  } else {
    // The bound on the objective at x has all of the domain of g* in place of y*. Without restarts,
    // LAD, games and deblurring took the fewest iterations at 3 to 27 times the weight.
    return detail::balanced_schedule(4 * weight, K.norm());
  }
}

}  // namespace saddle
