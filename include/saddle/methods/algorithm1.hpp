#pragma once

#include <saddle/core/problem.hpp>
#include <saddle/methods/method.hpp>
#include <saddle/schedules/harmonic.hpp>
#include <saddle/schedules/running_schedule.hpp>

#include <string_view>
#include <utility>

namespace saddle {

/// Algorithm 1 of Tran-Dinh and Zhu (Section 3.2), for any convex f and g. The last iterate x
/// converges at the rate O(1 / k). An iteration takes one product with K and one with K^T.
///
/// The paper's box, where ' marks iteration k + 1 and ` marks k - 1:
///
///   1  Choose x and y, and the schedule's rho0, c and gamma.
///   2  tau = 1,  x` = x_hat = x,  y_tilde` = y_tilde = y_bar = y
///   3  For k = 0, 1, ...
///   4    rho = rho0 / tau,  beta = gamma / (|K|^2 rho),  eta = (1 - gamma) rho,
///        tau' = c / (k + c + 1)
///   5a   y'       = prox_{rho g*}(y_tilde + rho K x_hat)
///   5b   x'       = prox_{beta f}(x_hat - beta K^T y')
///   5c   x_hat'   = x' + tau' (1 - tau) / tau (x' - x)
///   6    y_tilde' = y_tilde + eta K [x' - x_hat - (1 - tau) (x - x_hat`)]
///                   + (1 - gamma) [y' - y_tilde - tau` (1 - tau) / tau (y - y_tilde`)]
///   7    y_bar'   = (1 - tau) y_bar + tau y'
///
/// Step 4 is the schedule's. Step 6 is taken in the slack form that Section 3.1 derives it from:
///
///   r' = (y_tilde + rho K x_hat - y') / rho,   s' = K x' - r',
///   y_tilde' = y_tilde + eta (s' - (1 - tau) s),   from s = 0.
///
/// To see the identity, put in s' = K (x' - x_hat) + (y' - y_tilde) / rho and the same for s, and
/// use eta / rho = 1 - gamma and rho / rho` = tau` / tau. The slack form holds for any schedule.
template <class F, class GStar, class Operator, class Schedule = HarmonicSchedule>
class Algorithm1
    : public detail::MethodBase<Algorithm1<F, GStar, Operator, Schedule>, F, GStar, Operator> {
 public:
  using Scalar = ScalarOf<Operator>;
  static constexpr std::string_view name = "Algorithm1";

  /// Starts from x = 0 and y = 0.
  explicit Algorithm1(const Problem<F, GStar, Operator>& problem, Schedule schedule = {})
      : Algorithm1::MethodBase(problem),
        schedule_(name, std::move(schedule),
                  {.strong_convexity = detail::strong_convexity(problem.f)}) {
    reset(this->primal_zero(), this->dual_zero());
  }

  /// Steps 1 and 2: begins again at k = 0.
  void reset(const Vector<Scalar>& x0, const Vector<Scalar>& y0) {
    this->check_start(x0, y0);
    schedule_.reset(this->norm());
    this->fill(x0, {&x_previous_, &x_hat_, &Kty_, &x_});
    this->fill(y0, {&y_, &v_, &y_ahead_, &y_bar_});
    this->fill(this->dual_zero(), {&Kx_, &Kx_previous_});
  }

  /// One iteration. It begins with steps 5c and 6 of the one before, which need this one's tau and
  /// K x, so that a single pass over K serves all the steps.
  void step() {
    const auto steps = schedule_.advance();  // 4
    const auto& last = steps.first;
    const auto& now = steps.second;

    const Scalar momentum = now.tau * (1 - last.tau) / last.tau;
    x_hat_ = x_ + momentum * (x_ - x_previous_);  // 5c

    const auto update = [&](detail::Rows rows) { dual_steps(rows, last, now, momentum); };
    Kx_previous_.swap(Kx_);
    this->sweep({detail::product(x_, Kx_)}, update, detail::product(y_, Kty_));

    x_previous_.swap(x_);
    x_hat_ -= now.beta * Kty_;
    this->prox_f(x_hat_, now.beta, x_);  // 5b
  }

  /// The last primal iterate.
  const Vector<Scalar>& x() const { return x_; }
  /// The averaged dual iterate, y_bar.
  const Vector<Scalar>& y() const { return y_bar_; }

  /// Call reset after changing the schedule.
  Schedule& schedule() { return schedule_.schedule(); }

 private:
  using Step = typename detail::RunningSchedule<Schedule, Scalar>::Step;

  /// On a picture the time goes in moving vectors, so one loop does all that precedes the prox.
  void dual_steps(detail::Rows rows, Step last, Step now, Scalar momentum) {
    auto [Kx, Kx_previous, v] = rows.of(Kx_, Kx_previous_, v_);
    auto [y, y_ahead, y_bar] = rows.of(y_, y_ahead_, y_bar_);
    const Scalar carried = now.k > 0 ? now.eta * (1 - now.tau) : 0;  // s starts at 0.
    for (Index i = 0; i < rows.count; ++i) {
      const Scalar r = (1 / last.rho) * (v[i] - y[i]);
      const Scalar s = Kx[i] - r;
      const Scalar y_tilde = y_ahead[i] + last.eta * s;                   // 6
      const Scalar Kx_hat = Kx[i] + momentum * (Kx[i] - Kx_previous[i]);  // 5c, times K
      v[i] = y_tilde + now.rho * Kx_hat;
      y_ahead[i] = y_tilde - carried * s;
    }
    this->prox_g_star(rows, v, now.rho, y);       // 5a
    y_bar = (1 - now.tau) * y_bar + now.tau * y;  // 7
  }

  detail::RunningSchedule<Schedule, Scalar> schedule_;
  Vector<Scalar> x_, x_previous_, x_hat_, Kty_;
  Vector<Scalar> y_, y_bar_, Kx_, Kx_previous_;
  /// y_tilde - eta (1 - tau) s, which is all that the next y_tilde needs of the two.
  Vector<Scalar> y_ahead_;
  Vector<Scalar> v_;  ///< The argument of the prox of g*.
};

}  // namespace saddle
