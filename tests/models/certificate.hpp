#pragma once

// A linear fit's certificate, worked out again from the data and the definitions.

#include <saddle/models/regression.hpp>
#include <saddle/models/svm.hpp>

#include <algorithm>
#include <cmath>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

/// A fit's products with the table, dense or sparse.
struct FitProducts {
  template <class Matrix>
  FitProducts(const Matrix& X, const LinearFit& fit) {
    REQUIRE(fit.coefficients.size() == X.cols());
    REQUIRE(fit.y.size() == X.rows());
    fitted = X * fit.coefficients;
    fitted.array() += fit.intercept;
    Xty = X.transpose() * fit.y;
    size = X.norm() * fit.y.norm();
  }

  Vec fitted, Xty;
  /// What the rounding of X^T y is relative to.
  double size;
};

/// The fit reports these objectives of its own x and y, and is optimal only if they are close.
inline void check_values(const LinearFit& fit, double primal, double dual, double tolerance) {
  CAPTURE(fit.iterations, to_string(fit.status));
  CHECK(fit.objective == Approx(primal).epsilon(1e-10));
  CHECK(fit.lower_bound == Approx(dual).margin(1e-9 * primal).epsilon(0));
  if (fit.status == Status::optimal) CHECK(primal - dual <= (tolerance + 1e-11) * primal);
}

/// Holds at any status. Weak duality then proves the bound, since y is feasible.
template <class Matrix>
void check_regression(const LinearFit& fit, const Matrix& X, const Vec& b,
                      const RegressionSettings& settings, double tolerance = 1e-6) {
  const FitProducts products(X, fit);
  const double q = settings.quantile;
  double primal = 0;
  double dual = -b.dot(fit.y);
  double outside = 0;
  for (Index i = 0; i < b.size(); ++i) {
    const double weight = settings.weights.size() > 0 ? settings.weights[i] : 1;
    const double residual = b[i] - products.fitted[i];
    primal += 2 * weight * std::max(q * residual, (q - 1) * residual);
    outside = std::max({outside, -2 * weight * q - fit.y[i], fit.y[i] - 2 * weight * (1 - q)});
  }
  CHECK(outside <= 1e-12 * fit.y.norm());
  CHECK(std::abs(settings.intercept ? fit.y.sum() : fit.intercept) <= 1e-10 * fit.y.norm());

  outside = 0;
  for (Index j = 0; j < X.cols(); ++j) {
    const double beta = fit.coefficients[j];
    primal += settings.l1 * std::abs(beta) + settings.l2 / 2 * beta * beta;
    const double excess = std::max(std::abs(products.Xty[j]) - settings.l1, 0.0);
    if (settings.l2 > 0) {
      dual -= excess * excess / (2 * settings.l2);
    } else {
      outside = std::max(outside, excess);
    }
  }
  CHECK(outside <= 1e-12 * products.size);
  check_values(fit, primal, dual, tolerance);
}

/// Fits, and checks that the fit is optimal and its certificate true. The cap turns a run that has
/// become slow into a failure.
template <class Matrix>
LinearFit certified_fit(const Matrix& X, const Vec& b, const RegressionSettings& settings = {},
                        const Options& options = {.max_iterations = 50'000, .keep_history = true}) {
  LinearFit fit = fit_regression(X, b, settings, options);
  CHECK(to_string(fit.status) == "optimal");
  check_regression(fit, X, b, settings, options.tolerance);
  return fit;
}

template <class Matrix>
void check_svm(const LinearFit& fit, const Matrix& X, const Vec& labels, double cost) {
  const FitProducts products(X, fit);
  double primal = fit.coefficients.squaredNorm() / 2;
  double dual = -products.Xty.squaredNorm() / 2;
  double outside = 0;
  for (Index i = 0; i < labels.size(); ++i) {
    primal += cost * std::max(0.0, 1 - labels[i] * products.fitted[i]);
    const double alpha = -labels[i] * fit.y[i];
    dual += alpha;
    outside = std::max({outside, -alpha, alpha - cost});
  }
  CHECK(outside <= 1e-12 * cost);
  CHECK(std::abs(fit.y.sum()) <= 1e-10 * fit.y.norm());
  check_values(fit, primal, dual, 1e-6);
}

/// 3 plus the first three columns times 2, -1 and 0.5, with noise that has heavy tails.
template <class Matrix>
Vec noisy_target(const Matrix& X) {
  Vec beta = Vec::Zero(X.cols());
  beta.head(3) = Vec{{2, -1, 0.5}};
  Vec b = X * beta;
  Random random(7);
  for (double& entry : b) entry += 3 + 0.3 * random.normal() / std::sqrt(random.uniform());
  return b;
}

/// Each entry is stored with this probability.
inline Sparse random_sparse(Index rows, Index cols, double density) {
  Random random(5);
  const auto skip = [&] { return static_cast<Index>(-std::log(random.uniform()) / density); };
  Sparse X(rows, cols);
  for (Index j = 0; j < cols; ++j) {
    X.startVec(j);
    for (Index i = skip(); i < rows; i += 1 + skip()) X.insertBack(i, j) = random.normal();
  }
  X.finalize();
  return X;
}

inline Index count_near_zero(const Vec& v, double margin = 0) {
  return std::count_if(v.begin(), v.end(), [&](double entry) { return std::abs(entry) <= margin; });
}

}  // namespace saddle::test
