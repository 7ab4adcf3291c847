#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/models/in_double.hpp>
#include <saddle/models/linear/fit.hpp>
#include <saddle/models/linear/linear_solver.hpp>

#include <utility>

namespace saddle {

/// The objective is 1/2 |w|^2 + cost * sum max(0, 1 - label_i (<x_i, w> + intercept)).
struct SvmSettings {
  double cost = 1;
};

/// A linear support vector machine with an unpenalised intercept. Each label is +1 or -1, and the
/// sign of `predict` is the class.
template <class M, VectorLike V>
LinearFit fit_svm(M&& matrix, const V& labels, const SvmSettings& settings = {},
                  const Options& options = {}) {
  const detail::Stopwatch stopwatch;
  const auto X = detail::in_double(std::forward<M>(matrix));
  using Real = ScalarOf<decltype(X)>;
  detail::check_operator("fit_svm", "X", X);
  detail::require_size("fit_svm", "labels", labels.size(), X.rows());
  detail::require_positive("fit_svm", "cost", settings.cost);

  // A hinge is a loss in fit - label that is flat on one side.
  detail::LinearObjective<Real> objective{
      .loss = {labels.template cast<Real>(), Vector<Real>::Zero(X.rows()),
               Vector<Real>::Zero(X.rows())},
      .l2 = 1,
      .one_sided = true};
  auto& loss = objective.loss;
  for (Index i = 0; i < X.rows(); ++i) {
    const double label = loss.target[i];
    if (label != 1 && label != -1)
      detail::refuse("fit_svm", detail::entry_name("labels", i), label, "be +1 or -1");
    (label > 0 ? loss.lower : loss.upper)[i] = -label * settings.cost;
  }
  return detail::LinearSolver<Real>(detail::Table<Real>(X), {}, true)
      .fit(objective, options, stopwatch);
}

}  // namespace saddle
