#pragma once

#include <saddle/core/options.hpp>
#include <saddle/driver/cache.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/linalg/dense_block.hpp>
#include <saddle/stages/margins.hpp>
#include <saddle/transforms/fits/fit.hpp>
#include <saddle/transforms/fits/prepared_table.hpp>
#include <saddle/transforms/fits/whitened_fit.hpp>

#include <memory>
#include <optional>

namespace saddle::detail {

/// How the table of a fit is prepared for each attempt. Whitening makes almost any table converge
/// quickly, but costs (n + p) p^2 multiplications.
template <class Real>
class FitSetup {
 public:
  /// Borrows all but the scales.
  FitSetup(const Fit<Real>& fit, const FitScales<Real>& scales, Cache<PreparedTable<Real>>& cache,
           Run<Real>& run)
      : fit_(fit), scales_(scales), cache_(cache), run_(run) {
    // Algorithm 2 needs the penalty to stay in f.
    allowed_ = fit.X.densifiable() && p_ <= tuning::max_whitened_columns && run.options.scale &&
               run.options.method != Method::algorithm2;
    // A wide table's vertex has few coefficients, which whitening would mix with the rest.
    const bool wide = p_ > fit.all_rows && !fit.l1.isZero(0) && fit.l2.isZero(0);
    cheap_ = allowed_ && !wide && (p_ <= tuning::few_columns || cost_ <= tuning::cheap_whitening);
    whitens_ = cheap_ || (allowed_ && cache.kept && cache.kept->examined());
  }

  /// The multiplications that a fit of a smooth loss takes after a cheap whitening, or infinity.
  double smooth_fit_cost() const {
    return cheap_ ? cost_ / 2 + tuning::whitened_passes * fit_.all_rows * p_ : infinity;
  }

  /// On the table that the cache holds, if it serves, or else on a new one.
  WhitenedFit<Real> transform() {
    const Budget& budget = run_.budget;
    if (!began_) began_ = budget.iterations;
    auto& table = cache_.kept;
    if (!table || table->examined() != whitens_ || !table->serves(fit_, scales_)) {
      table.reset();
      table = std::make_shared<PreparedTable<Real>>(fit_, scales_, whitens_, budget.threads,
                                                    budget.deadline);
    }
    table->set_limits(budget.threads, budget.deadline);
    return {fit_, *table, scales_};
  }

  /// If another whitening may do better, this table runs only until that has been paid for.
  Index most_iterations() const {
    if (whitens_ == allowed_ && !(whitens_ && fit_.smoothed)) return unlimited;
    const double trial =
        tuning::trial_iterations + cost_ / block_speed / cache_.kept->K().pass_cost();
    return static_cast<Index>(trial) + run_.budget.iterations - began_.value_or(0);
  }

  bool can_improve() const {
    return too_steep() || whitens_ != allowed_ || run_.ending != Ending::stalled;
  }

  /// The next table has a gentler slope for a hinge that proved too steep; or is whitened, if this
  /// one was not; or else is whitened by each row's own curvature.
  void improve() {
    if (too_steep()) {
      scales_.slope = largest_dual() / 10;
      run_.point.y.setZero();
    } else if (whitens_ == allowed_) {
      scales_.localise(run_.point.y);
    }
    whitens_ = allowed_;
  }

 private:
  /// The duals of an SVM sum to at most twice its optimum.
  double largest_dual() const { return 2 * run_.certifier.best().objective; }
  bool too_steep() const { return Margins<Real>::too_steep(fit_, scales_, largest_dual()); }

  const Fit<Real>& fit_;
  FitScales<Real> scales_;
  Cache<PreparedTable<Real>>& cache_;
  Run<Real>& run_;
  double p_ = static_cast<double>(fit_.X.cols);
  double cost_ = (fit_.all_rows + p_) * p_ * p_;
  /// Whether it may whiten, whether that is cheap enough to do at once, and whether it does now.
  bool allowed_, cheap_, whitens_;
  /// The run's iterations before the first table.
  std::optional<Index> began_;
};

}  // namespace saddle::detail
