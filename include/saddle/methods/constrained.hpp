#pragma once

#include <saddle/core/conjugate.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/functions/box.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/functions/shifted.hpp>
#include <saddle/methods/algorithm1.hpp>
#include <saddle/methods/smooth_term.hpp>

#include <string_view>
#include <utility>

namespace saddle {

/// min f(x) + psi(x) + g(K x), where psi is smooth and g is the indicator of the constraint.
template <class F, class Psi, class GStar, class Operator>
struct ConstrainedProblem {
  using Scalar = ScalarOf<Operator>;

  Problem<F, GStar, Operator> without_psi;
  Psi psi;
};

/// min f(x) + psi(x) subject to K x - b in `set`, which by default is {0}. The prox of `set` is its
/// projection. See as_operator for who owns K.
template <class F, class Psi, class M, class Set = Point>
auto constrained_problem(F f, Psi psi, M&& K, const Parameter& b, Set set = {}) {
  using Operator = OperatorOf<M>;
  constexpr std::string_view who = "constrained_problem";
  detail::assert_functions<F, Set, ScalarOf<Operator>>();
  Operator map = as_operator(std::forward<M>(K));
  detail::require_fits(who, "b", detail::finite(who, "b", b), map.rows());
  detail::check_smooth<ScalarOf<Operator>>(who, psi, map.cols());
  return ConstrainedProblem<F, Psi, Conjugate<Shifted<Set>>, Operator>{
      detail::make_problem(who, std::move(f), conjugate(shifted(std::move(set), b)),
                           std::move(map)),
      std::move(psi)};
}

/// The paper's scheme for constrained problems: Algorithm 1 with the step
///   x <- prox_{beta f}(x_hat - beta (K^T y + psi'(x_hat))).
/// For K x = b the dual step is y = y_tilde + rho (K x_hat - b); for any other set it projects. The
/// objective and the distance from the constraint both converge at the rate O(1 / k).
template <class F, class Psi, class GStar, class Operator, class Schedule = HarmonicSchedule>
class ConstrainedScheme
    : public detail::Algorithm1Steps<ConstrainedScheme<F, Psi, GStar, Operator, Schedule>, F, GStar,
                                     ScalarOf<Operator>, Schedule> {
 public:
  using Scalar = ScalarOf<Operator>;
  static constexpr std::string_view name = "ConstrainedScheme";

  explicit ConstrainedScheme(const ConstrainedProblem<F, Psi, GStar, Operator>& problem,
                             Schedule schedule = {})
      : ConstrainedScheme::Algorithm1Steps(
            problem.without_psi, std::move(schedule),
            {.strong_convexity = detail::strong_convexity(problem.without_psi.f),
             .smoothness = detail::smoothness(problem.psi)}),
        psi_(problem.psi),
        gradient_(this->primal_zero()) {
    this->reset(this->primal_zero(), this->dual_zero());
  }

  void step() {
    this->iterate([&](const Vector<Scalar>& x_hat, Vector<Scalar>& Kty) {
      detail::gradient<Scalar>(psi_, x_hat, gradient_);
      Kty += gradient_;
    });
  }

 private:
  friend struct detail::PlainRun<ConstrainedScheme>;

  Psi psi_;
  Vector<Scalar> gradient_;
};

/// The general run would judge the iterates without psi. The driver defines this one.
template <class... Parts>
struct detail::PlainRun<ConstrainedScheme<Parts...>>;

}  // namespace saddle
