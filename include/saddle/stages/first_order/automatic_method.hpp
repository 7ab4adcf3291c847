#pragma once

// The methods behind one type, and the parameters that `solve` gives them.

#include <saddle/core/any_function.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/methods/algorithm1.hpp>
#include <saddle/methods/algorithm2.hpp>
#include <saddle/methods/chambolle_pock.hpp>
#include <saddle/methods/condat_vu.hpp>
#include <saddle/methods/constrained.hpp>
#include <saddle/methods/halpern.hpp>
#include <saddle/stages/first_order/first_order.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <memory>
#include <utility>

namespace saddle::detail {

/// An erased function as a policy, so that each method compiles once for all problems.
template <class Scalar>
struct ErasedPolicy {
  const AnyFunction<Scalar>* h;

  bool splits_into_runs() const { return h->separable(); }
  void prox_run(Index first, Index count, const Scalar* v, double step, Scalar* out) const {
    h->prox_run(first, count, v, step, nullptr, out);
  }
  void prox(const ConstVectorRef<Scalar>& v, double step, VectorRef<Scalar> out) const {
    prox_run(0, v.size(), v.data(), step, out.data());
  }
  double strong_convexity() const { return h->strong_convexity(); }
};

/// An erased sum f + h as both of its policies: the prox is that of f, and the gradient that of h.
template <class Scalar>
struct ErasedSum {
  const AnySmoothTerm<Scalar>* h;
  mutable Vector<Scalar> in = {}, steps = {}, result = {};

  void prox(const ConstVectorRef<Scalar>& v, double step, VectorRef<Scalar> out) const {
    steps.setConstant(v.size(), static_cast<Scalar>(step));
    h->prox_of_f(in = v, steps, result);
    out = result;
  }
  void gradient(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    h->gradient(in = x, result);
    out = result;
  }
  double smoothness() const { return largest_entry(h->curvature()); }
};

/// Algorithm 1's schedule for a primal weight. Among the settings that its theorem covers, these
/// did best across the families of benchmarks/peers.
inline HarmonicSchedule balanced_schedule(double weight, double norm) {
  return {.rho0 = 1.4 * weight / norm, .gamma = 0.7, .c = 4};
}

/// Algorithm 2's. Its theorem bounds rho0 by about c Gamma mu / (2 |K|^2), so c is made as large as
/// rho0 = weight / |K| needs. The other settings are the paper's.
inline QuadraticSchedule balanced_schedule(double weight, double norm, double mu) {
  constexpr double gamma = 0.75;
  const double rho0 = weight / norm;
  const double needed = 1 + 2 * rho0 * norm * norm / ((2 - 1 / gamma) * mu);
  return {.rho0 = rho0, .gamma = gamma, .c = std::max(4.0, needed * (1 + 1e-12))};
}

template <class Scalar>
bool suits_algorithm2(const AnyProblem<Scalar>& problem) {
  return problem.f.strong_convexity() > 0 || problem.partial_strong_convexity > 0;
}

/// The method to run when this one is asked for. In benchmarks/methods.cpp, Halpern's iteration is
/// the best or close to it unless both f and g are curved, when acceleration pays. A g with blocks,
/// like total variation, is curved within them.
template <class Scalar>
Method choose_method(const AnyProblem<Scalar>& problem, Method asked, double weight) {
  const double mu = problem.f.strong_convexity();
  // A reduced problem may have left out all that is strongly convex.
  if (asked == Method::algorithm2 && !suits_algorithm2(problem)) return Method::algorithm1;
  if (asked != Method::automatic && asked != Method::interior_point) return asked;
  // With blocks, the steps must start to change within a hundred iterations.
  const bool curved =
      mu > 0 && (problem.g_star.strong_convexity() > 0 ||
                 (problem.g_star.has_blocks() && mu >= 0.01 * weight * problem.K.norm()));
  return problem.K.any(!curved) ? Method::halpern : Method::chambolle_pock;
}

/// The forms of Algorithm 1 and of Halpern's iteration that take a gradient step on a smooth term.
template <class Scalar>
std::unique_ptr<AnyMethod<Scalar>> make_smooth_method(const AnyProblem<Scalar>& any,
                                                      Method method) {
  using Sum = ErasedSum<Scalar>;
  const Sum sum{any.f.smooth_term()};
  const ConstrainedProblem<Sum, Sum, ErasedPolicy<Scalar>, Sweep<Scalar>> problem{
      {sum, {&any.g_star}, any.K}, sum};
  if (method == Method::algorithm1) {
    return erase_method(ConstrainedScheme(problem), [](auto& m, double weight) {
      m.schedule() = balanced_schedule(weight, m.norm());
    });
  }
  return erase_method(CondatVu(problem.without_psi, *sum.h),
                      [](auto& m, double weight) { m.options().primal_weight = weight; });
}

/// `method` comes from choose_method. The result borrows the problem's functions.
template <class Scalar>
std::unique_ptr<AnyMethod<Scalar>> make_method(const AnyProblem<Scalar>& any, Method method) {
  const Problem<ErasedPolicy<Scalar>, ErasedPolicy<Scalar>, Sweep<Scalar>> problem{
      {&any.f}, {&any.g_star}, any.K};
  const auto set_weight = [](auto& m, double weight) { m.options().primal_weight = weight; };
  const double mu = any.f.strong_convexity();
  switch (method) {
    case Method::algorithm1:
      return erase_method(Algorithm1(problem), [](auto& m, double weight) {
        m.schedule() = balanced_schedule(weight, m.norm());
      });
    case Method::algorithm2: {
      const double modulus = std::max(mu, any.partial_strong_convexity);
      return erase_method(Algorithm2(problem, QuadraticSchedule{}, {.strong_convexity = modulus}),
                          [modulus](auto& m, double weight) {
                            m.schedule() = balanced_schedule(weight, m.norm(), modulus);
                          });
    }
    case Method::chambolle_pock:
      // Restarts pay from the average, while acceleration already makes the last iterate converge.
      return erase_method(ChambollePock(problem, {.averaged = mu == 0, .accelerated = mu > 0}),
                          set_weight);
    default:
      return erase_method(Halpern(problem), set_weight);
  }
}

/// The first-order stage with the method that is asked for, or else the one that suits. Only
/// Halpern's iteration takes the `steps`. The methods for a `smooth_term` are compiled on request.
template <bool smooth_term = false, class Scalar>
std::unique_ptr<Stage<Scalar>> automatic_first_order(
    const AnyProblem<Scalar>& problem, double weight, Method asked,
    const BasicOptions<Scalar>& options, AnyRestartRule rule,
    std::unique_ptr<Steps<Scalar>> steps = nullptr) {
  const Method method = choose_method(problem, asked, weight);
  if (method != Method::halpern) steps.reset();
  const auto make = [method](const AnyProblem<Scalar>& iterated) {
    if constexpr (smooth_term) {
      if (iterated.f.linearised()) return make_smooth_method(iterated, method);
    }
    return make_method(iterated, method);
  };
  return std::make_unique<FirstOrder<Scalar>>(problem, to_string(method), make,
                                              options.check_interval, options.primal_weight,
                                              std::move(rule), std::move(steps));
}

SADDLE_INSTANCE(std::unique_ptr<AnyMethod<double>> make_method(const AnyProblem<double>&, Method));

}  // namespace saddle::detail
