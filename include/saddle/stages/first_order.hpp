#pragma once

// The stage that every plan has: steps of a method, with restarts.

#include <saddle/core/linkage.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/diagonal_steps.hpp>
#include <saddle/stages/restart_rule.hpp>
#include <saddle/stages/restarter.hpp>
#include <saddle/transforms/transform.hpp>

#include <functional>
#include <memory>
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

template <class Scalar>
class FirstOrder {
 public:
  /// It is called at the first step, which a run that ends by crossover may never take.
  using MakeMethod = std::function<std::unique_ptr<AnyMethod<Scalar>>()>;

  /// Borrows the problem. Without a rule there are no restarts. With `steps`, which it borrows too,
  /// `make` is called again whenever their problem() is another, and must use that.
  FirstOrder(const AnyProblem<Scalar>& problem, MakeMethod make, AnyRestartRule rule,
             DiagonalSteps<Scalar>* steps = nullptr)
      : problem_(problem),
        steps_(steps),
        make_(std::move(make)),
        restarter_(problem, std::move(rule), steps) {}

  struct Work {
    Index iterations = 0;
    Index restarts = 0;
  };

  /// Takes up to `count` steps from an iterate whose products are filled in, after `elapsed`
  /// iterations on this problem.
  Work advance(Iterate<Scalar>& iterate, Index elapsed, Index count) {
    Work work;
    const bool first = method_ == nullptr;
    if (first) method_ = make_();
    const AnyProblem<Scalar>* const iterated = &restarter_.problem();
    if (steps_ != nullptr) iterate.jumped ? steps_->reset() : steps_->enter(iterate);
    if (first || iterate.jumped) restarter_.begin_at(iterate, elapsed);
    if (std::exchange(iterate.jumped, false) || (!first && restarter_.due(iterate, elapsed))) {
      if (&restarter_.problem() != iterated) {
        method_.reset();  // Its vectors go before the new ones come.
        method_ = make_();
      }
      method_->restart(restarter_.x(), restarter_.y(), restarter_.weight());
      iterate.weight = restarter_.weight() * (steps_ != nullptr ? steps_->weight_ratio() : 1);
      work.restarts = first ? 0 : 1;
    }
    do {
      method_->step();
    } while (++work.iterations < count && !problem_.K.expired_here());
    std::swap<Point<Scalar>>(iterate, iterate.previous);
    method_->read(iterate);
    if (steps_ != nullptr) {
      steps_->leave(iterate.previous.x, iterate.previous.y);
      steps_->leave(iterate.x, iterate.y);
    }
    return work;
  }

 private:
  const AnyProblem<Scalar>& problem_;
  DiagonalSteps<Scalar>* steps_;
  MakeMethod make_;
  std::unique_ptr<AnyMethod<Scalar>> method_;
  Restarter<Scalar> restarter_;
};

SADDLE_INSTANCE(class FirstOrder<double>);

}  // namespace saddle::detail
