#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/types.hpp>
#include <saddle/methods/fused_pdhg.hpp>
#include <saddle/stages/first_order/first_order.hpp>
#include <saddle/stages/first_order/grid_weights.hpp>
#include <saddle/stages/restart_rule.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/sweep/grid_problem.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string_view>
#include <vector>

namespace saddle::detail {

/// The first-order stage on a grid: the steps of FusedPdhg, with a primal weight w_b for each block
/// of rows,
///
///   sigma_b = w_b / |K_b|,   tau = 1 / sum w_b |K_b|.
///
/// If f is strongly convex, the weights grow at each step as in Chambolle and Pock's Algorithm 2
/// (2011). At a restart each moves half way, in logarithms, to |y_b moved| / |x moved|.
template <class Scalar>
class GridFirstOrder final : public Stage<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows both.
  GridFirstOrder(const GridProblem<Scalar>& problem, const Context<Scalar>& context)
      : problem_(problem),
        context_(context),
        method_(problem, problem.team(context.threads)),
        weights_(initial_block_weights(problem)),
        anchored_(problem.strong_convexity == 0 && problem.most_planes() == 1),
        stride_(anchored_ ? 1 : sample_stride) {
    steps_.sigma.resize(weights_.size());
  }

  std::string_view method() const override {
    return to_string(anchored_ ? Method::halpern : Method::chambolle_pock);
  }
  bool due(const Standing& now) const override { return now.trouble == Trouble::none; }

  /// The last step is a plain one, which ends in the domains of f and g*.
  Outcome<Scalar> advance(Iterate<Scalar>& iterate, const Standing& now) override {
    // Rescaling y costs in proportion to |x+ - x| / tau, so it lowers the relaxation and limits the
    // weights.
    const bool rescaled = now.rescaling_loss > 0 && !anchored_;
    const double rho = anchored_ ? 2 : rescaled ? relaxation_if_rescaled : relaxation;
    const double most_growth =
        rescaled ? clamp(std::sqrt(bearable_loss / now.rescaling_loss), 0.5, max_weight_change)
                 : max_weight_change;

    const auto elapsed = static_cast<double>(now.iterations);
    const bool restarts = static_cast<double>(epoch_) >= AdaptiveRestart{}.overdue * elapsed;
    if (restarts) restart(iterate.x, iterate.y, most_growth, now.iterations == 0);

    // A check costs about two iterations. It comes sooner when the error, falling like 1 / k^3,
    // could be about to pass.
    const double growth = std::cbrt(now.error / now.goal.tolerance) - 1;
    const auto wanted = static_cast<Index>((growth < 0.6 ? growth : 0.6) * elapsed);
    const Index count = steps_to_check(context_.options.check_interval, wanted, now);
    Index steps = 0;
    for (bool last = false; !last; ++epoch_) {
      last = ++steps == count || context_.deadline.passed();
      set_steps();
      steps_.rho = last ? 1 : rho;
      steps_.anchor_share = last || !anchored_ ? 0 : 1 / static_cast<double>(epoch_ + 2);
      method_.step(steps_, iterate.x, iterate.y, x_start_, y_start_);
    }
    return {Move::step, "first-order", steps, restarts && now.iterations > 0 ? 1 : 0};
  }

 private:
  // Tuned on denoising, inpainting and deblurring, with a test card and a photograph.
  static constexpr double relaxation = 1.9;
  static constexpr double relaxation_if_rescaled = 1.5;
  /// Beyond this rescaling loss the weights fall.
  static constexpr double bearable_loss = 30;
  /// Steps that assume less than the modulus of f shrink later, and end sooner.
  static constexpr double modulus_share = 0.5;
  /// With neither that nor an anchor, the weights aim at this share of the ratio of the moves.
  static constexpr double ratio_share = 0.4;
  static constexpr double max_weight_change = 8;
  /// Without an anchor, one entry in so many tells how far x and y have moved.
  static constexpr Index sample_stride = 7;
  /// Just inside the limit tau sum sigma_b |K_b|^2 < 1, as in Halpern.
  static constexpr double step_share = 0.996;

  void set_steps() {
    double sum = 0;
    for (std::size_t b = 0; b < weights_.size(); ++b) sum += weights_[b] * problem_.blocks[b].norm;
    steps_.tau = step_share / sum;
    const double growth = std::sqrt(1 + 2 * modulus_share * problem_.strong_convexity * steps_.tau);
    for (std::size_t b = 0; b < weights_.size(); ++b) {
      weights_[b] *= growth;
      steps_.sigma[b] = weights_[b] / problem_.blocks[b].norm;
    }
  }

  void restart(const Vec& x, const Vec& y, double most_growth, bool first) {
    if (first) {
      x_start_.setZero((x.size() + stride_ - 1) / stride_);
      y_start_.setZero((y.size() + stride_ - 1) / stride_);
    }
    const double share = anchored_ || problem_.strong_convexity > 0 ? 1 : ratio_share;
    const double dx = catch_up(x_start_, x, {0, x.size()});
    for (std::size_t b = 0; b < weights_.size(); ++b) {
      const double dy = catch_up(y_start_, y, problem_.blocks[b].rows);
      const double change = std::sqrt(share * dy / (dx * weights_[b]));
      if (first || std::isnan(change)) continue;
      weights_[b] *= clamp(change, 1 / max_weight_change, most_growth);
    }
    epoch_ = 0;
  }

  /// Moves the sample of a part of v to where v is now, and returns how far that is.
  double catch_up(Vec& sample, const Vec& v, Rows part) const {
    double squares = 0;
    for (Index k = (part.first + stride_ - 1) / stride_; k * stride_ < part.end(); ++k) {
      const double move = static_cast<double>(v[k * stride_]) - sample[k];
      squares += move * move;
      sample[k] = v[k * stride_];
    }
    return std::sqrt(squares);
  }

  const GridProblem<Scalar>& problem_;
  const Context<Scalar>& context_;
  FusedPdhg<Scalar> method_;
  PdhgSteps steps_;
  std::vector<double> weights_;
  /// Whether it is Halpern's iteration, which holds all of the epoch's first point. Without groups
  /// or strong convexity the problem is often a linear program, where relaxed steps alone are slow.
  bool anchored_;
  Index stride_;
  /// Every stride_-th entry of the point at which the epoch began.
  Vec x_start_, y_start_;
  /// The steps since then.
  Index epoch_ = 0;
};

}  // namespace saddle::detail
