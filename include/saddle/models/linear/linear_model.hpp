#pragma once

#include <saddle/core/types.hpp>
#include <saddle/driver/model.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/models/linear/exact_finish.hpp>
#include <saddle/models/linear/prepared.hpp>
#include <saddle/models/linear/row_loss.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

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
class LinearModel final : public Model<Real> {
  using Vec = Vector<Real>;

 public:
  /// The intercept is measured from `origin`. The first two arguments are borrowed.
  LinearModel(const Prepared<Real>& prepared, const LinearObjective<Real>& objective, double origin)
      : prepared_(prepared), design_(prepared.design()), objective_(objective), origin_(origin) {
    this->gap_only = true;
    if (design_.whitening) this->noise = design_.whitening->condition;
    transform_loss();
    l1_.setZero(design_.cols());
    l2_.setZero(design_.cols());
    for (Index j = 0; j < design_.col_scale.size(); ++j) {
      l1_[j] = objective.l1 * design_.col_scale[j];
      l2_[j] = objective.l2 * design_.col_scale[j] * design_.col_scale[j];
    }
    this->partial_strong_convexity =
        *std::min_element(l2_.data(), l2_.data() + std::max<Index>(design_.slopes(), 1));
    if (prepared.dense() != nullptr && objective.l2 == 0 && !design_.ranks.distributed()) {
      finish_.emplace(*prepared.dense(), design_, loss_, l1_);
    }
  }

  ElasticNet f() const { return {l1_, l2_}; }
  RowLossConjugate<Real> g_star() const { return RowLossConjugate<Real>(loss_); }
  const RowLoss<Real>& loss() const { return loss_; }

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
    for (Index i = 0; i < user_y.size(); ++i) y[i] = per_row(user_y[i], i);
    prepared_.balance_penalty_rows(y);
    return y;
  }

  void improve(const Point<Real>& point, const Record& state, bool last,
               typename Model<Real>::Offer offer) override {
    if (finish_) (*finish_)(point, state.iterations, last, offer);
    if (objective_.one_sided && !last && state.iterations >= next_balance_) {
      next_balance_ = state.iterations + state.iterations / 16;
      balance(point, offer);
    }
  }

 private:
  /// A slope in the user's fit, as a slope in the scaled one.
  double per_row(double slope, Index i) const {
    return slope != 0 ? slope / design_.row_factor(i) : 0;
  }

  void transform_loss() {
    const RowLoss<Real>& user = objective_.loss;
    const Index n = design_.data_rows;
    for (Vec* v : {&loss_.target, &loss_.lower, &loss_.upper}) v->resize(design_.rows());
    for (Index i = 0; i < n; ++i) {
      loss_.target[i] = (user.target[i] - origin_) * design_.row_factor(i);
      loss_.lower[i] = per_row(user.lower[i], i);
      loss_.upper[i] = per_row(user.upper[i], i);
    }
    loss_.uniform = user.uniform && design_.row_scale.size() == 0;
    loss_.curvature.resize(design_.penalty_rows());
    for (Index j = 0; j < design_.penalty_rows(); ++j) {
      const double scale = design_.penalty_scale[j];
      loss_.target[n + j] = 0;
      loss_.upper[n + j] = objective_.l1 / scale;
      loss_.lower[n + j] = -objective_.l1 / scale;
      loss_.curvature[j] = objective_.l2 / (scale * scale);
    }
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
  RowLoss<Real> loss_;
  Vec l1_, l2_;
  std::optional<ExactFinish<Real>> finish_;
  Point<Real> candidate_;
  Index next_balance_ = 0;
};

}  // namespace saddle::detail
