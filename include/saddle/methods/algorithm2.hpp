#pragma once

#include <saddle/core/problem.hpp>
#include <saddle/methods/method.hpp>
#include <saddle/schedules/accelerated.hpp>
#include <saddle/schedules/running_schedule.hpp>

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

/// Algorithm 2 of Tran-Dinh and Zhu (Section 4.2), for a strongly convex f. The last iterate x
/// converges at the rate O(1 / k^2). An iteration takes K at two points and K^T at one, in one
/// pass.
///
/// The paper's box, where ' marks iteration k + 1 and ` marks k - 1:
///
///   1  Choose x, y and gamma.  Gamma = 2 - 1 / gamma
///   2  Set rho0 and tau by case 1 (NesterovSchedule) or case 2 (QuadraticSchedule).
///   3  x` = x_hat = x,  y_tilde` = y_tilde = y_bar = y      (and x_tilde = x, which it leaves out)
///   4  For k = 0, 1, ...
///   5    rho = rho0 / tau^2,  beta = Gamma / (rho |K|^2),  eta = (1 - gamma) rho
///   6    Set tau' by the same case.
///   7a   y'       = prox_{rho g*}(y_tilde + rho K x_hat)
///   7b   x_tilde' = prox_{(beta / tau) f}(x_tilde - (beta / tau) K^T y')
///   7c   x'       = prox_{f / (rho |K|^2)}(x_hat - K^T y' / (rho |K|^2))
///   7d   x_hat'   = (1 - tau') x' + tau' x_tilde'
///   8    y_tilde' = y_tilde + eta K [x' - x_hat - (1 - tau) (x - x_hat`)]
///                   + (1 - gamma) [y' - y_tilde - (tau` / tau)^2 (1 - tau) (y - y_tilde`)]
///   9    y_bar'   = (1 - tau) y_bar + tau y'
///
/// Steps 5 and 6 are the schedule's. Step 8 is taken in the slack form of Section 4.1:
///
///   r' = (y_tilde + rho K x_hat - y') / rho,   s' = K x' - r',
///   y_tilde' = y_tilde + eta (s' - (1 - tau) s),   from s = 0.
///
/// To see the identity, put in s' = K (x' - x_hat) + (y' - y_tilde) / rho and the same for s, and
/// use eta / rho = 1 - gamma and rho / rho` = (tau` / tau)^2.
///
/// The paper has a misprint in step 8: it prints tau` / tau without the square, as in Algorithm 1.
/// Those iterates are not the ones that its theorems are about.
template <class F, class GStar, class Operator, class Schedule = NesterovSchedule>
class Algorithm2
    : public detail::MethodBase<Algorithm2<F, GStar, Operator, Schedule>, F, GStar, Operator> {
 public:
  using Scalar = ScalarOf<Operator>;
  static constexpr std::string_view name = "Algorithm2";

  /// Starts from x = 0 and y = 0. Throws unless mu is positive.
  explicit Algorithm2(const Problem<F, GStar, Operator>& problem, Schedule schedule = {},
                      const Algorithm2Options& options = {})
      : Algorithm2::MethodBase(problem),
        schedule_(
            name, std::move(schedule),
            {.strong_convexity = detail::checked_modulus(
                 name, options.strong_convexity.value_or(detail::strong_convexity(problem.f)))}),
        one_prox_(options.one_prox) {
    reset(this->primal_zero(), this->dual_zero());
  }

  /// Steps 1 to 3: begins again at k = 0.
  void reset(const Vector<Scalar>& x0, const Vector<Scalar>& y0) {
    this->check_start(x0, y0);
    schedule_.reset(this->norm());
    this->fill(x0, {&x_tilde_, &x_hat_, &u_, &Kty_, &x_});
    this->fill(y0, {&y_, &v_, &y_ahead_, &y_bar_});
    this->fill(this->dual_zero(), {&Kx_, &Kx_hat_});
  }

  /// One iteration. It begins with steps 7d and 8 of the one before, which need this one's tau and
  /// K x, so that a single pass over K serves all the steps.
  void step() {
    const auto steps = schedule_.advance();  // 5 and 6
    const auto& last = steps.first;
    const auto& now = steps.second;

    x_hat_ = (1 - now.tau) * x_ + now.tau * x_tilde_;  // 7d

    const auto update = [&](detail::Rows rows) { dual_steps(rows, last, now); };
    this->sweep({detail::product(x_, Kx_), detail::product(x_hat_, Kx_hat_)}, update,
                detail::product(y_, Kty_));

    const Scalar long_step = now.beta / now.tau;
    u_ = x_tilde_ - long_step * Kty_;
    this->prox_f(u_, long_step, x_tilde_);  // 7b
    if (one_prox_) {
      x_ = (1 - now.tau) * x_ + now.tau * x_tilde_;
    } else {
      const auto short_step = detail::as<Scalar>(1 / (now.rho * this->norm() * this->norm()));
      u_ = x_hat_ - short_step * Kty_;
      this->prox_f(u_, short_step, x_);  // 7c
    }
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
  void dual_steps(detail::Rows rows, Step last, Step now) {
    auto [Kx, Kx_hat, v] = rows.of(Kx_, Kx_hat_, v_);
    auto [y, y_ahead, y_bar] = rows.of(y_, y_ahead_, y_bar_);
    const Scalar carried = now.k > 0 ? now.eta * (1 - now.tau) : 0;  // s starts at 0.
    for (Index i = 0; i < rows.count; ++i) {
      const Scalar r = (1 / last.rho) * (v[i] - y[i]);
      const Scalar s = Kx[i] - r;
      const Scalar y_tilde = y_ahead[i] + last.eta * s;  // 8
      v[i] = y_tilde + now.rho * Kx_hat[i];
      y_ahead[i] = y_tilde - carried * s;
    }
    this->prox_g_star(rows, v, now.rho, y);       // 7a
    y_bar = (1 - now.tau) * y_bar + now.tau * y;  // 9
  }

  detail::RunningSchedule<Schedule, Scalar> schedule_;
  bool one_prox_;
  Vector<Scalar> x_, x_tilde_, x_hat_, Kty_;
  Vector<Scalar> y_, y_bar_, Kx_, Kx_hat_;
  /// y_tilde - eta (1 - tau) s, which is all that the next y_tilde needs of the two.
  Vector<Scalar> y_ahead_;
  Vector<Scalar> u_, v_;  ///< The arguments of the prox of f and of g*.
};

}  // namespace saddle
