#pragma once

// --compare for the programs that fit a linear model.

#include <saddle/driver/comparison_run.hpp>
#include <saddle/models/linear/linear_model.hpp>

#include <Eigen/SparseCore>

namespace saddle::cli {

/// X, and after it a column of ones if there is an intercept.
inline Eigen::MatrixXd with_intercept(const Eigen::Ref<const Eigen::MatrixXd>& X, bool intercept) {
  Eigen::MatrixXd K(X.rows(), X.cols() + (intercept ? 1 : 0));
  K.leftCols(X.cols()) = X;
  if (intercept) K.col(X.cols()).setOnes();
  return K;
}

template <int order, class StorageIndex>
auto with_intercept(Eigen::SparseMatrix<double, order, StorageIndex> X, bool intercept) {
  if (!intercept) return X;
  X.conservativeResize(X.rows(), X.cols() + 1);
  X.reserve(Eigen::VectorXi::Constant(X.outerSize(), X.IsRowMajor ? 1 : 0));
  for (Index i = 0; i < X.rows(); ++i) X.insert(i, X.cols() - 1) = 1;
  X.makeCompressed();
  return X;
}

/// Compares the methods on min penalty(x) + g(K x), for a K from `with_intercept`. `fit(options)`
/// is the model's own call.
template <class GStar>
Comparison compare_fit(const ElasticNet& penalty, const GStar& g_star, const auto& K,
                       const auto& fit, const Options& options) {
  const auto solve = [&](const Options& chosen) {
    const LinearFit found = fit(chosen);
    Eigen::VectorXd x = Eigen::VectorXd::Constant(K.cols(), found.intercept);
    x.head(found.coefficients.size()) = found.coefficients;
    return Result{found, x, found.y, {}};
  };
  const auto map = as_operator(K);
  const detail::Table<double> table(map);
  const detail::CentredTable<double> rows(table, {}, false, 0);
  const detail::FunctionView<double, ElasticNet> f_view(penalty);
  const detail::FunctionView<double, GStar> g_star_view(g_star);
  return detail::run_comparison<double>({f_view, g_star_view, rows, table.ranks},
                                        detail::make_sweep(map, options.threads), solve, options);
}

}  // namespace saddle::cli
