#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/types.hpp>
#include <saddle/methods/in_place_method.hpp>
#include <saddle/stages/first_order/block_weights.hpp>
#include <saddle/stages/first_order/first_order.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/sweep/block_problem.hpp>

#include <algorithm>
#include <cmath>
#include <string_view>
#include <vector>

namespace saddle::detail {

/// Where each block of a vector stood when an epoch began: all of it, or a sample of a large one.
template <class Scalar>
struct EpochStart {
  Vector<Scalar> entries;

  /// Moves it to v, and returns how far each block has gone, where the square of an entry's move is
  /// divided by its factor, if there are any. That is NaN the first time, or the first that it is
  /// `whole`.
  Eigen::VectorXd catch_up(const Vector<Scalar>& v, const std::vector<Rows>& blocks,
                           const std::vector<Vector<Scalar>>& factors, bool whole) {
    const auto stride_of = [&](Rows block) -> Index { return whole || block.count < 8192 ? 1 : 7; };
    Index size = 0;
    for (const Rows block : blocks) size += (block.count - 1) / stride_of(block) + 1;
    if (entries.size() != size) entries.setConstant(size, static_cast<Scalar>(unknown));

    Eigen::VectorXd lengths(blocks.size());
    Scalar* entry = entries.data();
    for (Index b = 0; b < lengths.size(); ++b) {
      const Index stride = stride_of(blocks[b]);
      const Scalar* const factor =
          factors.empty() || factors[b].size() == 0 ? nullptr : factors[b].data();
      double squares = 0;
      for (Index k = 0; k < blocks[b].count; k += stride, ++entry) {
        const Scalar now = v[blocks[b].first + k];
        const double move = static_cast<double>(now) - std::exchange(*entry, now);
        squares += factor != nullptr ? move * move / factor[k] : move * move;
      }
      lengths[b] = std::sqrt(static_cast<double>(stride) * squares);
    }
    return lengths;
  }
};

/// Steps of PDHG in place, with the weights of BlockWeights. Its constants were tuned with theirs,
/// and on denoising and deblurring.
template <class ScalarType>
class BlockFirstOrder final : public Stage<ScalarType> {
 public:
  using Scalar = ScalarType;

  /// Borrows all, and keeps the `steps` up to date.
  BlockFirstOrder(const BlockProblem<Scalar>& problem, const Blocks<Scalar>& blocks,
                  InPlaceMethod<Scalar>& method, PdhgSteps& steps, const Context<Scalar>& context)
      : blocks_(blocks),
        method_(method),
        steps_(steps),
        context_(context),
        weights_(problem, blocks),
        // Steps that assume less than the modulus of f shrink later, and end sooner.
        modulus_(problem.strong_convexity / 2),
        polyhedral_(modulus_ == 0 && problem.f.separable() && problem.g_star.separable()) {
    weights_.set(steps_, 0);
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
        begin_epoch(iterate, k, now.rescaling_loss);
        outcome.restarts += k > 0 ? 1 : 0;
      }
      last = ++outcome.iterations == count || context_.deadline.passed();
      weights_.set(steps_, modulus_);
      steps_.rho = last ? 1 : relaxation(k, now.rescaling_loss);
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
  bool anchored(Index k) const { return polyhedral_ && k >= anch_; }

  /// A well-conditioned problem ends before strong relaxation pays. And rescaling y costs in
  /// proportion to |x+ - x| / tau, so it wants less too.
  double relaxation(Index k, double rescaling_loss) const {
    if (anchored(began_)) return 2;
    const double most = rescaling_loss > 0 ? 1.5 : modulus_ > 0 ? 1.9 : 1.8;
    return modulus_ > 0 ? most : clamp(2 - 3 / std::sqrt(static_cast<double>(k + 1)), 1, most);
  }

  void begin_epoch(const Iterate<Scalar>& iterate, Index k, double rescaling_loss) {
    const Eigen::VectorXd dx = x_start_.catch_up(iterate.x, blocks_.cols, {}, anchored(k));
    const Eigen::VectorXd dy =
        y_start_.catch_up(iterate.y, blocks_.rows, blocks_.factors, anchored(k));
    // Beyond a loss of 30 the weights fall.
    const double most_growth = clamp(std::sqrt(30 / (anchored(k) ? 0 : rescaling_loss)), 0.5,
                                     BlockWeights<Scalar>::max_change);
    const bool long_epochs = anchored(k) || (modulus_ > 0 && env("LONG", 1) > 0);
    weights_.follow(dx, long_epochs ? dy : Eigen::VectorXd(env("SHARE", 1.2) * dy),
                    long_epochs ? 0.5 : 0.6, most_growth);
    began_ = k;
    next_epoch_ = std::max<Index>(10, long_epochs ? k * 25 / 16 : k * 23 / 20 + 3);
  }

  static double env(const char* n, double d) {
    const char* s = std::getenv(n);
    return s ? std::atof(s) : d;
  }
  const Blocks<Scalar>& blocks_;
  InPlaceMethod<Scalar>& method_;
  PdhgSteps& steps_;
  const Context<Scalar>& context_;
  BlockWeights<Scalar> weights_;
  double modulus_;
  bool polyhedral_;
  double anch_ = env("ANCH", 300);
  EpochStart<Scalar> x_start_, y_start_;
  Index began_ = 0, next_epoch_ = 0;
};

}  // namespace saddle::detail
