#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/types.hpp>
#include <saddle/methods/in_place_method.hpp>
#include <saddle/stages/first_order/block_weights.hpp>
#include <saddle/stages/first_order/epoch_start.hpp>
#include <saddle/stages/first_order/first_order.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/sweep/block_problem.hpp>

#include <algorithm>
#include <cmath>
#include <string_view>
#include <vector>

namespace saddle::detail {

/// Steps of PDHG in place, with the weights of BlockWeights. Its constants were tuned with theirs,
/// and on denoising and deblurring.
template <class ScalarType>
class BlockFirstOrder final : public Stage<ScalarType> {
 public:
  using Scalar = ScalarType;

  /// Borrows all, and keeps the `steps` up to date.
  BlockFirstOrder(const BlockProblem<Scalar>& problem, const BlockLayout<Scalar>& blocks,
                  InPlaceMethod<Scalar>& method, PdhgSteps& steps, const Context<Scalar>& context)
      : blocks_(blocks),
        method_(method),
        steps_(steps),
        context_(context),
        weights_(problem, blocks) {
    weights_.set(steps_, 0);
    // Acceleration must change the steps within a few hundred iterations. Steps that assume half
    // the modulus of f shrink later, and end sooner.
    const bool groups = !problem.f.separable() || !problem.g_star.separable();
    const double modulus = problem.strong_convexity;
    if (modulus * std::ranges::min(steps_.tau) >= 0.01 && groups) modulus_ = modulus / 2;
    polyhedral_ = !groups && modulus_ == 0;
  }

  std::string_view method() const override { return to_string(Method::chambolle_pock); }
  bool due(const Standing& now) const override { return now.trouble == Trouble::none; }

  /// The last step is a plain one, which ends in the domains of f and g*.
  Outcome<Scalar> advance(Iterate<Scalar>& iterate, const Standing& now) override {
    const Index count = steps_to_check(context_.options.check_interval, wanted_steps(now), now);
    Outcome<Scalar> outcome{Move::step, "first-order"};
    for (bool last = false; !last;) {
      const Index k = now.iterations + outcome.iterations;
      if (k >= next_epoch_ && (!anchored(k) || outcome.iterations == 0)) {
        begin_epoch(iterate, k);
        outcome.restarts += k > 0 ? 1 : 0;
      }
      last = ++outcome.iterations == count || context_.deadline.passed();
      weights_.set(steps_, modulus_);
      steps_.rho = last ? 1 : relaxation(k);
      steps_.anchor_share = last || !anchored(began_) ? 0 : 1 / static_cast<double>(k - began_ + 2);
      method_.step(steps_, iterate.x, iterate.y, x_start_.entries, y_start_.entries);
    }
    outcome.work = static_cast<double>(outcome.iterations);
    return outcome;
  }

 private:
  /// A check costs about two iterations. It comes sooner when the error, falling like 1 / k^3,
  /// could be about to pass. Only with strong convexity is that reliable enough to wait for.
  Index wanted_steps(const Standing& now) const {
    const auto k = static_cast<double>(now.iterations);
    const double forecast = (std::cbrt(now.error / now.goal.tolerance) - 1) * k;
    const double most = modulus_ > 0 ? 0.6 * k : 2.5 * std::sqrt(k);
    const double least = modulus_ > 0 ? 0 : most / 2;
    return static_cast<Index>(forecast < most ? std::max(forecast, least) : most);
  }

  /// Without groups or strong convexity the problem may be a linear program, around whose solution
  /// relaxed steps circle. So if it is not soon solved, they give way to Halpern's iteration.
  bool anchored(Index k) const { return polyhedral_ && k >= 300; }

  /// A well-conditioned problem ends before strong relaxation pays.
  double relaxation(Index k) const {
    if (anchored(began_)) return 2;
    return modulus_ > 0 ? 1.9 : clamp(2 - 3 / std::sqrt(static_cast<double>(k + 1)), 1, 1.8);
  }

  /// Acceleration and an anchor both need long epochs. Otherwise the weights do best if they follow
  /// closely, and err upwards.
  void begin_epoch(const Iterate<Scalar>& iterate, Index k) {
    const Eigen::VectorXd dx = x_start_.catch_up(iterate.x, blocks_.cols, {}, anchored(k));
    const Eigen::VectorXd dy =
        y_start_.catch_up(iterate.y, blocks_.rows, blocks_.factors, anchored(k));
    const bool long_epochs = anchored(k) || modulus_ > 0;
    long_epochs ? weights_.follow(dx, dy, 0.5) : weights_.follow(dx, 1.2 * dy, 0.6);
    began_ = k;
    next_epoch_ = std::max<Index>(10, long_epochs ? k * 25 / 16 : k * 23 / 20 + 3);
  }

  const BlockLayout<Scalar>& blocks_;
  InPlaceMethod<Scalar>& method_;
  PdhgSteps& steps_;
  const Context<Scalar>& context_;
  BlockWeights<Scalar> weights_;
  double modulus_ = 0;
  bool polyhedral_ = false;
  EpochStart<Scalar> x_start_, y_start_;
  Index began_ = 0, next_epoch_ = 0;
};

}  // namespace saddle::detail
