#pragma once

#include <saddle/certify/gap.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/loop.hpp>
#include <saddle/driver/stall.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/stages/newton/proximal_newton.hpp>
#include <saddle/transforms/fits/fit.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// The search for proximal Newton steps, which work on the user's table and hold their own point. A
/// check is their pass over the table. If they are slow, it leaves that point to the next attempt.
template <class Real>
class DescentSearch final : public Search<Real> {
  using Search<Real>::now, Search<Real>::run;

 public:
  /// Checks at even intervals, like a named method or a fixed weight, ask for first-order steps.
  static bool suits(const Fit<Real>& fit, const BasicOptions<Real>& options) {
    return options.method == Method::automatic && options.check_interval == 0 &&
           options.primal_weight == 0 && !fit.X.ranks.distributed() &&
           ProximalNewton<Real>::suits(fit);
  }

  /// Borrows all three.
  DescentSearch(const Fit<Real>& fit, ProximalNewton<Real>& newton, Run<Real>& whole_run)
      : Search<Real>(whole_run, {}), fit_(fit), newton_(newton) {}

  bool evaluate(Move /*move*/) override {
    now.best_objective = newton_.objective();
    now.best_bound = std::min(newton_.find_bound(), now.best_objective);
    if (!std::isfinite(now.best_objective + newton_.y.sum())) return false;
    now.allowed_gap =
        run.options.tolerance * std::abs(now.best_objective) + run.options.absolute_tolerance;
    run.point = {newton_.x(), fit_.on_rows(newton_.y)};
    return true;
  }

  bool solved() override { return gap() <= now.allowed_gap && certify(); }

  void publish() override {
    run.publish({now.best_objective, now.best_bound, OptimalityTest::gap,
                 relative_gap(gap(), std::abs(now.best_objective)), unknown, unknown, gap()},
                run.point.x, run.point.y);
  }

  Trouble diagnose() override {
    halving_.note(gap(), ++passes_);
    return passes_ - halving_.at == tuning::most_idle_passes ? Trouble::stuck : Trouble::none;
  }

  void end(Ending reason) override {
    run.ending = reason == Ending::not_finite    ? Ending::stalled
                 : is_limit(reason) && certify() ? Ending::done
                                                 : reason;
  }

 private:
  double gap() const { return now.best_objective - now.best_bound; }
  bool certify() { return static_cast<bool>(run.certifier.offer(run.point.x, run.point.y)); }

  const Fit<Real>& fit_;
  ProximalNewton<Real>& newton_;
  Halving halving_;
  Index passes_ = 0;
};

}  // namespace saddle::detail
