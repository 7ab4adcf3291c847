#pragma once

#include <saddle/core/linkage.hpp>
#include <saddle/stages/newton/augmented_lagrangian.hpp>
#include <saddle/stages/newton/fit_interior_point.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/transforms/fits/whitened_fit.hpp>

#include <algorithm>
#include <optional>

namespace saddle::detail {

/// A second-order method made for tall fits with corners. It costs a few hundred iterations, and so
/// comes long before the interior-point method for any problem. Its constants were tuned on
/// benchmarks/peers.
template <class Newton>
class SecondOrder final : public Stage<typename Newton::Scalar> {
  using Real = typename Newton::Scalar;

 public:
  /// Borrows both.
  SecondOrder(const WhitenedFit<Real>& whitened, const Context<Real>& context)
      : w_(whitened), context_(context), over_(!applies()) {
    if (!over_) cost_ = Newton::cost(w_.iterated.K) / w_.iterated.K.pass_cost();
  }

  /// It waits until first-order steps have cost a share of it, and look hopeless. A forecast may be
  /// wrong, so they get twice its cost at most.
  bool due(const Standing& now) const override {
    if (over_ || method_) return !over_;
    return now.work >= 2 * cost_ ||
           (now.work >= Newton::trial * cost_ &&
            now.forecast.remaining_if_sublinear(context_.options.tolerance) > 8 * cost_);
  }

  /// Steps until the gap seems closed, and after each refusal a little further. If it gives up, the
  /// iterate stays unless the method's point is better.
  Outcome<Real> advance(Iterate<Real>& iterate, const Standing& now) override {
    constexpr int most_steps = 120, most_turns = 4;
    // Below this relative gap, rounding ends its progress.
    const double tolerance = std::max(context_.options.tolerance, 1e-10);
    Newton& method = method_ ? *method_ : method_.emplace(w_, iterate, context_.threads);
    const auto enough = [&] {
      return (tolerance * method.objective() + context_.options.absolute_tolerance) / 2;
    };
    Index steps = 0;
    bool closed = false;
    while (!closed && ++steps_ <= most_steps && steps < now.iterations_left &&
           !context_.deadline.passed() && method.step(enough())) {
      ++steps;
      closed = method.gap() <= enough();
    }
    const bool better = closed || method.objective() < now.objective;
    if (better) method.read(iterate);
    over_ = !closed || ++turns_ == most_turns;
    if (over_) method_.reset();
    return {better ? Move::solution : Move::none, "second-order", steps};
  }

 private:
  bool applies() const {
    // The interior-point method holds about so many vectors, and a Gram matrix for each thread.
    constexpr double vectors = 24;
    const BasicOptions<Real>& options = context_.options;
    const Divisible<Real>& K = w_.iterated.K;
    const auto p = static_cast<double>(K.cols());
    const double numbers = vectors * (K.all_rows() + p) + (2 + context_.threads) * p * p;
    return options.factorise && options.method == Method::automatic && K.sweep().whole() &&
           !w_.fit.curved && w_.fit.all_rows >= 2 * p && Newton::suits(w_.fit) &&
           sizeof(Real) * numbers <= options.memory_limit;
  }

  const WhitenedFit<Real>& w_;
  const Context<Real>& context_;
  bool over_;
  double cost_ = 0;
  std::optional<Newton> method_;
  int steps_ = 0;
  int turns_ = 0;
};

SADDLE_INSTANCE(class SecondOrder<AugmentedLagrangian<double>>);
SADDLE_INSTANCE(class SecondOrder<FitInteriorPoint<double>>);

}  // namespace saddle::detail
