#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/methods/algorithm2.hpp>
#include <saddle/methods/two_block_problem.hpp>
#include <saddle/methods/w_steps.hpp>

#include <optional>
#include <string_view>
#include <utility>

namespace saddle {

struct SemiStronglyConvexOptions {
  /// The weight of |w - w_hat|^2 / 2, at least 0. A positive one makes the w-step unique.
  double nu0 = 0.0;
  /// The modulus mu of f. By default f is asked for it.
  std::optional<double> strong_convexity = {};
};

namespace detail {

/// Stands for the g* whose prox is the w-step. It is not separable, so the step gets all rows.
struct ByWStep {};

}  // namespace detail

/// The paper's scheme for min f(x) + psi(w) subject to K x + B w = b, where only f is strongly
/// convex. It is Algorithm 2 with the dual step
///   w <- argmin psi(w) + <y_tilde, B w> + rho / 2 |K x_hat + B w - b|^2 + nu0 / 2 |w - w_hat|^2,
///   y <- y_tilde + rho (K x_hat + B w - b).
/// The objective and the violation of the constraint both converge at the rate O(1 / k^2).
template <class F, class Psi, class Operator, class BOperator, class Schedule = NesterovSchedule,
          class Step = AutomaticWStep<Psi, BOperator>>
class SemiStronglyConvexScheme
    : public detail::Algorithm2Steps<
          SemiStronglyConvexScheme<F, Psi, Operator, BOperator, Schedule, Step>, F, detail::ByWStep,
          ScalarOf<Operator>, Schedule> {
  static_assert(WStep<Step, ScalarOf<Operator>>,
                "a w-step needs `void operator()(const WSubproblem<Scalar>&, Out w)`");

 public:
  using Scalar = ScalarOf<Operator>;
  static constexpr std::string_view name = "SemiStronglyConvexScheme";

  explicit SemiStronglyConvexScheme(const TwoBlockProblem<F, Psi, Operator, BOperator>& problem,
                                    Schedule schedule = {},
                                    const SemiStronglyConvexOptions& options = {})
      : SemiStronglyConvexScheme(problem, std::move(schedule), options, Step(problem)) {}

  SemiStronglyConvexScheme(const TwoBlockProblem<F, Psi, Operator, BOperator>& problem,
                           Schedule schedule, const SemiStronglyConvexOptions& options, Step w_step)
      : SemiStronglyConvexScheme::Algorithm2Steps(
            Problem<F, detail::ByWStep, Operator>{problem.f, {}, problem.K}, std::move(schedule),
            {.strong_convexity = options.strong_convexity}),
        block_{problem.psi, problem.B},
        w_step_(std::move(w_step)),
        nu0_(options.nu0),
        b_(problem.K.rows()),
        target_(problem.K.rows()) {
    detail::require_non_negative(name, "nu0", nu0_);
    for (Index i = 0; i < b_.size(); ++i) b_[i] = detail::as<Scalar>(problem.b[i]);
    reset(this->primal_zero(), Vector<Scalar>::Zero(problem.B.cols()), this->dual_zero());
  }

  /// Begins again at k = 0.
  void reset(const Vector<Scalar>& x0, const Vector<Scalar>& w0, const Vector<Scalar>& y0) {
    detail::require_size(name, "w0", w0.size(), block_.B.cols());
    detail::require_finite(name, "w0", w0);
    this->begin(x0, y0);
    this->fill(w0, {&w_previous_, &w_hat_, &w_});
  }

  void step() {
    this->iterate([&](detail::Rows rows, const StepParameters& now) {
      w_hat_ = w_ + this->dual_.momentum(now) * (w_ - w_previous_);
      w_previous_ = w_;

      // v is y_tilde + rho K x_hat.
      const auto dual_step = [&](detail::Rows, const Vector<Scalar>& v, double rho, auto& y) {
        target_ = b_ - detail::as<Scalar>(1 / rho) * v;
        w_step_(WSubproblem<Scalar>{target_, rho, w_hat_, nu0_, this->dual_.k},
                VectorRef<Scalar>(w_));
        block_.apply(w_);
        y = detail::as<Scalar>(rho) * (block_.image - target_);
      };
      this->dual_.advance(rows, now, dual_step);
    });
  }

  /// The last iterate of the second block.
  const Vector<Scalar>& w() const { return w_; }

  /// As for any method, except that Options::x0, the callback's x and a primal ray hold x followed
  /// by w.
  template <class... RestartRule>
  TwoBlockResult<Scalar> solve(const BasicOptions<Scalar>& options = {}, RestartRule... rule) {
    return detail::PlainRun<SemiStronglyConvexScheme>::solve(*this, options, std::move(rule)...);
  }

 private:
  friend struct detail::PlainRun<SemiStronglyConvexScheme>;

  detail::WBlock<Psi, BOperator> block_;
  Step w_step_;
  double nu0_;
  Vector<Scalar> b_, target_, w_, w_previous_, w_hat_;
};

/// The driver defines this run, which judges x and w together.
template <class... Parts>
struct detail::PlainRun<SemiStronglyConvexScheme<Parts...>>;

}  // namespace saddle
