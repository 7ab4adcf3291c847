#pragma once

#include <saddle/core/problem.hpp>
#include <saddle/methods/dual_steps.hpp>
#include <saddle/methods/method.hpp>
#include <saddle/schedules/harmonic.hpp>

#include <string_view>
#include <utility>

namespace saddle {

/// Tran-Dinh and Zhu's Algorithm 1, for any convex f and g. The last iterate x converges at the
/// rate O(1 / k). An iteration takes one product with K and one with K^T.
template <class F, class GStar, class Operator, class Schedule = HarmonicSchedule>
class Algorithm1 : public detail::MethodBase<Algorithm1<F, GStar, Operator, Schedule>, F, GStar,
                                             ScalarOf<Operator>> {
 public:
  using Scalar = ScalarOf<Operator>;
  static constexpr std::string_view name = "Algorithm1";

  explicit Algorithm1(const Problem<F, GStar, Operator>& problem, Schedule schedule = {})
      : Algorithm1::MethodBase(problem),
        schedule_(std::move(schedule)),
        constants_{.norm = this->norm(), .strong_convexity = detail::strong_convexity(problem.f)} {
    reset(this->primal_zero(), this->dual_zero());
  }

  /// Begins again at k = 0.
  void reset(const Vector<Scalar>& x0, const Vector<Scalar>& y0) {
    this->check_start(x0, y0);
    constants_.norm = this->norm();
    detail::check_schedule(name, schedule_, constants_);
    this->fill(x0, {&x_previous_, &x_hat_, &Kty_, &x_});
    dual_.reset(y0);
    Kx_previous_ = dual_.Kx;
  }

  void step() {
    const StepParameters now = schedule_(dual_.k, constants_);
    const auto momentum = detail::as<Scalar>(now.tau * (1 - dual_.last.tau) / dual_.last.tau);

    // K x_hat follows from K x by linearity, which saves a product.
    const auto update = [&](detail::Rows rows) {
      auto Kx = rows.of(dual_.Kx);
      rows.of(dual_.Kx_hat) = Kx + momentum * (Kx - rows.of(Kx_previous_));
      dual_.advance(rows, now, [&](auto&&... arguments) { this->prox_g_star(arguments...); });
    };
    Kx_previous_.swap(dual_.Kx);
    this->sweep({detail::product(x_, dual_.Kx)}, update, detail::product(dual_.y, Kty_));

    x_hat_ = x_ + momentum * (x_ - x_previous_);
    x_previous_.swap(x_);
    x_hat_ -= detail::as<Scalar>(now.beta) * Kty_;
    this->prox_f(x_hat_, now.beta, x_);

    dual_.finish(now);
  }

  /// The last primal iterate.
  const Vector<Scalar>& x() const { return x_; }
  /// The averaged dual iterate.
  const Vector<Scalar>& y() const { return dual_.y_bar; }

  /// Call reset after changing the schedule.
  Schedule& schedule() { return schedule_; }

 private:
  Schedule schedule_;
  ProblemConstants constants_;
  Vector<Scalar> x_, x_previous_, x_hat_, Kty_, Kx_previous_;
  detail::DualSteps<Scalar> dual_;
};

}  // namespace saddle
