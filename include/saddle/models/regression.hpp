#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/models/in_double.hpp>
#include <saddle/models/linear/fit.hpp>
#include <saddle/models/linear/linear_model.hpp>

#include <string_view>
#include <utility>

namespace saddle {

/// The objective is sum 2 weight_i pinball_q(b_i - <x_i, beta> - intercept) + l1 |beta|_1 + l2 / 2
/// |beta|^2. At q = 0.5 the first term is the sum of the absolute residuals.
struct RegressionSettings {
  double quantile = 0.5;
  double l1 = 0;
  double l2 = 0;
  /// The intercept is never penalised.
  bool intercept = true;
  /// One for each row, or empty for all ones.
  Eigen::VectorXd weights = {};
};

namespace detail {

/// 2 weight pinball_q(target - fitted value)
inline Pieces quantile_term(double target, double q, double weight) {
  return {.breakpoint = target, .lower = -2 * q * weight, .upper = 2 * (1 - q) * weight};
}

}  // namespace detail

/// Least absolute deviations and quantile regression on one table. Each fit starts from the last
/// and reuses its preparation, which suits a path of penalties or several quantiles.
///
/// In options and callbacks, x is the coefficients followed by the intercept, if there is one.
template <class Real = double>
class Regression {
  static_assert(std::is_same_v<Real, double>, "the models work in double precision");

 public:
  /// X is any Eigen matrix, dense or sparse, and b has an entry for each of its rows. With an
  /// intercept it may have no columns. See as_operator for who owns X. This and the setters throw
  /// InvalidArgument for bad data.
  template <class M>
  Regression(M&& X, const VectorLike auto& b, const RegressionSettings& settings = {})
      : X_(checked(detail::in_double(std::forward<M>(X)), settings)), settings_(settings) {
    set_target(b);
    set_quantile(settings_.quantile);
    set_penalties(settings_.l1, settings_.l2);
  }

  void set_target(const VectorLike auto& b) {
    Vector<Real> target = b.template cast<Real>();
    detail::require_size(who, "b", target.size(), X_.rows);
    detail::require_finite(who, "b", target);
    b_ = std::move(target);
  }

  void set_quantile(double quantile) {
    detail::require(quantile > 0 && quantile < 1, who, "quantile", quantile, "lie in (0, 1)");
    settings_.quantile = quantile;
  }

  void set_penalties(double l1, double l2 = 0) {
    detail::require_non_negative(who, "l1", l1);
    detail::require_non_negative(who, "l2", l2);
    settings_.l1 = l1;
    settings_.l2 = l2;
  }

  /// The best fit found, whatever its status. It is `optimal` only if it passes `verify`.
  LinearFit fit(const Options& options = {}) {
    const detail::Stopwatch stopwatch;
    follow_path(X_.ranks.any(options.x0.size() + options.y0.size() > 0));
    const auto term = [&, q = settings_.quantile](Index i) -> Pieces {
      const double weight = settings_.weights.size() > 0 ? settings_.weights[i] : 1;
      return detail::quantile_term(b_[i], q, weight);
    };
    return model_.fit(X_, {X_.rows, term}, settings_.l1, settings_.l2, settings_.intercept, options,
                      stopwatch);
  }

 private:
  static constexpr std::string_view who = "Regression";

  template <class Operator>
  static detail::Table<Real> checked(const Operator& X, const RegressionSettings& settings) {
    const Vector<Real>& weights = settings.weights;
    detail::check_table(who, "X", X);
    if (weights.size() > 0) detail::require_size(who, "weights", weights.size(), X.rows());
    detail::non_negative(who, "weights", weights);
    detail::Table<Real> table(X);
    detail::require(table.all_rows > 0, who, "the number of rows of X", 0, "be at least 1");
    if (table.ranks.any(weights.size() > 0)) {
      detail::require_positive(who, "the sum of the weights", table.ranks.sum(weights.sum()));
    }
    return table;
  }

  /// Along a path of L1 penalties the fit is piecewise linear, so the last two predict the next.
  void follow_path(bool start_given) {
    Vector<Real>& x = model_.last.x;
    const double ahead = (settings_.l1 - last_l1_) / (last_l1_ - earlier_l1_);
    const Vector<Real> earlier = std::exchange(earlier_x_, start_given ? Vector<Real>() : x);
    earlier_l1_ = std::exchange(last_l1_, settings_.l1);
    if (start_given || earlier.size() == 0 || !(ahead > 0) || ahead > 2) return;
    for (Index j = 0; j < x.size(); ++j) {
      const double next = x[j] + ahead * (x[j] - earlier[j]);
      x[j] = j < X_.cols && next * x[j] <= 0 ? 0 : next;
    }
  }

  detail::Table<Real> X_;
  Vector<Real> b_;
  RegressionSettings settings_;
  detail::LinearModel<Real> model_;
  /// The fit before the last, and the penalties of both.
  Vector<Real> earlier_x_;
  double last_l1_ = 0, earlier_l1_ = 0;
};

/// One fit of b on X. See Regression.
template <class M, VectorLike V>
LinearFit fit_regression(M&& X, const V& b, const RegressionSettings& settings = {},
                         const Options& options = {}) {
  const detail::Stopwatch stopwatch;
  LinearFit fit = Regression(std::forward<M>(X), b, settings).fit(options);
  fit.seconds = stopwatch.seconds();
  return fit;
}

}  // namespace saddle
