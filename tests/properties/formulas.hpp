#pragma once

// The terms of an instance, evaluated by plain loops in long double.

#include <algorithm>
#include <cmath>
#include <span>

#include "properties/cone_formulas.hpp"
#include "properties/instance.hpp"

namespace properties {

using Term = std::span<const Entry>;
using Argument = std::span<const Real>;

/// |v - shift|_2
inline Real length(Term term, Argument v) {
  Real squares = 0;
  for (Index i = 0; i < std::ssize(term); ++i) {
    squares += (v[i] - term[i].shift) * (v[i] - term[i].shift);
  }
  return std::sqrt(squares);
}

/// The value of a term, in which a constraint counts as 0.
inline Real term_value(Term term, Argument v) {
  const Entry& e = term.front();
  const Real r = e.gain * (v[0] - e.shift);
  switch (e.kind) {
    case Kind::interval:
      return e.slope * v[0];
    case Kind::elastic:
      return e.weight * std::abs(r) + e.curvature * r * r / 2;
    case Kind::pinball:
      return e.weight * std::max(e.level * r, (e.level - 1.0L) * r);
    case Kind::huber:
      return e.weight * (std::abs(r) <= 1 ? r * r / 2 : std::abs(r) - 0.5L);
    case Kind::hinge:
      return e.weight * std::max(0.0L, 1 - r);
    case Kind::logistic:
      return e.weight * (std::max(0.0L, -r) + std::log1p(std::exp(-std::abs(r))));
    case Kind::norm:
      return e.weight * length(term, v);
    case Kind::max_norm: {
      Real largest = 0;
      for (Index i = 0; i < std::ssize(term); ++i) {
        largest = std::max(largest, std::abs(v[i] - term[i].shift));
      }
      return e.weight * largest;
    }
    default:
      break;
  }
  return 0;
}

/// How far v lies outside a constraint, and the magnitude of the bound that it misses.
struct Violation {
  Real distance = 0;
  Real bound = 0;
};

inline Violation violation(Term term, Argument v) {
  const Entry& e = term.front();
  Real shifts = 0;
  for (const Entry& entry : term) shifts += std::abs(entry.shift);
  if (e.kind == Kind::interval && v[0] < e.lower) return {e.lower - v[0], std::abs(e.lower)};
  if (e.kind == Kind::interval && v[0] > e.upper) return {v[0] - e.upper, std::abs(e.upper)};
  if (e.kind == Kind::ball) return {std::max(0.0L, length(term, v) - e.upper), shifts + e.upper};
  if (e.kind < Kind::cone) return {};
  Reals r(v.begin(), v.end());
  for (std::size_t k = 0; k < r.size(); ++k) r[k] -= term[k].shift;
  return {outside(e, r), shifts};
}

inline Real side_value(const Side& side, const Reals& v) {
  Real sum = 0;
  for (const Block block : blocks(side)) sum += term_value(block.of(side), block.of(v));
  return sum;
}

/// Numbers that are sums, each with the sum of the magnitudes of its terms.
struct Sums {
  Reals values;
  Reals terms;
};

/// K x
inline Sums product(const Eigen::MatrixXd& K, const Reals& x) {
  Sums z{Reals(K.rows()), Reals(K.rows())};
  for (Index i = 0; i < K.rows(); ++i) {
    for (Index j = 0; j < K.cols(); ++j) {
      z.values[i] += K(i, j) * x[j];
      z.terms[i] += std::abs(K(i, j) * x[j]);
    }
  }
  return z;
}

/// x itself, as sums of one term.
inline Sums variables(const Reals& x) {
  Sums sums{x, x};
  for (Real& term : sums.terms) term = std::abs(term);
  return sums;
}

/// K x at the planted x.
inline Sums planted_rows(const Instance& p) { return product(p.K, reals(p.f, &Entry::point)); }

/// K^T y at the planted y, plus P x if the problem has a solution.
inline Sums planted_columns(const Instance& p) {
  Sums sums = product(p.K.transpose(), reals(p.g, &Entry::dual));
  if (std::isinf(p.optimum)) return sums;
  const Sums gradient = product(p.P, reals(p.f, &Entry::point));
  for (Index j = 0; j < p.P.rows(); ++j) {
    sums.values[j] += gradient.values[j];
    sums.terms[j] += gradient.terms[j];
  }
  return sums;
}

struct Sum {
  Real value = 0;
  Real terms = 0;
};

/// x^T P x / 2
inline Sum quadratic_term(const Instance& p, const Reals& x) {
  const Sums gradient = product(p.P, x);
  Sum sum;
  for (Index j = 0; j < p.P.rows(); ++j) {
    sum.value += x[j] * gradient.values[j] / 2;
    sum.terms += std::abs(x[j]) * gradient.terms[j] / 2;
  }
  return sum;
}

inline Real objective_at(const Instance& p, const Reals& x) {
  return side_value(p.f, x) + quadratic_term(p, x).value + side_value(p.g, product(p.K, x).values) +
         p.constant;
}

/// How far each row may be missed because its bound, or that of a variable in it, is round-off.
inline Reals round_off_in_rows(const Instance& p) {
  Reals excused = product(p.K, reals(p.f, &Entry::round_off)).terms;
  for (Index i = 0; i < p.K.rows(); ++i) excused[i] += p.g[i].round_off;
  return excused;
}

/// The largest violation beyond what is excused, relative to `size(bound, terms)`.
inline Real worst_violation(const Side& side, const Sums& v, const Reals& excused, auto size) {
  Real worst = 0;
  for (const Block block : blocks(side)) {
    auto [distance, bound] = violation(block.of(side), block.of(v.values));
    Real terms = 0;
    for (const Real term : block.of(v.terms)) terms += term;
    for (const Real amount : block.of(excused)) distance -= amount * (1 + 4 * ulp);
    if (distance > 0) worst = std::max(worst, distance / size(bound, terms));
  }
  return worst;
}

/// The largest violation of a constraint, relative to its bound and its own terms.
inline Real worst_violation(const Instance& p, const Reals& x) {
  const auto size = [](Real bound, Real terms) { return bound + terms; };
  return std::max(worst_violation(p.f, variables(x), reals(p.f, &Entry::round_off), size),
                  worst_violation(p.g, product(p.K, x), round_off_in_rows(p), size));
}

}  // namespace properties
