#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/types.hpp>
#include <saddle/methods/method.hpp>
#include <saddle/sweep/threads.hpp>

namespace saddle::detail {

/// The dual half of the paper's methods, in the slack form that is right for any schedule. With
/// r the split variable of g(r) subject to K x = r, and s = K x - r:
///
///   y_{k+1}       = prox_{rho g*}(y_tilde_k + rho K x_hat_k)
///   r_{k+1}       = K x_hat_k + (y_tilde_k - y_{k+1}) / rho
///   y_tilde_{k+1} = y_tilde_k + eta (s_{k+1} - (1 - tau) s_k)
///   y_bar_{k+1}   = (1 - tau) y_bar_k + tau y_{k+1}
///
/// The third line needs K x_{k+1}, so it runs at the start of the next iteration's sweep.
template <class Scalar>
struct DualSteps {
  Vector<Scalar> y, y_tilde, y_bar, r, s;
  Vector<Scalar> Kx, Kx_hat;
  Index k = 0;
  /// The parameters of iteration k - 1.
  StepParameters last;

  void reset(const Vector<Scalar>& y0) {
    y = y_tilde = y_bar = y0;
    for (auto* v : {&r, &s, &Kx, &Kx_hat}) v->setZero(y0.size());
    k = 0;
    last = {};
  }

  /// The weight of x_k - x_{k-1} in x_hat_k.
  Scalar momentum(const StepParameters& now) const {
    return as<Scalar>(now.tau * (1 - last.tau) / last.tau);
  }

  /// Takes the steps on some rows, given Kx and Kx_hat there.
  void advance(Rows rows, const StepParameters& now, const auto& prox_g_star) {
    const auto on = [rows](Vector<Scalar>& v) { return rows.of(v); };
    const auto eta = as<Scalar>(last.eta);
    const auto rho = as<Scalar>(now.rho);
    const auto tau = as<Scalar>(now.tau);

    if (k > 0) {
      on(y_tilde) += eta * (on(Kx) - on(r) - as<Scalar>(1 - last.tau) * on(s));
      on(s) = on(Kx) - on(r);
    }

    // r holds the prox's argument until y is known.
    on(r) = on(y_tilde) + rho * on(Kx_hat);
    prox_g_star(rows, r, now.rho, y);
    on(r) = (1 / rho) * (on(r) - on(y));

    on(y_bar) = (1 - tau) * on(y_bar) + tau * on(y);
  }

  /// Closes the iteration, once every row has advanced.
  void finish(const StepParameters& now) {
    last = now;
    ++k;
  }
};

}  // namespace saddle::detail
