#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/models/in_double.hpp>
#include <saddle/models/linear/fit.hpp>
#include <saddle/models/linear/hinges.hpp>
#include <saddle/models/svm.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace saddle {

/// A support vector machine for each class, against all the others.
struct MulticlassFit {
  std::vector<LinearFit> fits;
  /// `optimal` if every fit is, or else the status of the first that is not.
  Status status = Status::optimal;

  /// A column for each class.
  template <class M>
  Eigen::MatrixXd scores(M&& X) const {
    return detail::predict_each(fits, std::forward<M>(X));
  }

  /// For each row, the class with the highest score.
  template <class M>
  Eigen::VectorXi predict(M&& X) const {
    const Eigen::MatrixXd all = scores(std::forward<M>(X));
    Eigen::VectorXi classes(all.rows());
    for (Index i = 0; i < all.rows(); ++i) all.row(i).maxCoeff(&classes[i]);
    return classes;
  }
};

/// Each label is the number of a class, counted from 0 without gaps. A row has its class's weight
/// in every machine. They share the set-up, and the options' time limit holds for all together.
template <class M, VectorLike V>
MulticlassFit fit_multiclass_svm(M&& matrix, const V& labels, const SvmSettings& settings = {},
                                 const SvmWeights& weights = {}, const Options& options = {}) {
  constexpr const char* who = "fit_multiclass_svm";
  const detail::Stopwatch stopwatch;
  detail::assert_whole<M>();
  const auto X = detail::in_double(std::forward<M>(matrix));
  using Real = ScalarOf<decltype(X)>;
  detail::check_table(who, "X", X);
  detail::require_size(who, "labels", labels.size(), X.rows());
  const Vector<Real>& numbers = labels.template cast<Real>();
  detail::require_finite(who, "labels", numbers);
  std::vector<double> classes(numbers.begin(), numbers.end());
  std::ranges::sort(classes);
  classes.erase(std::unique(classes.begin(), classes.end()), classes.end());
  const Index count = std::ssize(classes);
  for (Index k = 0; k < count; ++k) {
    detail::require(classes[k] == static_cast<double>(k), who, "a label", classes[k],
                    "be one of 0, 1, 2, ... without gaps");
  }
  detail::require(count >= 2, who, "the number of classes", 1, "be at least 2");

  const auto class_of = [&](Index i) { return static_cast<Index>(numbers[i]); };
  detail::Hinges<Real> machines(
      who, detail::Table<Real>(X), settings.cost,
      detail::hinge_weights<Real>(who, weights, X.rows(), count, class_of));
  Options quiet = options;
  quiet.verbose = false;
  MulticlassFit result;
  for (const double own : classes) {
    const Vector<Real> signs = numbers.unaryExpr([own](double k) { return k == own ? 1.0 : -1.0; });
    result.fits.push_back(machines.fit(signs, detail::with_time_left(quiet, stopwatch), {}));
  }
  result.status = detail::worst_status(result.fits);
  return result;
}

}  // namespace saddle
