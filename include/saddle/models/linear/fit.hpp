#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/result.hpp>
#include <saddle/models/in_double.hpp>

#include <optional>
#include <utility>
#include <vector>

namespace saddle {

/// A fitted linear model, in the units of the data.
struct LinearFit : Summary {
  Eigen::VectorXd coefficients;
  double intercept = 0;
  /// For each row, the slope of its loss in the fitted value.
  Eigen::VectorXd y;
  /// The number of independent columns, counting the intercept's. A fit with a penalty, or one that
  /// ends without a factorisation of the table, does not find it.
  std::optional<Index> rank = {};
  /// The columns that were left out, with a coefficient of 0, because they are constant or depend
  /// on those before them.
  std::vector<Index> dropped = {};
  /// Those of them that are not dependent to rounding, but too nearly so to be used. The bound
  /// still counts them, so the fit is seldom optimal.
  std::vector<Index> nearly_dependent = {};

  /// X * coefficients + intercept
  template <class M>
  Eigen::VectorXd predict(M&& matrix) const {
    const auto X = detail::in_double(std::forward<M>(matrix));
    detail::require_size("predict", "a row of X", X.cols(), coefficients.size());
    Vector<ScalarOf<decltype(X)>> fitted(X.rows());
    X.apply(coefficients, fitted);
    fitted.array() += intercept;
    return fitted;
  }
};

namespace detail {

/// A column of fitted values for each fit.
template <class M>
Eigen::MatrixXd predict_each(const std::vector<LinearFit>& fits, M&& matrix) {
  const auto X = in_double(std::forward<M>(matrix));
  Eigen::MatrixXd fitted(X.rows(), std::ssize(fits));
  for (Index k = 0; k < fitted.cols(); ++k) fitted.col(k) = fits[k].predict(X);
  return fitted;
}

/// The first that is neither `optimal` nor `converged`; or else `converged`, if either is.
inline Status worse_of(Status first, Status second) {
  return first == Status::optimal || (first == Status::converged && second != Status::optimal)
             ? second
             : first;
}

inline Status worst_status(const std::vector<LinearFit>& fits) {
  Status status = Status::optimal;
  for (const LinearFit& fit : fits) status = worse_of(status, fit.status);
  return status;
}

}  // namespace detail
}  // namespace saddle
