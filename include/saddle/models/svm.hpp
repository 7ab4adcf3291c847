#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/models/in_double.hpp>
#include <saddle/models/linear/fit.hpp>
#include <saddle/models/linear/hinges.hpp>

#include <cmath>
#include <string_view>
#include <utility>

namespace saddle {

/// The objective is 1/2 |w|^2 + cost * sum max(0, 1 - label_i (<x_i, w> + intercept)).
struct SvmSettings {
  /// If it is infinite, every row must have a margin of at least 1.
  double cost = 1;
};

/// The term of a row is multiplied by its own weight and by that of its class. Either may be empty
/// for all ones.
struct SvmWeights {
  Eigen::VectorXd rows = {};
  /// In the order of the labels.
  Eigen::VectorXd classes = {};
};

namespace detail {

/// Those products, where `class_of(i)` counts from 0.
template <class Real>
Vector<Real> hinge_weights(std::string_view who, const SvmWeights& given, Index rows, Index classes,
                           auto class_of) {
  const bool by_class = given.classes.size() > 0;
  if (given.rows.size() > 0) require_size(who, "weights.rows", given.rows.size(), rows);
  if (by_class) require_size(who, "weights.classes", given.classes.size(), classes);
  non_negative(who, "weights.rows", given.rows);
  non_negative(who, "weights.classes", given.classes);
  Vector<Real> weights = all_weights<Real>(given.rows, rows);
  for (Index i = 0; by_class && i < rows; ++i) weights[i] *= given.classes[class_of(i)];
  return weights;
}

}  // namespace detail

/// `fit_svm` with weights. A row whose weight is 0 has no influence.
template <class M, VectorLike V>
LinearFit fit_weighted_svm(M&& matrix, const V& labels, const SvmSettings& settings,
                           const SvmWeights& weights, const Options& options = {}) {
  constexpr const char* who = "fit_svm";
  const detail::Stopwatch stopwatch;
  const auto X = detail::in_double(std::forward<M>(matrix));
  using Real = ScalarOf<decltype(X)>;
  detail::check_table(who, "X", X);
  detail::require_size(who, "labels", labels.size(), X.rows());
  const Vector<Real>& signs = labels.template cast<Real>();
  for (Index i = 0; i < signs.size(); ++i) {
    if (std::abs(signs[i]) == 1) continue;
    detail::refuse(who, detail::entry_name("labels", i), signs[i], "be +1 or -1");
  }
  const auto class_of = [&](Index i) { return signs[i] > 0 ? 1 : 0; };
  detail::Hinges<Real> machine(who, detail::Table<Real>(X), settings.cost,
                               detail::hinge_weights<Real>(who, weights, X.rows(), 2, class_of));
  return machine.fit(signs, options, stopwatch);
}

/// A linear support vector machine with an unpenalised intercept. Each label is +1 or -1, and the
/// sign of `predict` is the class. At an infinite cost, classes that no plane separates end it as
/// `infeasible`.
template <class M, VectorLike V>
LinearFit fit_svm(M&& matrix, const V& labels, const SvmSettings& settings = {},
                  const Options& options = {}) {
  return fit_weighted_svm(std::forward<M>(matrix), labels, settings, {}, options);
}

}  // namespace saddle
