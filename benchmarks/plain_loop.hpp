#pragma once

// The baseline of the benchmarks: Chambolle-Pock as one would write it with Eigen alone.

#include <Eigen/Core>

#include <utility>

namespace saddle::benchmarks {

/// sum 2 pinball_q(b - K x) + l1 |x|_1 + l2 / 2 |x|^2
struct PlainLad {
  Eigen::VectorXd b;
  double quantile = 0.5;
  double l1 = 0;
  double l2 = 0;
  /// How many entries at the end of x carry no penalty.
  Eigen::Index unpenalised = 0;
};

/// Starts from 0, and converges if primal_step * dual_step * |K|^2 < 1. K is borrowed.
template <class Matrix>
class PlainLoop {
 public:
  PlainLoop(const Matrix& K, PlainLad lad, double primal_step, double dual_step)
      : K_(K),
        lad_(std::move(lad)),
        primal_step_(primal_step),
        dual_step_(dual_step),
        x_(Eigen::VectorXd::Zero(K.cols())),
        Kty_(x_),
        y_(Eigen::VectorXd::Zero(K.rows())),
        Kx_(y_),
        previous_Kx_(y_) {}

  void step() {
    y_ = (y_ + dual_step_ * (2 * Kx_ - previous_Kx_ - lad_.b))
             .cwiseMax(-2 * lad_.quantile)
             .cwiseMin(2 * (1 - lad_.quantile));
    Kty_.noalias() = K_.transpose() * y_;

    x_ -= primal_step_ * Kty_;
    const double threshold = primal_step_ * lad_.l1;
    auto penalised = x_.head(x_.size() - lad_.unpenalised);
    penalised = (penalised - penalised.cwiseMax(-threshold).cwiseMin(threshold)) /
                (1 + primal_step_ * lad_.l2);
    previous_Kx_.swap(Kx_);
    Kx_.noalias() = K_ * x_;
  }

  /// The last iterate.
  const Eigen::VectorXd& x() const { return x_; }

  /// The objective there, which needs no product.
  double objective() const {
    const auto residuals = lad_.b - Kx_;
    const auto penalised = x_.head(x_.size() - lad_.unpenalised);
    return 2 * (lad_.quantile * residuals).cwiseMax((lad_.quantile - 1) * residuals).sum() +
           lad_.l1 * penalised.cwiseAbs().sum() + lad_.l2 / 2 * penalised.squaredNorm();
  }

 private:
  const Matrix& K_;
  PlainLad lad_;
  double primal_step_, dual_step_;
  Eigen::VectorXd x_, Kty_, y_, Kx_, previous_Kx_;
};

}  // namespace saddle::benchmarks
