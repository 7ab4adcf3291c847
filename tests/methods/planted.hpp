#pragma once

// Seeded problems that are built backwards from their solutions, through the optimality conditions,
// so that no solver is needed to know them.

#include <saddle/driver/constrained_run.hpp>
#include <saddle/driver/plain_run.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/methods/all.hpp>
#include <saddle/operators/with_norm.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>

#include "support/catch.hpp"
#include "support/instances.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

inline Vec clamped(Vec v) {
  for (double& entry : v) entry = std::clamp(entry, -1.0, 1.0);
  return v;
}

void take_steps(auto& method, int steps) {
  for (int k = 0; k < steps; ++k) method.step();
}

/// h(x) = mu / 2 |x|^2 + <slope, x> on the cube [-1, 1]^p.
struct OnCube {
  double mu = 0;
  Vec slope;

  double prox_at(Index i, double v, double step) const {
    return std::clamp((v - step * slope[i]) / (1 + step * mu), -1.0, 1.0);
  }
  void prox(In v, double step, Out out) const {
    for (Index i = 0; i < v.size(); ++i) out[i] = prox_at(i, v[i], step);
  }
  double value(In x) const {
    for (const double entry : x) {
      if (std::abs(entry) > 1 + 1e-12) return infinity;
    }
    return mu / 2 * x.squaredNorm() + slope.dot(x);
  }
  double conjugate_value(In u) const { return conjugate_near(u, 0, u); }
  static void project_domain(In v, Out out) { out = clamped(v); }
  double strong_convexity() const { return mu; }

  /// sup over x of <u, x> - h(x) - weight / 2 |x - centre|^2
  double conjugate_near(const Vec& u, double weight, const Vec& centre) const {
    Vec x = u - slope + weight * centre;
    for (double& entry : x)
      entry = mu + weight > 0 ? entry / (mu + weight) : std::copysign(1, entry);
    x = clamped(x);
    return u.dot(x) - value(x) - weight / 2 * (x - centre).squaredNorm();
  }

  /// The function with this modulus that has the subgradient u at x.
  static OnCube through(double mu, const Vec& x, const Vec& u, Random& random) {
    OnCube h{mu, u - mu * x};
    for (Index i = 0; i < x.size(); ++i) {
      if (std::abs(x[i]) == 1) h.slope[i] -= x[i] * random.uniform();
    }
    return h;
  }
};

/// K, a solution with about a third of its entries on the faces of the cubes, and a start.
struct Planted {
  explicit Planted(std::uint64_t seed, Index rows, Index cols)
      : random(seed),
        K(random.normal(rows, cols)),
        norm(instances::spectral_norm(K)),
        x_star(in_cube(cols)),
        y_star(in_cube(rows)),
        x0(in_cube(cols)),
        y0(in_cube(rows)) {}

  Vec in_cube(Index size) { return clamped(random.normal(size, 1)); }

  Random random;
  Mat K;
  double norm;
  Vec x_star, y_star, x0, y0;
};

/// min max f(x) + <K x, y> - g*(y), both on cubes. So g and f* are Lipschitz, with the radii of the
/// cubes as constants, and without a modulus g is |r - b|_1.
struct PlantedSaddle : Planted {
  explicit PlantedSaddle(std::uint64_t seed, double f_modulus = 0, double g_star_modulus = 0,
                         Index rows = 12, Index cols = 9)
      : Planted(seed, rows, cols),
        f(OnCube::through(f_modulus, x_star, -transposed_times(K, y_star), random)),
        g_star(OnCube::through(g_star_modulus, y_star, times(K, x_star), random)) {}

  auto problem() const { return min_max_problem(f, g_star, with_norm(K, norm)); }

  double primal(const Vec& x) const { return f.value(x) + g_star.conjugate_value(times(K, x)); }
  double dual(const Vec& y) const {
    return f.conjugate_value(-transposed_times(K, y)) + g_star.value(y);
  }
  double lagrangian(const Vec& x, const Vec& y) const {
    return f.value(x) + y.dot(times(K, x)) - g_star.value(y);
  }
  double optimum() const { return lagrangian(x_star, y_star); }

  OnCube f, g_star;
};

/// min f(x) + L / 2 |x|^2 subject to K x - b in a box. The box is {0} for equations, and otherwise
/// the non-positive orthant, with a slack in the rows whose multiplier is 0.
struct PlantedConstraints : Planted {
  static constexpr double L = 3;

  PlantedConstraints(std::uint64_t seed, bool inequalities)
      : Planted(seed, 6, 14), lower(inequalities ? -infinity : 0), b(times(K, x_star)) {
    for (Index i = 0; inequalities && i < b.size(); ++i) {
      b[i] -= std::min(y_star[i], 0.0);
      y_star[i] = std::max(y_star[i], 0.0);
    }
    f = OnCube::through(0, x_star, -transposed_times(K, y_star) - L * x_star, random);
  }

  auto problem() const {
    return constrained_problem(f, SquaredL2Norm{L}, with_norm(K, norm), b, Box{lower, 0.0});
  }

  /// f + psi
  OnCube objective() const { return {L, f.slope}; }
  double optimum() const { return objective().value(x_star); }
  double violation(const Vec& x) const {
    Vec excess = times(K, x) - b;
    for (double& entry : excess) entry -= std::clamp(entry, lower, 0.0);
    return excess.norm();
  }

  double lower;
  Vec b;
  OnCube f;
};

/// min f(x) + psi(w) subject to K x + B w = b, with psi linear on a cube.
struct PlantedBlocks : Planted {
  PlantedBlocks(std::uint64_t seed, const Mat& second)
      : Planted(seed, second.rows(), 9),
        B(second),
        w_star(in_cube(B.cols())),
        w0(in_cube(B.cols())),
        b(times(K, x_star) + times(B, w_star)),
        f(OnCube::through(2, x_star, -transposed_times(K, y_star), random)),
        psi(OnCube::through(0, w_star, -transposed_times(B, y_star), random)) {}

  auto problem() const { return two_block_problem(f, psi, with_norm(K, norm), B, b); }

  double optimum() const { return f.value(x_star) + psi.value(w_star); }
  double violation(const Vec& x, const Vec& w) const {
    return distance(times(K, x) + times(B, w), b);
  }

  Mat B;
  Vec w_star, w0, b;
  OnCube f, psi;
};

/// Two blocks of rows, each diagonal, so that B^T B is diagonal too.
inline Mat orthogonal_columns(Index cols, bool equal_lengths) {
  Mat B = Mat::Zero(2 * cols, cols);
  for (Index j = 0; j < cols; ++j) {
    const double length = equal_lengths ? 1.5 : 1.0 + static_cast<double>(j);
    B(j, j) = length * std::cos(j);
    B(cols + j, j) = length * std::sin(j);
  }
  return B;
}

/// Any schedule behind one type, which keeps the tests quick to compile.
using AnySchedule = std::function<StepParameters(Index, const ProblemConstants&)>;

}  // namespace saddle::test
