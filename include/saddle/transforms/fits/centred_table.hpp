#pragma once

#include <saddle/certify/products.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/compensated_sum.hpp>
#include <saddle/core/types.hpp>
#include <saddle/transforms/fits/table.hpp>

#include <cmath>

namespace saddle::detail {

/// The fit at X = mean, less `origin`. An entry of x beyond the means is an intercept.
template <class Real>
double level_of(const Vector<Real>& x, const Vector<Real>& mean, double origin) {
  CompensatedSum level{x.size() > mean.size() ? x[mean.size()] : 0};
  for (Index j = 0; j < mean.size(); ++j) level.add_product(mean[j], x[j]);
  level.add_product(-1, origin);
  return level.value();
}

/// A model's table as `verify` sees it: the user's own rows, with each fitted value less `origin`
/// written as <x_i - mean, beta> + level. Without an intercept it is the table as it stands.
template <class Real>
class CentredTable final : public AnyOperator<Real> {
  using Vec = Vector<Real>;

 public:
  /// Borrows the table. The mean is taken with a weight for each row.
  CentredTable(const Table<Real>& X, const Vec& weights, bool intercept, double origin)
      : X_(X), intercept_(intercept), origin_(origin), mean_(Vec::Zero(X.cols)), centre_(mean_) {
    if (!intercept) return;
    Vec counts = Vec::Zero(X.cols);
    if (X.dense) {
      X.dense->apply_adjoint(weights, mean_);
      counts.setConstant(static_cast<Real>(X.rows));
    } else {
      X.visit([&](Index i, Index j, Real entry) {
        mean_[j] += weights[i] * entry;
        counts[j] += 1;
      });
    }
    for (Vec* sums : {&mean_, &counts}) X.ranks.reduce(sums->data(), X.cols);
    mean_ /= X.ranks.sum(weights.sum());
    centre_ = (counts.array() == X.all_rows).select(mean_, 0);
  }

  /// x holds the coefficients and then the intercept, which becomes the level.
  void centre(Vec& x) const override {
    if (intercept_) x[X_.cols] = level_of(x, centre_, origin_);
  }

  Products<Real> multiply(const Vec& x, const Vec& y, int threads) const override {
    const Index p = X_.cols;
    const Vec beta = x.head(p);
    const auto entries = [&](auto visit) {
      X_.visit([&](Index i, Index j, Real entry) { visit(i, j, entry - centre_[j]); });
    };
    Products<Real> out = X_.dense ? multiply_dense(*X_.dense, centre_, beta, y, threads)
                                  : multiply_entries(entries, beta, y);
    if (!intercept_) return out;

    // The coefficients that are returned, and the table's entries, have the rounding of the
    // uncentred terms. That of an entry does not grow with the length of the sum.
    const double size = y.cwiseAbs().sum();
    const double of_entries = few_ulps<Real> / 2 / sum_rounding<Real>(X_.all_rows);
    out.row_terms.array() +=
        absolute_dot(mean_, beta) + std::abs(origin_ + x[p] - centre_.dot(beta));
    out.uncentred_terms.setZero(p + 1);
    out.uncentred_terms.head(p) =
        size * (of_entries * centre_.cwiseAbs() + (mean_ - centre_).cwiseAbs());
    out.Kx.array() += x[p];
    out.Kty.conservativeResize(p + 1);
    out.column_terms.conservativeResize(p + 1);
    out.Kty[p] = sum_in_runs(y.data(), y.size());
    out.column_terms[p] = size;
    return out;
  }

 private:
  const Table<Real>& X_;
  bool intercept_;
  double origin_;
  /// The centre is the mean, or 0 for a sparse column that is not stored in full.
  Vec mean_, centre_;
};

}  // namespace saddle::detail
