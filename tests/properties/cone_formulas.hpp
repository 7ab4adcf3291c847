#pragma once

// The cones, by their definitions in long double.

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "properties/instance.hpp"

namespace properties {

inline Index order_of(std::size_t entries) { return std::lround(std::sqrt(entries)); }

/// A point well inside.
inline Reals axis(Kind kind, std::size_t size) {
  if (kind == Kind::exponential) return {-1, 1, 1};
  if (kind == Kind::power) return {1, 1, 0};
  Reals e(size);
  for (std::size_t k = 0; k < size; k += kind == Kind::cone ? size : order_of(size) + 1) e[k] = 1;
  return e;
}

/// Strictly; of a matrix, only the symmetric part counts.
inline bool inside(const Entry& cone, Reals r) {
  if (cone.kind == Kind::exponential)
    return r[1] > 0 && r[2] > 0 && r[0] < r[1] * std::log(r[2] / r[1]);
  if (cone.kind == Kind::power)
    return r[0] > 0 && r[1] > 0 && std::abs(r[2]) < r[1] * std::pow(r[0] / r[1], cone.level);
  if (cone.kind == Kind::cone) {
    Real squares = 0;
    for (std::size_t k = 1; k < r.size(); ++k) squares += r[k] * r[k];
    return std::sqrt(squares) < r[0];
  }
  const Index n = order_of(r.size());
  const auto entry = [&](Index i, Index j) { return (r[i + j * n] + r[j + i * n]) / 2; };
  for (Index k = 0; k < n; ++k) {
    if (!(entry(k, k) > 0)) return false;
    for (Index i = k + 1; i < n; ++i) {
      for (Index j = k + 1; j < n; ++j) r[i + j * n] -= entry(i, k) * entry(j, k) / entry(k, k);
    }
  }
  return true;
}

/// At most the distance from the cone: the move along the axis that reaches it, times the radius of
/// a ball inside the cone around that axis.
inline Real outside(const Entry& cone, const Reals& r) {
  const Reals e = axis(cone.kind, r.size());
  Real enough = 0;
  Real skew = 0;
  const Index n = order_of(r.size());
  for (Index k = 0; k < std::ssize(r); ++k) {
    enough += 2 * std::abs(r[k]);
    if (cone.kind == Kind::semidefinite)
      skew = std::max(skew, std::abs(r[k] - r[k / n + k % n * n]) / 2);
  }
  if (inside(cone, r)) return skew;
  Real short_of = 0;
  for (int halvings = 0; halvings < 70; ++halvings) {
    const Real move = (short_of + enough) / 2;
    Reals moved = r;
    for (std::size_t k = 0; k < r.size(); ++k) moved[k] += move * e[k];
    (inside(cone, moved) ? enough : short_of) = move;
  }
  return std::max(skew, short_of * (cone.kind == Kind::exponential ? 0.58L : std::sqrt(0.5L)));
}

/// A point that is in the cone just if y is in its polar.
inline Reals from_polar(const Entry& cone, Reals y) {
  if (cone.kind == Kind::exponential) return {y[1] - y[0], y[0], -y[2]};
  if (cone.kind == Kind::power) return {-y[0] / cone.level, -y[1] / (1 - cone.level), y[2]};
  for (Real& entry : y) entry = -entry;
  return y;
}

}  // namespace properties
