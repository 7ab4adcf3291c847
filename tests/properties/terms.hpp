#pragma once

// Random terms, each with a point and a subgradient there.

#include <algorithm>
#include <cmath>
#include <span>

#include "properties/cone_formulas.hpp"
#include "properties/instance.hpp"
#include "properties/random.hpp"

namespace properties::draw {

template <class Draw>
Side several(Index count, Draw one) {
  Side side;
  for (Index i = 0; i < count; ++i) side.push_back(one(i));
  return side;
}

/// The first three entries of a loss always have a slope, so that K^T y can take any value.
inline bool has_slope(Random& random, Index i) { return i < 3 || random.chance(0.5); }

inline Side unconstrained(Random& random, Index count) {
  return several(count, [&](Index) { return Entry{.point = random.non_zero()}; });
}

inline Side non_negative(Random& random, Index count) {
  return several(count, [&](Index) {
    const double size = random.uniform(0.25, 2);
    return random.chance(0.5) ? Entry{.lower = 0, .point = size} : Entry{.lower = 0, .dual = -size};
  });
}

inline Side equalities(Random& random, Index count) {
  return several(count,
                 [&](Index) { return Entry{.lower = 0, .upper = 0, .dual = random.non_zero()}; });
}

/// Each side is absent, slack or active, and an active one may have no multiplier.
inline Side intervals(Random& random, Index count) {
  return several(count, [&](Index) {
    Entry e{.point = random.chance(0.3) ? 0 : random.non_zero()};
    e.lower = e.point - random.one_of({0, random.uniform(0.25, 2), infinity});
    e.upper = e.point + random.one_of({0, random.uniform(0.25, 2), infinity});
    const double dual = random.chance(0.1) ? 0 : random.non_zero();
    if (e.lower == e.point) e.dual = -std::abs(dual);
    if (e.upper == e.point) e.dual = e.lower == e.upper ? dual : std::abs(dual);
    return e;
  });
}

inline Side elastic(Random& random, Index count, double l1, double l2) {
  return several(count, [&](Index i) {
    Entry e{.kind = Kind::elastic, .weight = l1, .curvature = l2};
    if (l1 > 0 && i > 0 && random.chance(0.5)) {
      e.dual = l1 * random.uniform(-0.9, 0.9);
    } else {
      e.point = random.non_zero();
      e.dual = std::copysign(l1, e.point) + l2 * e.point;
    }
    return e;
  });
}

inline Side squares(Random& random, Index count) { return elastic(random, count, 0, 1); }
inline Side absolutes(Random& random, Index count) { return elastic(random, count, 1, 0); }

/// The first `kinks` entries are at 0.
inline Side pinballs(Random& random, Index count, Index kinks, double level, bool weighted) {
  return several(count, [&](Index i) {
    Entry e{.kind = Kind::pinball, .weight = weighted ? random.uniform(0.5, 6) : 2, .level = level};
    if (i < kinks) {
      e.dual = e.weight * (level - random.uniform(0.05, 0.95));
    } else {
      const bool above = random.chance(1 - level);
      e.point = random.uniform(0.01, 2) * (above ? 1 : -1);
      e.dual = e.weight * (above ? level : level - 1);
    }
    return e;
  });
}

inline Side hubers(Random& random, Index count) {
  return several(count, [&](Index) {
    const double r = random.non_zero();
    return Entry{.kind = Kind::huber, .weight = 1, .point = r, .dual = std::clamp(r, -1.0, 1.0)};
  });
}

inline Side logistics(Random& random, Index count) {
  return several(count, [&](Index) {
    const double r = random.uniform(-2, 3);
    return Entry{.kind = Kind::logistic, .weight = 1, .point = r, .dual = -1 / (1 + std::exp(r))};
  });
}

inline Side max_norm(Random& random, Index count) {
  Side side = several(count, [&](Index i) {
    Entry e{.kind = Kind::max_norm, .joined = i > 0, .point = random.uniform(-0.9, 0.9)};
    if (has_slope(random, i)) {
      e.dual = random.non_zero();
      e.point = std::copysign(1.0, e.dual);
    }
    return e;
  });
  const double weight = gather(side, &Entry::dual).cwiseAbs().sum();
  for (Entry& e : side) e.weight = weight;
  return side;
}

inline Eigen::VectorXd direction(Random& random, Index size) {
  Eigen::VectorXd v(size);
  for (double& entry : v) entry = random.non_zero();
  return v.normalized();
}

/// Appends a term whose point and subgradient are multiples of `along`.
inline void append_term(Side& side, Entry e, const Eigen::VectorXd& along, double point,
                        double dual) {
  for (const double entry : along) {
    e.point = point * entry;
    e.dual = dual * entry;
    side.push_back(e);
    e.joined = true;
  }
}

inline Side norms(Random& random, Index count, Index size) {
  Side side;
  for (Index k = 0; k < count; ++k) {
    const bool zero = k > 0 && random.chance(0.5);
    const double point = zero ? 0 : random.uniform(0.25, 2);
    const double dual = zero ? random.uniform(0.1, 0.9) : 1;
    append_term(side, {.kind = Kind::norm, .weight = 1}, direction(random, size), point, dual);
  }
  return side;
}

inline Side ball(Random& random, Index size) {
  Side side;
  const double radius = random.uniform(0.25, 2);
  append_term(side, {.kind = Kind::ball, .upper = radius}, direction(random, size), radius, 2);
  return side;
}

/// Each point is on the boundary of its cone or inside it.
inline Side cones(Random& random, Index count, Index size) {
  Side side;
  for (Index k = 0; k < count; ++k) {
    const double radius = random.uniform(0.25, 2);
    const double dual = has_slope(random, k) ? random.uniform(0.25, 2) : 0;
    side.push_back({.kind = Kind::cone, .point = dual > 0 ? radius : radius + 1, .dual = -dual});
    append_term(side, {.kind = Kind::cone, .joined = true}, direction(random, size - 1), radius,
                dual);
  }
  return side;
}

/// A point on the boundary of a cone with a normal there; or if it is not `active`, one inside.
inline Side curved_cone(Random& random, Kind kind, bool active) {
  const double level = random.uniform(0.1, 0.9);
  Eigen::VectorXd point(3);
  Eigen::VectorXd dual(3);
  if (kind == Kind::exponential) {
    const double rho = random.uniform(-2, 2);
    point << rho, 1, std::exp(rho);
    dual << 1, 1 - rho, -std::exp(-rho);
  } else if (kind == Kind::power) {
    const double a = random.uniform(0.25, 2);
    const double sign = random.sign();
    point << a, 1, sign * std::pow(a, level);
    dual << -level * std::pow(a, level - 1), (level - 1) * std::pow(a, level), sign;
  } else {
    const int order = random.integer(2, 4);
    const int rank = random.integer(1, order - 1);
    Eigen::MatrixXd axes(order, order);
    point.setZero(axes.size());
    dual.setZero(axes.size());
    for (Index k = 0; k < order; ++k) {
      Eigen::VectorXd q = direction(random, order);
      for (Index pass = 0; pass < 2 * k; ++pass)
        q -= axes.col(pass % k).dot(q) * axes.col(pass % k);
      axes.col(k) = q = q.normalized();
      (k < rank ? point : dual) += (k < rank ? 1 : -1) * random.uniform(0.25, 2) *
                                   Eigen::MatrixXd(q * q.transpose()).reshaped();
    }
  }
  const double size = random.uniform(0.25, 2);
  const double price = active ? random.uniform(0.25, 2) : 0;
  const Reals e = axis(kind, point.size());
  return several(point.size(), [&](Index i) {
    return Entry{.kind = kind,
                 .level = level,
                 .joined = i > 0,
                 .point = size * point[i] + (active ? 0 : static_cast<double>(e[i])),
                 .dual = price * dual[i]};
  });
}

/// Puts every loss at its least value, 0.
inline Side exact(Side side) {
  for (Entry& e : side) e.point = e.dual = 0;
  return side;
}

}  // namespace properties::draw
