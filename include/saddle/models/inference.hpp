#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/options.hpp>
#include <saddle/models/in_double.hpp>
#include <saddle/models/inference/asymptotic.hpp>
#include <saddle/models/inference/bootstrap.hpp>
#include <saddle/models/inference/constant_fit.hpp>
#include <saddle/models/inference/distributions.hpp>
#include <saddle/models/inference/doubts.hpp>
#include <saddle/models/inference/results.hpp>
#include <saddle/models/inference/tasks.hpp>
#include <saddle/models/inference/whitened_rows.hpp>
#include <saddle/models/regression.hpp>

#include <string_view>
#include <utility>

namespace saddle {

namespace detail {

inline constexpr std::string_view infer_name = "infer_regression";

template <class Real>
void check_inference(const Table<Real>& X, const RegressionSettings& model, const LinearFit& fit,
                     const InferenceSettings& settings, const BasicOptions<Real>& options) {
  if (model.l1 > 0 || model.l2 > 0) {
    refuse_errors("a penalty biases the coefficients, so that intervals around them would mislead");
  }
  if (fit.status != Status::optimal) refuse_errors("the fit is not optimal");
  require_size(infer_name, "the fit's coefficients", fit.coefficients.size(), X.cols);
  require(settings.level > 0 && settings.level < 1, infer_name, "level", settings.level,
          "lie in (0, 1)");
  require(settings.resamples >= 2, infer_name, "resamples", static_cast<double>(settings.resamples),
          "be at least 2");
  if (!settings.clusters.empty()) {
    require_size(infer_name, "clusters", std::ssize(settings.clusters), X.rows);
    if (settings.kind != StandardErrors::boot) refuse_errors("only boot allows for clusters");
  }
  check_options(options, options.x0.size(), options.y0.size());
  // Dense copies of the table, which count only if it is sparse, and matrices like the covariance.
  const auto p = static_cast<double>(X.cols + 1);
  const double bytes = sizeof(Real) * p * ((X.dense ? 0 : 3 * X.all_rows) + 8 * p);
  require(bytes <= options.memory_limit, infer_name, "memory_limit", options.memory_limit,
          "be at least " + to_text(bytes) + " for the dense matrices that it needs");
}

/// The covariance of z. It fills in what else the kind decides.
template <class Real>
Matrix<Real> covariance_of(const WhitenedRows<Real>& rows, const Clusters& clusters,
                           double quantile, const InferenceSettings& settings,
                           const BasicOptions<Real>& options, Inference& result) {
  const StandardErrors kind = settings.kind;
  Tasks<Real> tasks(options, kind == StandardErrors::boot ? settings.resamples : 2,
                    settings.progress);
  Matrix<Real> covariance;
  if (kind == StandardErrors::boot) {
    Bootstrap<Real> bootstrap(rows, clusters);
    covariance = bootstrap.covariance(quantile, settings.resamples, settings.seed, tasks);
    result.status = bootstrap.status;
  } else {
    AsymptoticCovariance<Real> asymptotic(rows, quantile, tasks);
    covariance = kind == StandardErrors::iid   ? asymptotic.iid()
                 : kind == StandardErrors::nid ? asymptotic.nid()
                                               : asymptotic.ker();
    result.status = asymptotic.status;
    result.bandwidth = asymptotic.bandwidth;
  }
  return covariance;
}

template <class Real>
Inference infer(const Table<Real>& X, const Vector<Real>& b, const RegressionSettings& model,
                const LinearFit& fit, const InferenceSettings& settings,
                BasicOptions<Real> options) {
  check_inference(X, model, fit, settings, options);
  // Only whole refits run side by side, so the number of threads changes no bit.
  options.threads = most_threads(options.threads);
  const EigenThreads one_thread(1, false);
  const Vector<Real> weights = all_weights<Real>(model.weights, X.rows);
  const WhitenedRows<Real> rows(X, b, weights, model.intercept, fit);
  Inference result;
  const Clusters clusters(rows.rows, settings.clusters);
  result.degrees_of_freedom = clusters.count - (settings.clusters.empty() ? rows.Q.cols() : 1);
  if (rows.Q.cols() == 0) refuse_errors("every column is 0");
  if (rows.Q.rows() <= rows.Q.cols() || rows.negligible == infinity) {
    refuse_errors("the fit is exact, and so shows no noise");
  }
  if (clusters.count < 2) refuse_errors("all rows are in one cluster");

  const double q = model.quantile;
  const Vector<Real> about_constant = b.array() - best_constant(b, weights, q);
  result.explained = 1 - fit.objective / quantile_loss(about_constant, weights, q);

  const Matrix<Real> of_z = covariance_of(rows, clusters, q, settings, options, result);
  const Matrix<Real>& M = rows.to_coefficients;
  result.covariance.setConstant(M.rows(), M.rows(), unknown);
  if (result.status == Status::optimal) result.covariance = M * of_z * M.transpose();
  for (Index j = 0; j < M.rows(); ++j) {
    if (!M.row(j).isZero(0)) continue;
    result.covariance.row(j).setConstant(unknown);
    result.covariance.col(j).setConstant(unknown);
  }

  Vector<Real> estimates = Vector<Real>::Constant(M.rows(), fit.intercept);
  estimates.head(X.cols) = fit.coefficients;
  const double t = student_bound(settings.level, result.degrees_of_freedom);
  result.standard_errors = result.covariance.diagonal().cwiseAbs().cwiseSqrt();
  result.lower = estimates - t * result.standard_errors;
  result.upper = estimates + t * result.standard_errors;
  result.doubtful = doubtful_errors<Real>(rows, clusters, result.standard_errors,
                                          settings.kind == StandardErrors::iid);
  return result;
}

SADDLE_INSTANCE(Inference infer(const Table<double>&, const Vector<double>&,
                                const RegressionSettings&, const LinearFit&,
                                const InferenceSettings&, Options));

}  // namespace detail

/// Standard errors and intervals for the optimal `fit` of b on X with these `model` settings.
///
/// It throws InvalidArgument, with the reason, for a penalised or exact fit, or where ties defeat
/// the kind. The options' limits hold for all refits together, and their callback is not called.
template <class M, VectorLike V>
Inference infer_regression(M&& matrix, const V& b, const RegressionSettings& model,
                           const LinearFit& fit, const InferenceSettings& settings = {},
                           const Options& options = {}) {
  detail::assert_whole<M>();
  const auto X = detail::in_double(std::forward<M>(matrix));
  using Real = ScalarOf<decltype(X)>;
  const Regression<Real> checked(X, b, model);
  return detail::infer<Real>(detail::Table<Real>(X), b.template cast<Real>(), model, fit, settings,
                             options);
}

}  // namespace saddle
