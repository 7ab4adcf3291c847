#pragma once

// The large-sample covariances of a quantile regression, as Koenker's quantreg defines them. They
// are those of z in WhitenedRows. docs/reference/models.md has the formulas. Their details were
// chosen to agree with quantreg on its Engel and Barro data.

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/cholesky.hpp>
#include <saddle/models/inference/distributions.hpp>
#include <saddle/models/inference/median_line.hpp>
#include <saddle/models/inference/refits.hpp>
#include <saddle/models/inference/tasks.hpp>
#include <saddle/models/inference/whitened_rows.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

namespace saddle::detail {

[[noreturn]] inline void refuse_errors(const std::string& cause) {
  throw InvalidArgument("there are no standard errors: " + cause);
}

/// Hall and Sheather's (1988), as a range of quantiles.
inline double hall_sheather_bandwidth(double quantile, Index rows) {
  const double z = normal_quantile(quantile);
  const double shape = 1.5 * std::pow(normal_density(z), 2) / (2 * z * z + 1);
  return std::cbrt(std::pow(normal_quantile(0.975), 2) * shape / static_cast<double>(rows));
}

template <class Real>
class AsymptoticCovariance {
  using Vec = Vector<Real>;

 public:
  /// Borrows the rows and the tasks.
  AsymptoticCovariance(const WhitenedRows<Real>& rows, double quantile, Tasks<Real>& tasks)
      : bandwidth(hall_sheather_bandwidth(quantile, rows.Q.rows())),
        rows_(rows),
        tasks_(tasks),
        q_(quantile) {}

  double bandwidth;
  /// Of the refits.
  Status status = Status::optimal;

  /// One density for all rows, from the slope of the residuals nearest to 0 against their ranks.
  Matrix<Real> iid() {
    const Index p = rows_.Q.cols();
    std::vector<double> residuals = residuals_at_vertex();
    std::ranges::stable_sort(residuals, {}, [](double r) { return std::abs(r); });
    const Index zeros = count_zeros(residuals);
    const auto reach = static_cast<Index>(std::ceil(static_cast<double>(n_) * bandwidth));
    const Index count = std::min(std::max(p + 1, reach) + 1, n_ - zeros);
    if (count < 2) refuse_errors("fewer than two residuals are not 0");

    std::vector<double> nearest(residuals.begin() + zeros, residuals.begin() + zeros + count);
    std::ranges::sort(nearest);
    const double sparsity = median_slope(nearest, zeros + 1, 1 / static_cast<double>(n_ - p));
    if (!(sparsity > rows_.negligible)) refuse_errors(tied);
    return sandwich(Vec::Constant(n_, 1 / sparsity));
  }

  /// Hendricks and Koenker's (1992): each row's density from the distance between two fits.
  Matrix<Real> nid() {
    narrow();
    const Refits<Real> refits(rows_, tasks_);
    std::array<Vec, 2> z;
    status = tasks_.run(2, [&](Index k, int member) {
      const double quantile = k == 0 ? q_ - bandwidth : q_ + bandwidth;
      const Status own = refits.solve(quantile, Vec::Ones(n_), z[k]);
      tasks_.count_one(member);
      return own;
    });
    if (status != Status::optimal) return {};
    Vec density = rows_.Q * (z[1] - z[0]);
    for (double& d : density) d = d > rows_.negligible ? 2 * bandwidth / (d - rows_.negligible) : 0;
    return sandwich(density);
  }

  /// Powell's (1991): a normal kernel on the residuals.
  Matrix<Real> ker() {
    narrow();
    const Vec& r = rows_.residuals;
    const std::vector<double> all(r.begin(), r.end());
    const double deviation = (r.array() - r.mean()).matrix().norm() / std::sqrt(n_ - 1);
    const double quartiles = sample_quantile(all, 0.75) - sample_quantile(all, 0.25);
    if (!(quartiles > rows_.negligible)) refuse_errors(tied);
    const double width = (normal_quantile(q_ + bandwidth) - normal_quantile(q_ - bandwidth)) *
                         std::min(deviation, quartiles / 1.34);
    return sandwich(r.unaryExpr([width](double e) { return normal_density(e / width) / width; }));
  }

 private:
  static constexpr const char* tied = "too many residuals are equal for this kind; try boot";

  void narrow() {
    while (q_ - bandwidth <= 0 || q_ + bandwidth >= 1) bandwidth /= 2;
  }

  /// Of y_i on (first + i) * spacing.
  double median_slope(const std::vector<double>& y, Index first, double spacing) {
    const AnchoredLine line = descend_to_median_line(y, first, spacing);
    Matrix<Real> x(std::ssize(y), 1);
    Vec rise(x.rows());
    for (Index i = 0; i < x.rows(); ++i) {
      x(i, 0) = static_cast<double>(i - line.anchor) * spacing;
      rise[i] = y[i] - y[line.anchor] - line.slope * x(i, 0);
    }
    Options options = tasks_.options();
    options.tolerance = 1e-10;
    options.absolute_tolerance = 0;
    const LinearFit rest = fit_regression(x, rise, {}, options);
    status = worse_of(status, rest.status);
    const bool better = rest.objective < (1 - 1e-9) * rise.cwiseAbs().sum();
    return line.slope + (better ? rest.coefficients[0] : 0);
  }

  Index count_zeros(const std::vector<double>& residuals) const {
    return std::ranges::count_if(residuals,
                                 [&](double r) { return std::abs(r) < rows_.negligible; });
  }

  /// A fit that ended at its tolerance has not made any residual 0.
  std::vector<double> residuals_at_vertex() {
    std::vector<double> residuals(rows_.residuals.begin(), rows_.residuals.end());
    if (count_zeros(residuals) >= rows_.Q.cols()) return residuals;
    Vec z;
    status = Refits<Real>(rows_, tasks_).solve(q_, Vec::Ones(n_), z);
    const Vec moved = rows_.residuals - rows_.Q * z;
    return {moved.begin(), moved.end()};
  }

  /// q (1 - q) H^-1 Q^T Q H^-1, where H = Q^T diag(density) Q.
  Matrix<Real> sandwich(const Vec& density) const {
    constexpr double least_pivot = 1e-6;
    Matrix<Real> L = rows_.gram(density);
    const double largest = std::sqrt(L.diagonal().maxCoeff());
    if (!factorise_cholesky(L) || !(L.diagonal().minCoeff() > least_pivot * largest)) {
      refuse_errors(
          "the estimated density is 0 on all the rows that some coefficient rests on, as with a "
          "rare level, a far outlier in a column or many equal targets; try another kind");
    }
    Matrix<Real> result = rows_.gram(Vec::Ones(n_)).template selfadjointView<Eigen::Lower>();
    for (int side = 0; side < 2; ++side) {
      for (Index k = 0; k < result.cols(); ++k) {
        Vec column = result.col(k);
        solve_cholesky(L, column);
        result.col(k) = column;
      }
      result.transposeInPlace();
    }
    return q_ * (1 - q_) * result;
  }

  const WhitenedRows<Real>& rows_;
  Tasks<Real>& tasks_;
  double q_;
  Index n_ = rows_.Q.rows();
};

}  // namespace saddle::detail
