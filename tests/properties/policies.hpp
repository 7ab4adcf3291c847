#pragma once

// The f and g of an instance, built from the library's functions and rules. Their types are erased
// behind two policies, so that `solve` compiles only a few times.

#include <saddle/core/policy.hpp>
#include <saddle/functions/all.hpp>

#include <memory>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "properties/cone_formulas.hpp"
#include "properties/instance.hpp"

namespace properties {

using In = const saddle::ConstVectorRef<double>&;
using Out = saddle::VectorRef<double>;

struct AnyFunction {
  virtual ~AnyFunction() = default;
  virtual void prox(In v, double step, Out out) const = 0;
  virtual void conjugate_prox(In v, double step, Out out) const = 0;
  virtual double value(In x) const = 0;
  virtual double conjugate_value(In y) const = 0;
  virtual void project_domain(In v, Out out) const = 0;
  virtual void project_conjugate_domain(In v, Out out) const = 0;
  virtual double strong_convexity() const = 0;
  virtual double smoothness() const = 0;
  virtual double prox_at(Index i, double v, double step) const = 0;
  virtual double conjugate_prox_at(Index i, double v, double step) const = 0;
  virtual saddle::Pieces pieces_at(Index i) const = 0;
  virtual void describe(const saddle::Description& h) const = 0;
  virtual void describe_conjugate(const saddle::Description& h) const = 0;
  virtual void tie_steps(Out steps) const = 0;
  virtual void prox_with_steps(In v, In steps, Out out) const = 0;
};

template <class H>
class Holder final : public AnyFunction {
 public:
  explicit Holder(H h) : h_(std::move(h)) {}

  void prox(In v, double step, Out out) const override { h_.prox(v, step, out); }
  void conjugate_prox(In v, double step, Out out) const override {
    h_.conjugate_prox(v, step, out);
  }
  double value(In x) const override { return h_.value(x); }
  double conjugate_value(In y) const override { return h_.conjugate_value(y); }
  void project_domain(In v, Out out) const override {
    saddle::detail::project_domain<double>(h_, v, out);
  }
  void project_conjugate_domain(In v, Out out) const override {
    saddle::detail::project_conjugate_domain<double>(h_, v, out);
  }
  double strong_convexity() const override { return saddle::detail::strong_convexity(h_); }
  double smoothness() const override { return saddle::detail::smoothness(h_); }
  double prox_at(Index i, double v, double step) const override {
    if constexpr (saddle::Separable<H>) return h_.prox_at(i, v, step);
    throw std::logic_error("the function is not separable");
  }
  double conjugate_prox_at(Index i, double v, double step) const override {
    if constexpr (saddle::Separable<H>) return saddle::detail::conjugate_prox_at(h_, i, v, step);
    throw std::logic_error("the function is not separable");
  }
  /// Slopes that exclude 0 keep `solve` from using them.
  saddle::Pieces pieces_at(Index i) const override {
    if constexpr (saddle::HasPieces<H>) return h_.pieces_at(i);
    return {.lower = 1, .upper = 1};
  }
  void describe(const saddle::Description& h) const override { saddle::detail::describe(h_, h); }
  void describe_conjugate(const saddle::Description& h) const override {
    saddle::detail::describe_conjugate(h_, h);
  }
  void tie_steps(Out steps) const override { saddle::detail::tie_steps<double>(h_, steps); }
  void prox_with_steps(In v, In steps, Out out) const override {
    saddle::detail::prox_with_steps<double>(h_, v, steps, out);
  }

 private:
  H h_;
};

/// An erased function that takes a step for each entry, or else one for each block.
template <bool Entrywise>
class Policy {
 public:
  template <class H>
  static Policy of(H h) {
    return Policy(std::make_shared<const Holder<H>>(std::move(h)));
  }

  void prox(In v, double step, Out out) const { h_->prox(v, step, out); }
  void conjugate_prox(In v, double step, Out out) const { h_->conjugate_prox(v, step, out); }
  double value(In x) const { return h_->value(x); }
  double conjugate_value(In y) const { return h_->conjugate_value(y); }
  void project_domain(In v, Out out) const { h_->project_domain(v, out); }
  void project_conjugate_domain(In v, Out out) const { h_->project_conjugate_domain(v, out); }
  double strong_convexity() const { return h_->strong_convexity(); }
  double smoothness() const { return h_->smoothness(); }
  void describe(const saddle::Description& h) const { h_->describe(h); }
  void describe_conjugate(const saddle::Description& h) const { h_->describe_conjugate(h); }

  double prox_at(Index i, double v, double step) const
    requires Entrywise
  {
    return h_->prox_at(i, v, step);
  }
  double conjugate_prox_at(Index i, double v, double step) const
    requires Entrywise
  {
    return h_->conjugate_prox_at(i, v, step);
  }

  saddle::Pieces pieces_at(Index i) const
    requires Entrywise
  {
    return h_->pieces_at(i);
  }

  void tie_steps(Out steps) const
    requires(!Entrywise)
  {
    h_->tie_steps(steps);
  }
  void prox_with_steps(In v, In steps, Out out) const
    requires(!Entrywise)
  {
    h_->prox_with_steps(v, steps, out);
  }

 private:
  explicit Policy(std::shared_ptr<const AnyFunction> h) : h_(std::move(h)) {}

  std::shared_ptr<const AnyFunction> h_;
};

/// The catalogue's function for entries of one kind, before gains, shifts and slopes.
template <class P>
P catalogue_function(std::span<const Entry> run) {
  const Entry& e = run.front();
  const Eigen::VectorXd weight = gather(run, &Entry::weight);
  const Eigen::VectorXd curvature = gather(run, &Entry::curvature);
  const Eigen::VectorXd lower = gather(run, &Entry::lower);
  const Eigen::VectorXd upper = gather(run, &Entry::upper);
  switch (e.kind) {
    case Kind::interval:
      if (lower == upper) return P::of(saddle::Point(lower));
      if (upper.minCoeff() < infinity) return P::of(saddle::Box(lower, upper));
      if (lower.maxCoeff() == -infinity) return P::of(saddle::Zero());
      return lower.isZero(0) ? P::of(saddle::NonNegative()) : P::of(saddle::Box(lower, upper));
    case Kind::elastic:
      if (curvature.isZero(0)) return P::of(saddle::L1Norm(weight));
      if (weight.isZero(0)) return P::of(saddle::SquaredL2Norm(curvature));
      return P::of(saddle::ElasticNet(weight, curvature));
    case Kind::pinball:
      if (e.level == 0.5) return P::of(saddle::L1Norm(weight / 2));
      return P::of(saddle::Pinball(e.level, weight));
    case Kind::huber:
      return P::of(saddle::Huber(1, weight));
    case Kind::hinge:
      return P::of(saddle::Hinge(weight));
    case Kind::logistic:
      return P::of(saddle::Logistic(weight));
    case Kind::norm: {
      std::vector<Index> sizes;
      for (const Block block : blocks({run.begin(), run.end()})) sizes.push_back(block.size);
      if (sizes.size() == 1) return P::of(saddle::L2Norm(e.weight));
      const Eigen::VectorXd weights = weight(Eigen::seqN(0, std::ssize(sizes), sizes[0]));
      return P::of(saddle::GroupNorm(saddle::Groups::consecutive(sizes[0]), weights));
    }
    case Kind::max_norm:
      return P::of(saddle::LInfNorm(e.weight));
    case Kind::cone:
      return P::of(saddle::SecondOrderCone());
    case Kind::exponential:
      return P::of(saddle::ExponentialCone());
    case Kind::power:
      return P::of(saddle::PowerCone(e.level));
    case Kind::semidefinite:
      return P::of(saddle::PsdCone(order_of(run.size())));
    case Kind::ball:
      break;
  }
  return P::of(saddle::L2Ball(e.upper));
}

/// A rule is applied only where it changes something, as a user would.
template <class P>
P run_function(std::span<const Entry> run) {
  const Eigen::VectorXd gain = gather(run, &Entry::gain);
  const Eigen::VectorXd shift = gather(run, &Entry::shift);
  const Eigen::VectorXd slope = gather(run, &Entry::slope);
  P h = catalogue_function<P>(run);
  if (!gain.isOnes(0)) {
    // A function of blocks takes only one factor.
    const bool same = gain.isConstant(gain[0], 0);
    h = P::of(saddle::scaled_argument(h, same ? saddle::Parameter(gain[0]) : gain));
  }
  if (!shift.isZero(0)) h = P::of(saddle::shifted(h, shift));
  if (!slope.isZero(0)) h = P::of(saddle::tilted(h, slope));
  return h;
}

/// Neighbours of one kind become one function with vector parameters, where the catalogue has one.
template <class P>
P side_function(std::span<const Entry> side) {
  if (side.empty()) return P::of(saddle::Zero());
  const Kind kind = side.front().kind;
  Index size = 1;
  while (size < std::ssize(side) && side[size].kind == kind &&
         (kind <= Kind::norm || side[size].joined)) {
    ++size;
  }
  P first = run_function<P>(side.first(size));
  if (size == std::ssize(side)) return first;
  return P::of(saddle::separable_sum(
      saddle::block(first, size),
      saddle::block(side_function<P>(side.subspan(size)), std::ssize(side) - size)));
}

}  // namespace properties
