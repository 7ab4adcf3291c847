#pragma once

#include <saddle/transforms/fits/whitened_fit.hpp>

#include <memory>

#include "support/numbers.hpp"

namespace saddle::test {

/// A regression with an intercept, whose columns are correlated and far from 0, and its transform.
struct WhitenedLad {
  Mat X;
  Vec b;
  detail::Fit<double> fit;
  std::unique_ptr<detail::FitScales<double>> scales;
  std::unique_ptr<detail::PreparedTable<double>> table;
  std::unique_ptr<detail::WhitenedFit<double>> whitened;

  /// `term` is the loss of a residual.
  explicit WhitenedLad(Index rows = 60, double l1 = 0, Pieces term = {.lower = -1, .upper = 1})
      : X(columns(rows)),
        b(times(X, Vec{{1, -2, 0.5}}) + Vec(Random(2).normal(rows, 1))),
        fit(detail::Table<double>(as_operator(X)),
            {rows, [&](Index i) { return detail::shifted_by(term, b[i]); }}, Vec::Constant(3, l1),
            Vec::Zero(3)) {
    fit.intercept = 3;
    prepare();
  }

  void prepare() {
    scales = std::make_unique<detail::FitScales<double>>(fit);
    table =
        std::make_unique<detail::PreparedTable<double>>(fit, *scales, true, 1, detail::Deadline{});
    whitened = std::make_unique<detail::WhitenedFit<double>>(fit, *table, *scales);
  }

  const detail::FitProblem<double>& problem() const { return whitened->iterated; }

  /// The objective at the coefficients and the intercept, from its definition.
  double objective(const Vec& x) const {
    const Vec fitted = times(X, x.head(3)).array() + x[3];
    double total = fit.l1.dot(x.head(3).cwiseAbs());
    for (Index i = 0; i < b.size(); ++i) total += detail::value_of(fit.loss[i], fitted[i]);
    return total;
  }

  static Mat columns(Index rows) {
    Mat X = Random(1).normal(rows, 3);
    X.col(1) = 100 * X.col(0) + X.col(1);
    return X.array() + 1000;
  }
};

}  // namespace saddle::test
