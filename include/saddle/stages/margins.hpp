#pragma once

// Feasibility restoration for a fit whose terms are all hinges, as an SVM's are.

#include <saddle/core/types.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/transforms/fits/whitened_fit.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

template <class Real>
class Margins final : public Stage<Real> {
 public:
  /// Borrows the fit.
  explicit Margins(const WhitenedFit<Real>& fit) : w_(fit), K_(fit.problem().K) {}

  /// Whether an SVM's table was scaled for duals far above the largest that it can have. The factor
  /// was tuned on the property test.
  static bool too_steep(const Fit<Real>& fit, const FitScales<Real>& scales, double largest_dual) {
    return fit.svm() && largest_dual > 0 && 100 * largest_dual < scales.slope;
  }

  bool due(const Standing& /*now*/) const override {
    return too_steep(w_.fit, w_.scales, largest_dual_);
  }
  Outcome<Real> advance(Iterate<Real>& /*iterate*/, const Standing& /*now*/) override {
    return {Move::gave_up};
  }

  /// A free intercept needs duals that sum to 0. Scaling down the heavier sign gets there without
  /// leaving a one-sided box, which a projection would. Its x pays no loss, if stretching the fit
  /// gets there.
  Outcome<Real> propose(const Iterate<Real>& point, const Standing& now, int round) override {
    if (!w_.fit.hinges || round > 0 || (now.iterations < next_ && !now.jumped)) return {};
    next_ = now.iterations + now.iterations / 16;
    const Design<Real>& design = w_.design;
    double up = 0;
    double down = 0;
    for (Index i = 0; w_.fit.intercept >= 0 && i < design.data_rows; ++i) {
      up += std::max(point.y[i], 0.0) * design.row_factor(i);
      down -= std::min(point.y[i], 0.0) * design.row_factor(i);
    }
    up = K_.sum(up);
    down = K_.sum(down);
    const double common = std::min(up, down);
    const double stretch = stretch_to_margin(point);
    if (common == 0 && stretch == 1) return {};

    candidate_.x = stretch * point.x;
    candidate_.y = point.y;
    if (w_.fit.intercept >= 0) {
      candidate_.x[design.slopes()] += (stretch - 1) * w_.scales.origin / design.intercept_scale;
      for (Index i = 0; i < design.data_rows; ++i) {
        if (point.y[i] != 0) candidate_.y[i] *= common / (point.y[i] > 0 ? up : down);
      }
      w_.table.balance_penalty_rows(candidate_.y);
    }
    if (stretch != 1 && w_.fit.l1.isZero(0)) {
      // The duals of an SVM sum to at most twice its optimum.
      Vector<Real> beta;
      design.to_coefficients(candidate_.x.data(), beta);
      const double most = w_.fit.l2.dot(beta.cwiseAbs2());
      if (most > 0) largest_dual_ = std::min(largest_dual_, most);
    }
    w_.problem().evaluate(candidate_);
    return {.point = &candidate_};
  }

 private:
  /// The factor that takes the least margin, fitted value / breakpoint, just past 1. It is 1 unless
  /// the fit separates the classes.
  double stretch_to_margin(const Point<Real>& point) const {
    double shortfall = -infinity;
    for (Index i = 0; i < w_.design.data_rows; ++i) {
      const double fitted = point.Kx[i] / w_.design.row_factor(i) + w_.scales.origin;
      const double breakpoint = w_.fit.loss.breakpoint[i];
      const bool rewards_distance = breakpoint * (w_.fit.loss.lower[i] + w_.fit.loss.upper[i]) < 0;
      shortfall = std::max(shortfall, rewards_distance ? 1 - fitted / breakpoint : infinity);
    }
    const double margin = 1 - K_.max(shortfall);
    return margin > 0 ? (1 + 1e-3 * std::max(std::abs(1 - margin), 1e-8)) / margin : 1;
  }

  const WhitenedFit<Real>& w_;
  const Sweep<Real>& K_;
  Point<Real> candidate_;
  Index next_ = 0;
  /// The most that a dual can be, once a fit has separated the classes.
  double largest_dual_ = infinity;
};

}  // namespace saddle::detail
