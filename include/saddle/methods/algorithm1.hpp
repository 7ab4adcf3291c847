#pragma once

#include <saddle/core/problem.hpp>
#include <saddle/methods/scheduled_method.hpp>
#include <saddle/schedules/harmonic.hpp>

#include <string_view>
#include <utility>

namespace saddle {
namespace detail {

/// Algorithm 1's iteration, which the constrained scheme takes too.
template <class Derived, class F, class GStar, class Scalar, class Schedule>
class Algorithm1Steps : public ScheduledMethod<Derived, F, GStar, Scalar, Schedule> {
  using Base = ScheduledMethod<Derived, F, GStar, Scalar, Schedule>;

 public:
  /// Begins again at k = 0.
  void reset(const Vector<Scalar>& x0, const Vector<Scalar>& y0) {
    this->begin(x0, y0);
    x_previous_ = x_;
    Kx_previous_ = dual_.Kx;
  }

 protected:
  using Base::Base;

  /// `add_gradient(x_hat, Kty)` adds the gradient of a smooth term, if there is one.
  void iterate(const auto& add_gradient) {
    const StepParameters now = this->parameters();
    const Scalar momentum = dual_.momentum(now);

    x_hat_ = x_ + momentum * (x_ - x_previous_);

    // K x_hat follows from K x by linearity, which saves a product.
    const auto update = [&](Rows rows) {
      auto Kx = rows.of(dual_.Kx);
      rows.of(dual_.Kx_hat) = Kx + momentum * (Kx - rows.of(Kx_previous_));
      this->advance_dual(rows, now);
    };
    Kx_previous_.swap(dual_.Kx);
    this->sweep({product(x_, dual_.Kx)}, update, product(dual_.y, Kty_));

    add_gradient(x_hat_, Kty_);
    x_previous_.swap(x_);
    this->descend(x_hat_, now.beta, x_);

    dual_.finish(now);
  }

 private:
  using Base::dual_, Base::Kty_, Base::x_, Base::x_hat_;

  Vector<Scalar> x_previous_, Kx_previous_;
};

}  // namespace detail

/// Tran-Dinh and Zhu's Algorithm 1, for any convex f and g. The last iterate x converges at the
/// rate O(1 / k). An iteration takes one product with K and one with K^T.
template <class F, class GStar, class Operator, class Schedule = HarmonicSchedule>
class Algorithm1 : public detail::Algorithm1Steps<Algorithm1<F, GStar, Operator, Schedule>, F,
                                                  GStar, ScalarOf<Operator>, Schedule> {
 public:
  static constexpr std::string_view name = "Algorithm1";

  explicit Algorithm1(const Problem<F, GStar, Operator>& problem, Schedule schedule = {})
      : Algorithm1::Algorithm1Steps(problem, std::move(schedule),
                                    {.strong_convexity = detail::strong_convexity(problem.f)}) {
    this->reset(this->primal_zero(), this->dual_zero());
  }

  void step() {
    this->iterate([](const auto& /*x_hat*/, auto& /*Kty*/) {});
  }
};

}  // namespace saddle
