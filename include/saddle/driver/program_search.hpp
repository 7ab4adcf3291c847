#pragma once

#include <saddle/certify/kkt_test.hpp>
#include <saddle/certify/repairs/snapping.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/driver/loop.hpp>

#include <cmath>
#include <utility>

namespace saddle::detail {

/// The search on a kept program. It makes no estimates: each point that a stage returns goes to the
/// certifier.
template <class Real>
class ProgramSearch final : public Search<Real> {
 public:
  using Search<Real>::iterate, Search<Real>::run;

  /// Borrows the first two. There is a short `test` unless there are cones.
  ProgramSearch(Run<Real>& whole_run, KktTest<Real>* test, Iterate<Real> start)
      : Search<Real>(whole_run, std::move(start),
                     {whole_run.options.tolerance, whole_run.options.absolute_tolerance}),
        test_(test) {}

  /// A point that is not finite only fails, since another plan follows.
  bool evaluate(Move move) override {
    move_ = std::isfinite(iterate.x.squaredNorm() + iterate.y.squaredNorm()) ? move : Move::none;
    return true;
  }

  bool solved() override {
    if (move_ != Move::solution && move_ != Move::newton_step) return false;
    if (test_ != nullptr && run.certifier.offer_kkt_point(*test_, iterate.x, iterate.y))
      return true;
    // After the deadline, `end` makes the one whole test.
    if (move_ == Move::solution || run.budget.deadline.passed()) return false;
    const Finding found = run.certifier.offer(iterate.x, iterate.y);
    if (!found && !run.budget.deadline.passed()) offer_snapped(found);
    return run.certifier.answered() && !run.certifier.best().coarse;
  }

  void publish() override {
    if (run.watched() && move_ != Move::step)
      run.publish(run.certifier.best(), iterate.x, iterate.y);
  }

  /// The sparsest version comes first, since it names the fewest rows.
  bool finds_ray(const Outcome<Real>& outcome) override {
    if (outcome.move != Move::dual_ray) return false;
    const Vector<Real>& direction = outcome.point->y;
    if (!std::isnormal(largest_entry(direction))) return false;
    Recycled<Real> version(direction.size());
    for (Snapping<Real> versions(direction, g_star()); versions.next(version);) {
      if (run.certifier.offer_dual_ray(version)) return true;
    }
    return run.certifier.offer_dual_ray(direction);
  }

  void end(Ending reason) override {
    run.ending = reason;
    if (is_limit(reason) && move_ != Move::none) run.certifier.offer(iterate.x, iterate.y);
  }

 private:
  Term<Real> g_star() const { return run.certifier.problem().g().conjugate(); }

  /// A row or a column that misses by much of its terms may have only tiny ones.
  void offer_snapped(const Finding& found) {
    Recycled<Real> x = iterate.x;
    Recycled<Real> y = iterate.y;
    Snapping<Real> of_x(iterate.x, run.certifier.problem().f());
    Snapping<Real> of_y(iterate.y, g_star());
    for (bool more = true; more && !run.certifier.answered();) {
      more = found.primal_residual > 1e-4 && of_x.next(x);
      more = (found.dual_residual > 1e-4 && of_y.next(y)) || more;
      if (more) run.certifier.offer(x, y);
    }
  }

  KktTest<Real>* test_;
  Move move_ = Move::step;
};

}  // namespace saddle::detail
