#pragma once

// Twenty textbook problems for ProblemBuilder. ../builder_cvxpy.py has the same ones for CVXPY, and
// by_hand.cpp as f, g and K.

#include <saddle/builder.hpp>

#include <array>
#include <optional>

#include "builder/data.hpp"

namespace saddle::textbook {

/// An expression and a constraint whose value and dual are unique.
struct Asked {
  AffineExpression value;
  std::optional<ConstraintHandle> dual = {};
};

// Control.

inline Asked predictive_control(ProblemBuilder& p, const Data& d) {
  const auto X = p.variable(d.n, d.m + 1), U = p.variable(3, d.m);
  p.add(SquaredL2Norm{}, X);
  p.add(SquaredL2Norm{0.1}, U);
  p.require(X.rightCols(d.m) == d.A * X.leftCols(d.m) + d.B * U);
  p.require(U, Box{-0.2, 0.2});
  return {U, p.require(X.col(0) == d.b)};
}

inline Asked least_fuel(ProblemBuilder& p, const Data& d) {
  const auto X = p.variable(d.n, d.m + 1), U = p.variable(3, d.m);
  p.add(L1Norm{}, U);
  p.require(X.rightCols(d.m) == d.A / 0.96 * X.leftCols(d.m) + d.B * U);
  p.require(U, LInfBall{1});
  p.require(X.col(d.m) == 0);
  return {U, p.require(X.col(0) == d.b)};
}

inline Asked robust_smoothing(ProblemBuilder& p, const Data& d) {
  const auto X = p.variable(d.n, d.m), W = p.variable(3, d.m - 1);
  p.add(SquaredL2Norm{}, W);
  p.add(Huber{1}, X.row(0) - d.c.transpose());
  p.require(X.rightCols(d.m - 1) == d.A * X.leftCols(d.m - 1) + d.B * W);
  return {W, p.require(X.col(0) == d.b)};
}

inline Asked lyapunov(ProblemBuilder& p, const Data& d) {
  const auto P = p.symmetric_variable(d.n);
  p.add(trace(P));
  return {P,
          p.require(-d.A.transpose() * P - P * d.A - MatrixXd::Identity(d.n, d.n), PsdCone{d.n})};
}

// Finance.

inline Asked markowitz(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n);
  p.add_quadratic(10 * d.B, x);
  p.add(-dot(d.c, x));
  p.require(x >= 0);
  return {x, p.require(sum(x) == 1)};
}

inline Asked value_at_risk(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n), t = p.variable(), excess = p.variable(d.m);
  p.add(t + 10 * sum(excess) / static_cast<double>(d.m));
  p.require(excess >= -(d.A * x) - t);
  p.require(vstack(x, excess) >= 0);
  p.require(sum(x) == 1);
  return {x, p.require(dot(d.c, x) >= 0.09)};
}

inline Asked rebalancing(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n);
  p.add(-dot(d.c, x));
  p.add(L1Norm{0.01}, x - 1 / static_cast<double>(d.n));
  p.require(d.A * x, L2Ball{0.1 * std::sqrt(d.m)});
  p.require(x >= 0);
  return {x, p.require(sum(x) == 1)};
}

inline Asked nearest_correlation(ProblemBuilder& p, const Data& d) {
  const auto X = p.symmetric_variable(d.n);
  p.add(SquaredL2Norm{}, X - d.A);
  p.require(X, PsdCone{d.n});
  return {X, p.require(X.diagonal() == 1)};
}

// Statistics.

inline Asked elastic_net(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n);
  p.add(SquaredL2Norm{}, d.A * x - d.b);
  p.add(L1Norm{0.2 * static_cast<double>(d.m)}, x);
  p.add(SquaredL2Norm{}, x);
  return {x};
}

inline Asked quantile_regression(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n), intercept = p.variable();
  p.add(Pinball{0.77}, d.b - d.A * x - intercept);
  return {x};
}

inline Asked support_vectors(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n), intercept = p.variable();
  p.add(Hinge{}, (d.A * x + intercept).cwiseProduct(d.c));
  p.add(SquaredL2Norm{}, x);
  return {x};
}

inline Asked covariance_selection(ProblemBuilder& p, const Data& d) {
  const auto X = p.symmetric_variable(d.n);
  p.add(NegativeLogDet{d.n}, X);
  p.add(dot(100 * d.B, X));
  p.add(L1Norm{0.1}, X);
  return {X};
}

inline Asked maximum_entropy(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n);
  p.add(NegativeEntropy{}, x);
  p.require(sum(x) == 1);
  return {x, p.require(d.A * x == d.b)};
}

// Signal processing.

inline Asked trend_filtering(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n);
  p.add(SquaredL2Norm{}, x - d.b);
  p.add(L1Norm{20}, DifferenceOperator{d.n, 2} * x);
  return {x};
}

inline Asked monotone_fit(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n);
  p.add(SquaredL2Norm{}, x - d.b - VectorXd::LinSpaced(d.n, 0, 0.1 * static_cast<double>(d.n)));
  return {x, p.require(x.tail(d.n - 1) >= x.head(d.n - 1))};
}

inline Asked sparse_recovery(ProblemBuilder& p, const Data& d) {
  const auto x = p.variable(d.n);
  p.add(L1Norm{}, x);
  return {x, p.require(d.A * x == d.b)};
}

inline Asked low_pass_filter(ProblemBuilder& p, const Data& d) {
  const auto taps = p.variable(d.n);
  p.add(LInfNorm{}, d.B * taps);
  p.require(d.A * taps - 1, LInfBall{0.05});
  return {taps};
}

// Imaging.

inline Asked denoising(ProblemBuilder& p, const Data& d) {
  const auto X = p.variable(d.n, d.n);
  p.add(SquaredL2Norm{}, X - d.A);
  p.add(GroupNorm{Groups::strided(2), 0.1}, FiniteDifferences{d.n, d.n} * X);
  return {X};
}

inline Asked deblurring(ProblemBuilder& p, const Data& d) {
  const auto X = p.variable(d.n, d.n);
  p.add(SquaredL2Norm{}, Convolution2D{d.B, d.n, d.n} * X - d.A);
  p.add(GroupNorm{Groups::strided(2), 0.05}, FiniteDifferences{d.n, d.n} * X);
  p.require(X, Box{0, 1});
  return {Convolution2D{d.B, d.n, d.n} * X};
}

inline Asked inpainting(ProblemBuilder& p, const Data& d) {
  const auto X = p.variable(d.n, d.n);
  p.add(SquaredL2Norm{}, MaskOperator{d.B} * (X - d.A));
  p.add(NuclearNorm{d.n, d.n, 0.5}, X);
  return {X};
}

struct Entry {
  const char* name;
  Asked (*write)(ProblemBuilder&, const Data&);
  Data (*data)(Index);
  /// The sizes for the tests and for the benchmark.
  Index test_size, size;
};

inline constexpr std::array<Entry, 20> all{{
    {"predictive_control", predictive_control, linear_system, 10, 200},
    {"least_fuel", least_fuel, linear_system, 20, 100},
    {"robust_smoothing", robust_smoothing, linear_system, 20, 1000},
    {"lyapunov", lyapunov, stable, 4, 20},
    {"markowitz", markowitz, market, 10, 300},
    {"value_at_risk", value_at_risk, market, 10, 150},
    {"rebalancing", rebalancing, market, 10, 200},
    {"nearest_correlation", nearest_correlation, correlations, 6, 50},
    {"elastic_net", elastic_net, wide, 45, 1500},
    {"quantile_regression", quantile_regression, tall, 5, 200},
    {"support_vectors", support_vectors, tall, 5, 200},
    {"covariance_selection", covariance_selection, market, 5, 30},
    {"maximum_entropy", maximum_entropy, moments, 30, 1000},
    {"trend_filtering", trend_filtering, zigzag, 60, 10'000},
    {"monotone_fit", monotone_fit, zigzag, 40, 10'000},
    {"sparse_recovery", sparse_recovery, wide, 30, 600},
    {"low_pass_filter", low_pass_filter, bands, 6, 60},
    {"denoising", denoising, picture, 8, 256},
    {"deblurring", deblurring, picture, 8, 128},
    {"inpainting", inpainting, ratings, 8, 40},
}};

}  // namespace saddle::textbook
