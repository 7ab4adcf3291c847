#pragma once

// The algebra of the cone v_0 >= |(v_1, v_2, ...)|, as in Vandenberghe's "The CVXOPT linear and
// quadratic cone program solvers" (2010). Below, J = diag(1, -1, -1, ...).

#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <span>

namespace saddle::detail::cone {

using In = std::span<const double>;
using Out = std::span<double>;

/// <u, v> without the first entries
inline double tail_dot(In u, In v) {
  double sum = 0;
  for (std::size_t k = 1; k < u.size(); ++k) sum += u[k] * v[k];
  return sum;
}

/// How far v is inside the cone, along its axis.
inline double depth(In v) { return v[0] - std::sqrt(tail_dot(v, v)); }

/// v^T J v
inline double determinant(In v) {
  const double radius = std::sqrt(tail_dot(v, v));
  return (v[0] - radius) * (v[0] + radius);
}

/// out += a (u o v), for the Jordan product u o v = (<u, v>, u_0 v_k + v_0 u_k).
inline void add_product(double a, In u, In v, Out out) {
  out[0] += a * (u[0] * v[0] + tail_dot(u, v));
  for (std::size_t k = 1; k < u.size(); ++k) out[k] += a * (u[0] * v[k] + v[0] * u[k]);
}

/// Overwrites t with the v for which u o v = t.
inline void divide(In u, Out t) {
  t[0] = (u[0] * t[0] - tail_dot(u, t)) / determinant(u);
  for (std::size_t k = 1; k < u.size(); ++k) t[k] = (t[k] - t[0] * u[k]) / u[0];
}

/// One over the longest step from v along d that stays in the cone, or 0 if all do.
inline double inverse_step(In v, In d) {
  const double unit = std::sqrt(determinant(v));
  const double along = (v[0] * d[0] - tail_dot(v, d)) / unit;
  const double share = (along + d[0]) / (v[0] + unit);
  double squares = 0;
  for (std::size_t k = 1; k < v.size(); ++k) squares += std::pow(d[k] - share * v[k], 2);
  return std::max((std::sqrt(squares) - along) / unit, 0.0);
}

/// Nesterov and Todd's scaling W, with W multiplier = W^-1 slack and W^2 = eta^2 (2 w w^T - J).
/// Writes w, and returns eta.
inline double scaling(In slack, In multiplier, Out w) {
  const double s = std::sqrt(determinant(slack));
  const double m = std::sqrt(determinant(multiplier));
  const double overlap = (slack[0] * multiplier[0] + tail_dot(slack, multiplier)) / (s * m);
  const double length = std::sqrt(2 + 2 * overlap);
  for (std::size_t k = 1; k < w.size(); ++k) w[k] = (slack[k] / s - multiplier[k] / m) / length;
  w[0] = std::sqrt(1 + tail_dot(w, w));
  return std::sqrt(s / m);
}

/// Overwrites v with W v if `power` is 1, and with W^-1 v if it is -1.
inline void apply_scaling(In w, double eta, int power, Out v) {
  const double factor = power > 0 ? eta : 1 / eta;
  const double overlap = power * tail_dot(w, v);
  const double share = power * (v[0] + overlap / (1 + w[0]));
  v[0] = factor * (w[0] * v[0] + overlap);
  for (std::size_t k = 1; k < v.size(); ++k) v[k] = factor * (v[k] + share * w[k]);
}

/// W^-2 = (diag(corner, 1, 1, ...) + u u^T - v v^T) / eta^2, which two more unknowns keep sparse
/// and quasi-definite (Domahidi, Chu and Boyd, 2013). Here u = (u_head, u_tail w_k), and v = (0,
/// v_tail w_k).
struct Expansion {
  double corner, u_head, u_tail, v_tail;

  explicit Expansion(In w) {
    const double squares = 2 * w[0] * w[0] - 1;
    corner = 0.5 / squares;
    u_head = std::sqrt(squares - corner);
    u_tail = -2 * w[0] / u_head;
    v_tail = std::sqrt(2 * (2 + 1 / squares) / (2 * squares - 1 / squares));
  }
};

}  // namespace saddle::detail::cone
