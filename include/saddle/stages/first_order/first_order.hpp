#pragma once

// The stage that every plan has: steps of a method, with restarts.

#include <saddle/core/linkage.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/first_order/primal_weight.hpp>
#include <saddle/stages/first_order/restarter.hpp>
#include <saddle/stages/first_order/steps.hpp>
#include <saddle/stages/restart_rule.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <functional>
#include <memory>
#include <string_view>
#include <utility>

namespace saddle::detail {

template <class Scalar>
class AnyMethod {
 public:
  AnyMethod() = default;
  AnyMethod(const AnyMethod&) = delete;
  AnyMethod& operator=(const AnyMethod&) = delete;
  virtual ~AnyMethod() = default;

  virtual void step() = 0;
  /// Copies the iterate into the point.
  virtual void read(Point<Scalar>& point) = 0;
  virtual void restart(const Vector<Scalar>& x, const Vector<Scalar>& y, double primal_weight) = 0;
};

/// Borrows a named method, and owns a temporary. `balance(method, weight)` puts a primal weight
/// into its parameters.
template <class Method, class Balance, class Scalar = ScalarOf<Method>>
std::unique_ptr<AnyMethod<Scalar>> erase_method(Method&& method, Balance balance) {
  class Erased final : public AnyMethod<Scalar> {
   public:
    Erased(Method&& m, Balance b) : method_(std::forward<Method>(m)), balance_(std::move(b)) {}

    void step() override { method_.step(); }
    void read(Point<Scalar>& point) override {
      point.x = method_.x();
      point.y = method_.y();
    }
    void restart(const Vector<Scalar>& x, const Vector<Scalar>& y, double weight) override {
      balance_(method_, weight);
      method_.reset(x, y);
    }

   private:
    Method method_;
    Balance balance_;
  };
  return std::make_unique<Erased>(std::forward<Method>(method), std::move(balance));
}

/// Leaves a method its own parameters, whatever the primal weight.
struct Unbalanced {
  void operator()(auto& /*method*/, double /*weight*/) const {}
};

/// The steps before the next check: as the options say, or else about as many as are `wanted`.
inline Index steps_to_check(Index check_interval, Index wanted, const Standing& now) {
  return std::min(check_interval > 0 ? check_interval : std::clamp<Index>(wanted, 10, 64),
                  now.iterations_left);
}

template <class Scalar>
class FirstOrder final : public Stage<Scalar> {
 public:
  /// It is called at the first step, which a run that ends by crossover may never take, and again
  /// whenever the steps change the problem.
  using MakeMethod = std::function<std::unique_ptr<AnyMethod<Scalar>>(const AnyProblem<Scalar>&)>;

  /// Borrows the problem. The two numbers are as in the options. Without a rule there are no
  /// restarts, and without `steps` they are equal.
  FirstOrder(const AnyProblem<Scalar>& problem, std::string_view name, MakeMethod make,
             Index check_interval, double primal_weight, AnyRestartRule rule,
             std::unique_ptr<Steps<Scalar>> steps = nullptr)
      : name_(name),
        make_(std::move(make)),
        check_interval_(check_interval),
        fixed_weight_(primal_weight),
        steps_(steps ? std::move(steps) : std::make_unique<Steps<Scalar>>(problem)),
        restarter_(*steps_, std::move(rule)) {}

  std::string_view method() const override { return name_; }
  bool due(const Standing& now) const override { return now.trouble != Trouble::stuck; }

  Outcome<Scalar> advance(Iterate<Scalar>& iterate, const Standing& now) override {
    const Index restarts = prepare(iterate, now) ? 1 : 0;
    // A check costs about five iterations. Early ones come sooner, to find the primal weight.
    const Index count = steps_to_check(check_interval_, (iterate.age + now.iterations) / 4, now);
    Index steps = 0;
    do {
      method_->step();
    } while (++steps < count && !steps_->problem().K.expired_here());
    std::swap<Point<Scalar>>(iterate, iterate.previous);
    method_->read(iterate);
    steps_->leave(iterate.previous.x, iterate.previous.y);
    steps_->leave(iterate.x, iterate.y);
    return {Move::step, "first-order", steps, restarts};
  }

 private:
  /// Starts the method, or restarts it after a jump or if the rule says so. Returns whether it has
  /// restarted.
  bool prepare(Iterate<Scalar>& iterate, const Standing& now) {
    if (fixed_weight_ > 0) {
      iterate.weight = fixed_weight_;
      iterate.weight_drift = 1;
    }
    if (iterate.weight == 0) iterate.weight = initial_primal_weight(steps_->problem());
    const bool first = method_ == nullptr;
    const AnyProblem<Scalar>* const before = &steps_->problem();
    if (first) method_ = make_(*before);
    now.jumped ? steps_->reset() : steps_->enter(iterate);
    if (first || now.jumped) restarter_.begin_at(iterate, now.iterations);
    if (!now.jumped && (first || !restarter_.due(iterate, now.iterations))) return false;
    if (&steps_->problem() != before) {
      method_.reset();  // Its vectors go before the new ones come.
      method_ = make_(steps_->problem());
    }
    method_->restart(restarter_.x(), restarter_.y(), restarter_.weight());
    iterate.weight = restarter_.weight() * steps_->weight_ratio();
    return !first;
  }

  std::string_view name_;
  MakeMethod make_;
  Index check_interval_;
  double fixed_weight_;
  std::unique_ptr<Steps<Scalar>> steps_;
  std::unique_ptr<AnyMethod<Scalar>> method_;
  Restarter<Scalar> restarter_;
};

SADDLE_INSTANCE(class FirstOrder<double>);

}  // namespace saddle::detail
