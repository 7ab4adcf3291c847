#pragma once

// Random data for the textbook problems. Each function takes the size that grows.

#include <saddle/core/types.hpp>

#include <Eigen/Core>

#include <cmath>

#include "support/instances.hpp"

namespace saddle::textbook {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using instances::Random;

/// Each problem says what these are. `m` and `n` are mostly the rows and columns of A.
struct Data {
  Index m = 0, n = 0;
  MatrixXd A = {}, B = {};
  VectorXd b = {}, c = {};
};

/// A stable system with n states and the inputs B, a start b, and m steps. Its outputs c, one for
/// each step, have outliers.
inline Data linear_system(Index steps) {
  constexpr Index n = 6;
  Random random(1);
  const MatrixXd turn = random.normal(n, n);
  Data d{steps,
         n,
         0.95 * MatrixXd::Identity(n, n) + 0.04 * (turn - turn.transpose()),
         random.normal(n, 3),
         3 * random.normal(n, 1),
         VectorXd(steps)};
  for (Index t = 0; t < steps; ++t)
    d.c[t] = 3 * std::sin(0.2 * static_cast<double>(t)) + (t % 11 == 5 ? 9 : 0.3) * random.normal();
  return d;
}

/// A is the matrix of a stable system in continuous time.
inline Data stable(Index n) {
  Random random(2);
  return {n, n, random.normal(n, n) / std::sqrt(n) - 1.5 * MatrixXd::Identity(n, n)};
}

/// The returns A of n assets in m scenarios, with their covariance B and means c.
inline Data market(Index n) {
  Random random(3);
  Data d{4 * n, n, 0.1 * random.normal(4 * n, n), {}, {}, VectorXd::LinSpaced(n, 0, 0.1)};
  const MatrixXd factors = random.normal(d.m, 3);
  d.A += 0.05 * factors * random.normal(3, n);
  d.B = d.A.transpose() * d.A / d.m;
  d.A.rowwise() += d.c.transpose();
  return d;
}

/// A is symmetric, with ones on its diagonal, but indefinite.
inline Data correlations(Index n) {
  Random random(4);
  const MatrixXd noise = random.normal(n, n);
  Data d{n, n, (noise + noise.transpose()).array().tanh()};
  d.A.diagonal().setOnes();
  return d;
}

/// Features A, noisy responses b of a sparse model, and their signs c.
inline Data table(Index m, Index n) {
  Random random(5);
  Data d{m, n, random.normal(m, n)};
  d.b = d.A * random.sparse_normal(n, n / 8 + 1);
  d.b += 0.5 * random.normal(m, 1);
  d.c = d.b.cwiseSign();
  return d;
}
inline Data tall(Index n) { return table(10 * n, n); }
inline Data wide(Index n) { return table(n / 3, n); }

/// The moments b = A p of a distribution p.
inline Data moments(Index n) {
  Random random(6);
  Data d{n / 10, n, random.normal(n / 10, n)};
  const VectorXd p = random.normal(n, 1).array().exp();
  d.b = d.A * p / p.sum();
  return d;
}

/// A noisy zigzag b.
inline Data zigzag(Index n) {
  Random random(7);
  Data d{n, n, {}, {}, random.normal(n, 1)};
  for (Index i = 0; i < n; ++i) d.b[i] += 0.2 * static_cast<double>(std::abs(i % 50 - 25));
  return d;
}

/// The responses of n cosines in the pass band, A, and in the stop band, B.
inline Data bands(Index n) {
  const auto cosines = [&](double from, double to) -> MatrixXd {
    const VectorXd orders = VectorXd::LinSpaced(n, 0, static_cast<double>(n - 1));
    return (VectorXd::LinSpaced(8 * n, from, to) * orders.transpose()).array().cos();
  };
  return {8 * n, n, cosines(0, 1), cosines(1 + 4 / static_cast<double>(n), 3.14)};
}

/// A noisy picture A of n x n pixels, and the kernel B of a blur.
inline Data picture(Index n) {
  Random random(8);
  Data d{n, n, 0.1 * random.normal(n, n), MatrixXd{{1, 2, 1}, {2, 4, 2}, {1, 2, 1}} / 16};
  d.A.block(n / 4, n / 8, n / 2, n / 3).array() += 0.9;
  d.A.rightCols(n / 3).array() += 0.4;
  return d;
}

/// A matrix A of low rank, and B with ones where it is known.
inline Data ratings(Index n) {
  Random random(9);
  const MatrixXd left = random.normal(n, 2);
  const MatrixXd right = random.normal(2, n);
  return {n, n, left * right, (random.normal(n, n).array() > -0.5).cast<double>()};
}

}  // namespace saddle::textbook
