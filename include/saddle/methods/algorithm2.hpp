#pragma once

#include <saddle/core/problem.hpp>
#include <saddle/methods/dual_steps.hpp>
#include <saddle/methods/method.hpp>
#include <saddle/schedules/accelerated.hpp>

#include <optional>
#include <string_view>
#include <utility>

namespace saddle {

struct Algorithm2Options {
  /// The modulus mu of f. By default f is asked for it.
  std::optional<double> strong_convexity = {};
  /// The paper's variant that replaces the second prox by x <- (1 - tau) x + tau x_tilde.
  bool one_prox = false;
};

/// Tran-Dinh and Zhu's Algorithm 2, for a strongly convex f. The last iterate x converges at the
/// rate O(1 / k^2). An iteration takes K at two points and K^T at one, all in one sweep.
template <class F, class GStar, class Operator, class Schedule = NesterovSchedule>
class Algorithm2 : public detail::MethodBase<Algorithm2<F, GStar, Operator, Schedule>, F, GStar,
                                             ScalarOf<Operator>> {
 public:
  using Scalar = ScalarOf<Operator>;
  static constexpr std::string_view name = "Algorithm2";

  explicit Algorithm2(const Problem<F, GStar, Operator>& problem, Schedule schedule = {},
                      const Algorithm2Options& options = {})
      : Algorithm2::MethodBase(problem),
        schedule_(std::move(schedule)),
        constants_{.strong_convexity =
                       options.strong_convexity.value_or(detail::strong_convexity(problem.f))},
        one_prox_(options.one_prox) {
    detail::require(constants_.strong_convexity > 0 && constants_.strong_convexity < infinity, name,
                    "the strong convexity of f", constants_.strong_convexity,
                    "be positive: f must be strongly convex (Algorithm1 takes any f)");
    reset(this->primal_zero(), this->dual_zero());
  }

  /// Begins again at k = 0.
  void reset(const Vector<Scalar>& x0, const Vector<Scalar>& y0) {
    this->check_start(x0, y0);
    constants_.norm = this->norm();
    detail::check_schedule(name, schedule_, constants_);
    this->fill(x0, {&x_tilde_, &x_hat_, &Kty_, &argument_, &x_});
    dual_.reset(y0);
  }

  void step() {
    const StepParameters now = schedule_(dual_.k, constants_);
    const auto tau = detail::as<Scalar>(now.tau);

    x_hat_ = (1 - tau) * x_ + tau * x_tilde_;

    const auto update = [&](detail::Rows rows) {
      dual_.advance(rows, now, [&](auto&&... arguments) { this->prox_g_star(arguments...); });
    };
    this->sweep({detail::product(x_, dual_.Kx), detail::product(x_hat_, dual_.Kx_hat)}, update,
                detail::product(dual_.y, Kty_));

    descend(x_tilde_, now.beta / now.tau, x_tilde_);
    if (one_prox_) {
      x_ = (1 - tau) * x_ + tau * x_tilde_;
    } else {
      descend(x_hat_, 1 / (now.rho * constants_.norm * constants_.norm), x_);
    }

    dual_.finish(now);
  }

  /// The last primal iterate.
  const Vector<Scalar>& x() const { return x_; }
  /// The averaged dual iterate.
  const Vector<Scalar>& y() const { return dual_.y_bar; }

  /// Call reset after changing the schedule.
  Schedule& schedule() { return schedule_; }

 private:
  /// to = prox_{step f}(from - step K^T y)
  void descend(const Vector<Scalar>& from, double step, Vector<Scalar>& to) {
    argument_ = from - detail::as<Scalar>(step) * Kty_;
    this->prox_f(argument_, step, to);
  }

  Schedule schedule_;
  ProblemConstants constants_;
  bool one_prox_;
  Vector<Scalar> x_, x_tilde_, x_hat_, Kty_, argument_;
  detail::DualSteps<Scalar> dual_;
};

}  // namespace saddle
