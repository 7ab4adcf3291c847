#pragma once

#include <saddle/core/problem.hpp>
#include <saddle/methods/scheduled_method.hpp>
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

namespace detail {

/// Algorithm 2's iteration, which the semi-strongly convex scheme takes too.
template <class Derived, class F, class GStar, class Scalar, class Schedule>
class Algorithm2Steps : public ScheduledMethod<Derived, F, GStar, Scalar, Schedule> {
  using Base = ScheduledMethod<Derived, F, GStar, Scalar, Schedule>;

 protected:
  template <class Operator>
  Algorithm2Steps(const Problem<F, GStar, Operator>& problem, Schedule schedule,
                  const Algorithm2Options& options)
      : Base(problem, std::move(schedule),
             {.strong_convexity = options.strong_convexity.value_or(strong_convexity(problem.f))}),
        one_prox_(options.one_prox) {
    const double mu = this->constants_.strong_convexity;
    require(mu > 0 && mu < infinity, Derived::name, "the strong convexity of f", mu,
            "be positive: f must be strongly convex (Algorithm1 takes any f)");
  }

  void begin(const Vector<Scalar>& x0, const Vector<Scalar>& y0) {
    Base::begin(x0, y0);
    x_tilde_ = x_;
  }

  /// `dual_steps(rows, now)` takes the steps of DualSteps.
  void iterate(const auto& dual_steps) {
    const StepParameters now = this->parameters();
    const auto tau = as<Scalar>(now.tau);
    const double norm = this->constants_.norm;

    x_hat_ = (1 - tau) * x_ + tau * x_tilde_;

    const auto update = [&](Rows rows) { dual_steps(rows, now); };
    this->sweep({product(x_, dual_.Kx), product(x_hat_, dual_.Kx_hat)}, update,
                product(dual_.y, Kty_));

    this->descend(x_tilde_, now.beta / now.tau, x_tilde_);
    if (one_prox_) {
      x_ = (1 - tau) * x_ + tau * x_tilde_;
    } else {
      this->descend(x_hat_, 1 / (now.rho * norm * norm), x_);
    }

    dual_.finish(now);
  }

  using Base::dual_, Base::Kty_, Base::x_, Base::x_hat_;

 private:
  bool one_prox_;
  Vector<Scalar> x_tilde_;
};

}  // namespace detail

/// Tran-Dinh and Zhu's Algorithm 2, for a strongly convex f. The last iterate x converges at the
/// rate O(1 / k^2). An iteration takes K at two points and K^T at one, all in one sweep.
template <class F, class GStar, class Operator, class Schedule = NesterovSchedule>
class Algorithm2 : public detail::Algorithm2Steps<Algorithm2<F, GStar, Operator, Schedule>, F,
                                                  GStar, ScalarOf<Operator>, Schedule> {
 public:
  using Scalar = ScalarOf<Operator>;
  static constexpr std::string_view name = "Algorithm2";

  explicit Algorithm2(const Problem<F, GStar, Operator>& problem, Schedule schedule = {},
                      const Algorithm2Options& options = {})
      : Algorithm2::Algorithm2Steps(problem, std::move(schedule), options) {
    reset(this->primal_zero(), this->dual_zero());
  }

  /// Begins again at k = 0.
  void reset(const Vector<Scalar>& x0, const Vector<Scalar>& y0) { this->begin(x0, y0); }

  void step() {
    this->iterate(
        [&](detail::Rows rows, const StepParameters& now) { this->advance_dual(rows, now); });
  }
};

}  // namespace saddle
