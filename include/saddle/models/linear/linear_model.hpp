#pragma once

#include <saddle/core/types.hpp>
#include <saddle/driver/model.hpp>
#include <saddle/models/linear/prepared.hpp>
#include <saddle/models/linear/row_loss.hpp>
#include <saddle/models/linear/shortcuts.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// sum loss_i(<x_i, beta> + intercept) + l1 |beta|_1 + l2 / 2 |beta|^2, in the user's units.
template <class Real>
struct LinearObjective {
  RowLoss<Real> loss;
  double l1 = 0;
  double l2 = 0;
  /// Each row's loss is flat on one side, like a hinge, so 0 is on the edge of the duals' box.
  bool one_sided = false;
};

/// A linear objective in a design's coordinates, with what the driver needs to know about it.
template <class Real>
class LinearModel final : public Shortcuts<Real> {
  using Vec = Vector<Real>;

 public:
  /// The intercept is measured from `origin`. The first two arguments are borrowed.
  LinearModel(const Prepared<Real>& prepared, const LinearObjective<Real>& objective, double origin)
      : Shortcuts<Real>(transformed(prepared, objective, origin)),
        prepared_(prepared),
        design_(prepared.design()),
        objective_(objective),
        origin_(origin) {}

  /// The loss, with the penalty rows, at these fitted values.
  double loss_at(const Vec& fitted) const {
    return design_.ranks.sum(RowLossConjugate<Real>(this->problem().loss).conjugate_value(fitted));
  }

  /// x becomes the coefficients and then the intercept, if there is one.
  void to_user(Vec& x, Vec& y) const override {
    Vec beta;
    design_.to_coefficients(x.data(), beta);
    x = with_intercept(beta, design_.level(x.data()));
    y.conservativeResize(design_.data_rows);
    for (Index i = 0; i < design_.row_scale.size(); ++i) y[i] *= design_.row_scale[i];
  }

  Vec with_intercept(Vec beta, double level) const {
    if (design_.intercept_scale == 0) return beta;
    const double intercept = origin_ + level - design_.mean.dot(beta);
    beta.conservativeResize(design_.features + 1);
    beta[design_.features] = intercept;
    return beta;
  }

  Vec primal_from_user(const Vec& x) const {
    const Vec beta = x.head(design_.features);
    const bool intercept = design_.intercept_scale > 0;
    return prepared_.coordinates(beta,
                                 intercept ? x[beta.size()] - origin_ + design_.mean.dot(beta) : 0);
  }

  Vec dual_from_user(const Vec& user_y) const {
    Vec y = Vec::Zero(design_.rows());
    for (Index i = 0; i < user_y.size(); ++i) y[i] = per_row(design_, user_y[i], i);
    prepared_.balance_penalty_rows(y);
    return y;
  }

  void improve(const Point<Real>& point, const Record& state, bool last,
               typename Model<Real>::Offer offer) override {
    Shortcuts<Real>::improve(point, state, last, offer);
    if (objective_.one_sided && !last && state.iterations >= next_balance_) {
      next_balance_ = state.iterations + state.iterations / 16;
      balance(point, offer);
    }
  }

 private:
  /// A slope in the user's fit, as a slope in the scaled one.
  static double per_row(const Design<Real>& design, double slope, Index i) {
    return slope != 0 ? slope / design.row_factor(i) : 0;
  }

  static LinearProblem<Real> transformed(const Prepared<Real>& prepared,
                                         const LinearObjective<Real>& objective, double origin) {
    const Design<Real>& design = prepared.design();
    LinearProblem<Real> problem{.K = prepared.K(),
                                .l1 = Vec::Zero(design.cols()),
                                .l2 = Vec::Zero(design.cols()),
                                .noise = design.whitening ? design.whitening->condition : 1};
    for (Index j = 0; j < design.col_scale.size(); ++j) {
      problem.l1[j] = objective.l1 * design.col_scale[j];
      problem.l2[j] = objective.l2 * design.col_scale[j] * design.col_scale[j];
    }

    const RowLoss<Real>& user = objective.loss;
    RowLoss<Real>& loss = problem.loss;
    const Index n = design.data_rows;
    for (Vec* v : {&loss.target, &loss.lower, &loss.upper}) v->resize(design.rows());
    for (Index i = 0; i < n; ++i) {
      loss.target[i] = (user.target[i] - origin) * design.row_factor(i);
      loss.lower[i] = per_row(design, user.lower[i], i);
      loss.upper[i] = per_row(design, user.upper[i], i);
    }
    loss.uniform = user.uniform && design.row_scale.size() == 0;
    loss.curvature.resize(design.penalty_rows());
    for (Index j = 0; j < design.penalty_rows(); ++j) {
      const double scale = design.penalty_scale[j];
      loss.target[n + j] = 0;
      loss.upper[n + j] = objective.l1 / scale;
      loss.lower[n + j] = -objective.l1 / scale;
      loss.curvature[j] = objective.l2 / (scale * scale);
    }
    return problem;
  }

  /// A free intercept needs duals that sum to 0. Shrinking the heavier sign gets there without
  /// leaving a one-sided box, which a projection would.
  void balance(const Point<Real>& point, typename Model<Real>::Offer offer) {
    double up = 0;
    double down = 0;
    for (Index i = 0; i < design_.data_rows; ++i) {
      up += std::max(point.y[i], 0.0) * design_.row_factor(i);
      down -= std::min(point.y[i], 0.0) * design_.row_factor(i);
    }
    up = design_.ranks.sum(up);
    down = design_.ranks.sum(down);
    const double common = std::min(up, down);
    if (common == 0) return;
    candidate_.x = point.x;
    candidate_.y = point.y;
    for (Index i = 0; i < design_.data_rows; ++i)
      candidate_.y[i] *= common / (point.y[i] > 0 ? up : down);
    prepared_.balance_penalty_rows(candidate_.y);
    offer(candidate_);
  }

  const Prepared<Real>& prepared_;
  const Design<Real>& design_;
  const LinearObjective<Real>& objective_;
  double origin_;
  Point<Real> candidate_;
  Index next_balance_ = 0;
};

}  // namespace saddle::detail
