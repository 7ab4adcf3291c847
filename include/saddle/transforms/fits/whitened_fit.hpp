#pragma once

#include <saddle/certify/repairs/balanced_duals.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/piecewise.hpp>
#include <saddle/transforms/fits/centred_table.hpp>
#include <saddle/transforms/fits/fit.hpp>
#include <saddle/transforms/fits/fit_problem.hpp>
#include <saddle/transforms/fits/prepared_table.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// A fit in the coordinates of its prepared table. It borrows its arguments.
template <class Real>
class WhitenedFit final : public Transform<Real> {
  using Vec = Vector<Real>;

 public:
  WhitenedFit(const Fit<Real>& user_fit, const PreparedTable<Real>& prepared,
              const FitScales<Real>& sizes)
      : fit(user_fit),
        table(prepared),
        design(prepared.design()),
        scales(sizes),
        iterated{prepared.K(),
                 transformed_loss(),
                 scaled_penalty(fit.l1, 1),
                 scaled_penalty(fit.l2, 2),
                 design.data_rows,
                 design.whitening ? design.whitening->condition : 1} {}

  const Fit<Real>& fit;
  const PreparedTable<Real>& table;
  const Design<Real>& design;
  const FitScales<Real>& scales;
  const FitProblem<Real> iterated;

  const AnyProblem<Real>& problem() const override { return iterated.erased; }
  bool approximate() const override {
    return std::ranges::any_of(design.dropped, [](auto column) { return !column.to_rounding; });
  }

  /// Without an x it starts from least squares where whitening makes that free, unless outliers
  /// make that worse than a constant.
  Iterate<Real> enter(const Start<Real>& start) const {
    const Sweep<Real>& K = table.sweep();
    const Piecewise<Real>& loss = iterated.loss;
    Iterate<Real> z = iterate_at<Real>(Vec::Zero(K.cols()), Vec::Zero(K.rows()));
    Vec fitted = Vec::Zero(K.rows());
    if (start.x.size() > 0) {
      const double level = fit.intercept >= 0 ? level_of(start.x, design.mean, scales.origin) : 0;
      z.x = table.coordinates(start.x.head(design.features), level);
      K.apply_exactly(z.x, fitted);
    } else if (design.whitening) {
      const double constant = problem().g_value(fitted);
      // For a squared loss that is the answer, so it gets full precision.
      fit.curved ? K.apply_adjoint_exactly(loss.breakpoint, z.x)
                 : K.apply_adjoint(loss.breakpoint, z.x);
      fit.curved ? K.apply_exactly(z.x, fitted) : K.apply(z.x, fitted);
      if (!(problem().g_value(fitted) < 2 * constant)) {
        z.x.setZero();
        fitted.setZero();
      }
    }
    const bool has_y = K.any(start.y.size() > 0);
    const Vec y = has_y ? fit.on_terms(start.y) : Vec();
    for (Index i = 0; (has_y || fit.curved) && i < design.data_rows; ++i) {
      z.y[i] = has_y ? y[i] / design.row_factor(i) : subgradient_of(loss[i], fitted[i]);
    }
    if (has_y || fit.curved) table.balance_penalty_rows(z.y);
    const double residual =
        scales.typical_residual([&](Index i) { return fitted[i] - loss.breakpoint[i]; });
    z.weight = scales.weight_for(std::max(residual, 1e-3 * scales.spread));
    return z;
  }

  void x_to_user(Vec& x) const override {
    Vec beta;
    design.to_coefficients(x.data(), beta);
    x = with_intercept(std::move(beta), design.level(x.data()));
  }
  void y_to_user(Vec& y) const override {
    y.conservativeResize(design.data_rows);
    for (Index i = 0; i < design.row_scale.size(); ++i) y[i] *= design.row_scale[i];
    y = fit.on_rows(std::move(y));
  }

  /// Whitening blurs what should be exact, so it tries a fit with true zeros first, and a refined
  /// one if all that is left of the objective may be rounding.
  Finding offer(Recycled<Real> z, Recycled<Real> y, Certifier<Real>& certifier) const override {
    const Vec penalty_duals = y.tail(design.penalty_rows());
    y_to_user(y);
    Vec beta;
    design.to_coefficients(z.data(), beta);
    const double level = design.level(z.data());

    Finding verdict;
    const auto passes = [&](Vec x, bool anyhow = false) {
      Finding its = certifier.offer(std::move(x), y);
      if (its || anyhow) verdict = std::move(its);
    };
    for (const double inside : {1 - 1e-6, 0.0}) {
      if (verdict || !design.whitening || fit.l1.isZero(0)) break;
      const Vec sparse = with_zeros(beta, z, penalty_duals, inside);
      if (sparse != beta) passes(with_intercept(sparse, level));
    }
    if (!verdict) passes(with_intercept(beta, level), true);
    if (!verdict && table.sweep().expired()) return verdict;
    // Whitening has not seen the columns that it dropped.
    if (!design.dropped.empty() && !approximate() && verdict.dual_residual > 0 &&
        verdict.dual_residual < 1e-3) {
      y = balanced_duals(certifier.problem(), fit.unknowns(), y, certifier.threads());
      passes(with_intercept(beta, level), true);
    }
    if (!verdict && design.whitening && verdict.lower_bound <= 0) passes(refined(beta, level));
    // A steep hinge makes much of a margin that rounding has cut, so the margins get some room.
    if (fit.hinges && (!verdict || verdict.rounding > 0)) {
      const double room = rounding_tolerance<Real> / 8 * (4 + absolute_dot(design.mean, beta));
      passes(with_intercept((1 + room) * beta, level + room * (level + scales.origin)));
    }
    return verdict;
  }

 private:
  Piecewise<Real> transformed_loss() const {
    const Index n = design.data_rows;
    if (design.rows() == n && design.row_scale.size() == 0) {
      Piecewise<Real> loss = fit.loss;
      loss.breakpoint.array() -= scales.origin;
      return loss;
    }
    return {design.rows(), [&](Index i) -> Pieces {
              if (i < n) {
                const Pieces h = shifted_by(fit.loss[i], -scales.origin);
                return design.row_scale.size() > 0 ? stretched_by(h, design.row_scale[i]) : h;
              }
              const Index j = i - n;
              if (design.penalty_scale[j] == 0) return {};
              const Pieces h{.lower = -fit.l1[j], .upper = fit.l1[j], .curvature = fit.l2[j]};
              return stretched_by(h, design.penalty_scale[j]);
            }};
  }

  /// What is left of a penalty in f, which is nothing once it has become rows.
  Vec scaled_penalty(const Vec& penalty, int power) const {
    Vec scaled = Vec::Zero(design.cols());
    for (Index j = 0; j < design.col_scale.size(); ++j) {
      scaled[j] = penalty[j] * design.col_scale[j] * (power == 2 ? design.col_scale[j] : 1);
    }
    return scaled;
  }

  Vec with_intercept(Vec x, double level) const {
    if (fit.intercept < 0) return x;
    x.conservativeResize(fit.unknowns());
    x[fit.intercept] = 0;
    // The first guess has the rounding of the uncentred terms, and the second only its own.
    for (int guess = 0; guess < 2; ++guess) {
      x[fit.intercept] += (level - level_of(x, design.mean, scales.origin)) / fit.intercept_entry;
    }
    return x;
  }

  /// Sets to 0 each coefficient with an L1 penalty whose dual is inside this share of its bounds,
  /// or which is no more than the rounding of the whitening.
  Vec with_zeros(const Vec& beta, const Vec& z, const Vec& penalty_duals, double inside) const {
    Vec sparse = Vec::Zero(beta.size());
    for (Index j = 0; j < design.penalty_rows(); ++j) {
      const double blur = 1e-12 * z.norm() * design.whitening->T.row(j).norm();
      const double bound = iterated.loss.upper[design.data_rows + j];
      const bool zero = std::abs(penalty_duals[j]) < inside * bound || std::abs(beta[j]) <= blur;
      sparse[j] = zero && bound > 0 ? 0 : beta[j];
    }
    design.ranks.reduce(sparse.data(), sparse.size());
    return sparse;
  }

  /// Iterative refinement of an exact fit, by least squares on its residuals.
  Vec refined(Vec beta, double level) const {
    Vec z(design.cols());
    Vec correction;
    for (int round = 0; round < 2; ++round) {
      table.sweep().apply_adjoint_exactly(iterated.loss.breakpoint - table.fitted(beta, level), z);
      design.to_coefficients(z.data(), correction);
      beta += correction;
      level += design.level(z.data());
    }
    return with_intercept(std::move(beta), level);
  }
};

}  // namespace saddle::detail
