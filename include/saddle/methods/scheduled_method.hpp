#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/methods/dual_steps.hpp>
#include <saddle/methods/method.hpp>

#include <string>
#include <string_view>
#include <utility>

namespace saddle::detail {

/// Throws unless a schedule's answer for iteration k makes a step at all.
inline void check_parameters(std::string_view who, Index k, const StepParameters& now) {
  const auto check = [&](bool holds, const char* what, double value, std::string_view rule) {
    if (holds) return;
    refuse(who, std::string("the schedule's ") + what + " at k = " + std::to_string(k), value,
           rule);
  };
  check(now.tau > 0 && now.tau <= 1, "tau", now.tau, "lie in (0, 1]");
  check(now.rho > 0 && now.rho < infinity, "rho", now.rho, "be positive and finite");
  check(now.beta > 0 && now.beta < infinity, "beta", now.beta, "be positive and finite");
  check(now.eta >= 0 && now.eta < infinity, "eta", now.eta, "be finite and at least 0");
}

/// What the paper's four schemes share: a schedule, the dual steps, and a proximal step in x.
template <class Derived, class F, class GStar, class Scalar, class Schedule>
class ScheduledMethod : public MethodBase<Derived, F, GStar, Scalar> {
 public:
  /// The last primal iterate.
  const Vector<Scalar>& x() const { return x_; }
  /// The averaged dual iterate.
  const Vector<Scalar>& y() const { return dual_.y_bar; }

  /// Call reset after changing the schedule.
  Schedule& schedule() { return schedule_; }

 protected:
  template <class Operator>
  ScheduledMethod(const Problem<F, GStar, Operator>& problem, Schedule schedule,
                  const ProblemConstants& constants)
      : ScheduledMethod::MethodBase(problem),
        constants_(constants),
        schedule_(std::move(schedule)) {}

  void begin(const Vector<Scalar>& x0, const Vector<Scalar>& y0) {
    this->check_start(x0, y0);
    constants_.norm = this->norm();
    check_schedule(Derived::name, schedule_, constants_);
    this->fill(x0, {&x_hat_, &Kty_, &argument_, &x_});
    dual_.reset(y0);
  }

  StepParameters parameters() {
    const StepParameters now = schedule_(dual_.k, constants_);
    check_parameters(Derived::name, dual_.k, now);
    return now;
  }

  void advance_dual(Rows rows, const StepParameters& now) {
    dual_.advance(rows, now, [&](auto&&... arguments) { this->prox_g_star(arguments...); });
  }

  /// to = prox_{step f}(from - step K^T y)
  void descend(const Vector<Scalar>& from, double step, Vector<Scalar>& to) {
    argument_ = from - as<Scalar>(step) * Kty_;
    this->prox_f(argument_, step, to);
  }

  ProblemConstants constants_;
  Vector<Scalar> x_, x_hat_, Kty_;
  DualSteps<Scalar> dual_;

 private:
  Schedule schedule_;
  Vector<Scalar> argument_;
};

}  // namespace saddle::detail
