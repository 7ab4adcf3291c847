#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/result.hpp>
#include <saddle/models/in_double.hpp>

#include <utility>

namespace saddle {

/// A fitted linear model, in the units of the data.
struct LinearFit : Summary {
  Eigen::VectorXd coefficients;
  double intercept = 0;
  /// For each row, the slope of its loss in the fitted value.
  Eigen::VectorXd y;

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

}  // namespace saddle
