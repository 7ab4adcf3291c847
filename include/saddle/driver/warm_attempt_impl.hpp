#pragma once

#include <saddle/certify/kkt_test.hpp>
#include <saddle/driver/loop.hpp>
#include <saddle/driver/program_search.hpp>
#include <saddle/driver/warm_attempt.hpp>
#include <saddle/stages/program/active_face.hpp>
#include <saddle/stages/program/dual_active_set.hpp>
#include <saddle/stages/program/warm_interior_point.hpp>

#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// A small dense program has the dual active-set method. Any other has its last active set, unless
/// it has cones, and then the interior-point method.
template <class Real>
class KeptStages final : public WarmAttempt<Real> {
 public:
  KeptStages(const ProgramArrays<Real>& p, std::vector<SaddleForm::Cone> cones)
      : p_(p), iterate_(iterate_at(Vector<Real>(p.n), Vector<Real>(p.m))) {
    const bool curved = !cones.empty();
    if (!curved) test_.emplace(p);
    if (!curved && DualActiveSet<Real>::suits(p)) {
      keep<DualActiveSet<Real>>(p);
      return;
    }
    slacks_.emplace(p, std::move(cones));
    system_.emplace(p, std::move(slacks_->pattern), slacks_->extra);
    if (!curved) keep<LastActiveSet<Real>>(face_.emplace(p, *system_));
    keep<WarmInteriorPoint<Real>>(p, *slacks_, *system_, face_ ? &*face_ : nullptr);
  }

  FactorCost cost() const { return system_ ? system_->cost() : FactorCost{}; }

  void attempt(const Start<Real>& last, Run<Real>& run) override {
    const bool warm = last.x.size() + last.y.size() > 0;
    if (warm) {
      iterate_.x = last.x;
      iterate_.y = last.y;
    } else {
      iterate_.x.setZero();
      iterate_.y.setZero();
    }
    if (system_) system_->equilibrate();
    // The test of the last point takes about as long as a step.
    double& limit = run.budget.deadline.time_limit;
    limit = std::max(limit - seconds_a_step_, limit / 2);
    for (const auto& stage : kept_) stage->begin(run.budget.deadline, warm);
    ProgramSearch<Real> search(run, test_ ? &*test_ : nullptr, std::move(iterate_));
    // A callback may throw.
    const auto take_back = [&](auto*) { iterate_ = std::move(search.iterate); };
    const std::unique_ptr<void, decltype(take_back)> guard(this, take_back);
    Loop<Real>(search, stages_).run();
    Summary& summary = run.budget.summary;
    const bool interior = run.budget.stage == "factorisation";
    summary.method = (interior ? kept_.back() : kept_.front())->method();
    if (interior && summary.stages.back().iterations > 2) {
      const StageWork& work = summary.stages.back();
      seconds_a_step_ = work.seconds / static_cast<double>(work.iterations);
    }
    if (warm && !run.certifier.answered() && (!test_ || p_.nearly_feasible(last.x)))
      run.certifier.offer(last.x, last.y);
  }

 private:
  template <class S, class... Arguments>
  void keep(Arguments&&... arguments) {
    stages_.push_back(
        kept_.emplace_back(std::make_unique<S>(std::forward<Arguments>(arguments)...)).get());
  }

  const ProgramArrays<Real>& p_;
  Iterate<Real> iterate_;
  std::optional<KktTest<Real>> test_;
  std::optional<Slacks<Real>> slacks_;
  std::optional<KktSystem<Real>> system_;
  std::optional<ActiveFace<Real>> face_;
  std::vector<std::unique_ptr<ProgramStage<Real>>> kept_;
  std::vector<Stage<Real>*> stages_;
  /// Of the interior-point method, when it last ran.
  double seconds_a_step_ = 0;
};

template <class Real>
std::unique_ptr<WarmAttempt<Real>> make_warm_attempt(const ProgramArrays<Real>& program,
                                                     std::vector<SaddleForm::Cone> cones,
                                                     double most_bytes, double most_cost) {
  // Here a semidefinite cone is a dense block of the side of its triangle.
  constexpr Index largest_order = 12;
  const auto large = [](const auto& cone) { return cone.shape.order > largest_order; };
  const double bytes = 100.0 * static_cast<double>(program.P.nonZeros() + program.A.nonZeros());
  if (program.n == 0 || bytes > most_bytes || std::ranges::any_of(cones, large)) return nullptr;
  auto stages = std::make_unique<KeptStages<Real>>(program, std::move(cones));
  const FactorCost cost = stages->cost();
  if (!(bytes + cost.bytes <= most_bytes && cost.factorise < most_cost)) return nullptr;
  return stages;
}

}  // namespace saddle::detail
