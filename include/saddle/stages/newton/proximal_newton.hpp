#pragma once

// The stage for a smooth loss with an L1 penalty, such as the lasso or sparse logistic regression.

#include <saddle/core/deadline.hpp>
#include <saddle/core/product_count.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/pieces.hpp>
#include <saddle/functions/detail/piecewise.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/stages/newton/coordinate_descent.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/fits/columns.hpp>
#include <saddle/transforms/fits/fit.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Proximal Newton steps (Lee, Sun and Saunders, 2014) on a working set of columns, each found by
/// coordinate descent. It works on the user's table as it lies, and needs no scaling. Its constants
/// were tuned on the lasso and logistic families of benchmarks/peers.
template <class Real>
class ProximalNewton final : public Stage<Real> {
  using Vec = Vector<Real>;

 public:
  /// A column without a penalty, other than the intercept's, would need a projection of y.
  static bool suits(const Fit<Real>& fit) {
    const Index free = (fit.l1.array() + fit.l2.array() == 0).count();
    return fit.curved && !fit.l1.isZero(0) && free == (fit.intercept >= 0 ? 1 : 0) &&
           fit.X.rows <= std::numeric_limits<int>::max() &&
           PiecewiseConjugate(fit.loss).strong_convexity() > 0;
  }

  /// Borrows the fit. The start may be empty, and `other_work` is what another plan would take, in
  /// multiplications, or infinity if that is unknown.
  ProximalNewton(const Fit<Real>& fit, const Vec& start, double other_work, int threads,
                 const Deadline& deadline)
      : fit_(fit),
        table_(fit.used ? fit.X.only(*fit.used) : fit.X),
        X_(table_),
        threads_(threads),
        deadline_(deadline),
        most_work_(std::min(most_passes * X_.entries(), other_work) + free_work),
        x_(start.size() > 0 ? start : Vec::Zero(X_.size())),
        fitted_(Vec::Zero(table_.rows)) {
    for (Index j = 0; j < X_.size(); ++j) {
      if (x_[j] != 0) X_[j].add_to(fitted_.data(), [x = x_[j]](Index) { return x; });
    }
    loss_ = loss_at(fitted_);
    penalty_ = ElasticNet(fit.l1, fit.l2).value(x_);
    linearise();
  }

  const Vec& x() const { return x_; }
  double objective() const { return loss_ + penalty_; }

  /// Takes a pass over the table, and returns the dual objective at the feasible `y`.
  double find_bound() {
    ProductCount::add(1);
    y = slopes_;
    for (int round = 0; fit_.intercept >= 0 && round < 2; ++round) {
      y -= (sum_in_runs(y.data(), y.size()) / total_curvature_) * curvatures_;
    }
    const bool first = lengths_.size() == 0;
    lengths_.resize(X_.size());
    gradient_.resize(X_.size());
    slacks_.resize(X_.size());
    for_each_in_turns(X_.size(), threads_for(X_.entries(), threads_), [&](Index j) {
      gradient_[j] = X_[j].dot(y);
      if (first) lengths_[j] = std::sqrt(X_[j].squares(curvatures_));
      const double slack = fit_.l1[j] - std::abs(gradient_[j]);
      slacks_[j] = sure(j) ? -infinity : lengths_[j] > 0 ? slack / lengths_[j] : infinity;
    });
    pressing_.clear();
    for (Index j = 0; j < X_.size(); ++j) {
      if (sure(j) || std::abs(gradient_[j]) > fit_.l1[j]) pressing_.push_back(j);
    }

    // A column with a ridge is feasible as it is, but may cost the bound more than rescaling does.
    double needed = 1;
    double full = 1;
    for (const Index j : pressing_) {
      if (fit_.l1[j] == 0 || std::abs(gradient_[j]) <= fit_.l1[j]) continue;
      full = std::min(full, fit_.l1[j] / std::abs(gradient_[j]));
      if (fit_.l2[j] == 0) needed = std::min(needed, fit_.l1[j] / std::abs(gradient_[j]));
    }
    const double bound = dual_objective(needed);
    const double other = full < needed ? dual_objective(full) : -infinity;
    y *= other > bound ? full : needed;
    return std::max(bound, other);
  }
  Vec y;

  std::string_view method() const override { return "proximal-newton"; }

  /// Until it has worked for as long as first-order steps are likely to need.
  bool due(const Standing& now) const override {
    return work_ < most_work_ && now.trouble == Trouble::none;
  }

  /// It moves its own point. Rescaling y makes the gap proportional to the residual, so that falls
  /// to a little below what the tolerance needs, but by no more than 1e-8 between two passes.
  Outcome<Real> advance(Iterate<Real>& /*unused*/, const Standing& now) override {
    const double gap = std::min(now.best_objective - now.best_bound, now.best_objective);
    const double reduction = std::max(0.3 * now.allowed_gap / gap, 1e-8);
    return {Move::step, "coordinate-descent", descend(reduction, now.iterations_left)};
  }

 private:
  static constexpr double most_passes = 1000, free_work = 2e6;

  /// Takes at most `most` steps, and returns their number, on the columns that the last pass
  /// favours. If those are all that violate the KKT conditions, the residual falls by `reduction`.
  Index descend(double reduction, Index most) {
    constexpr double rough = 0.1;
    constexpr Index most_steps = 30;
    const bool complete = choose_columns();
    CoordinateDescent<Real>& model = *model_;
    const double limit = model.work + most_work_ - work_;
    work_ -= model.work;
    double target = 0;
    Index steps = 0;
    while (steps < std::min(most, most_steps) && model.work < limit && !deadline_.passed()) {
      if (stale(model.weights())) model.set_weights(curvatures_);
      const bool from_pass = steps == 0 && fit_.intercept < 0;
      const Vec g = from_pass ? cols_.of(gradient_) : model.apply_adjoint(slopes_);
      const Vec x0 = cols_.of(x_);
      const double residual = model.residual(x0, g);
      if (steps == 0) target = (complete ? std::min(reduction, rough) : rough) * residual;
      if (steps > 0 && !(residual > target)) break;
      ++steps;
      // Epochs on a formed H are cheap, and otherwise a model is solved about as well as it fits.
      const double forcing = !model.exact() ? 1e-4 : fit_.smoothed ? 0.3 : 0;
      const double inner = std::max(target / 2, forcing * residual);
      if (!move_towards(model.minimise(x0, g, inner, limit), x0, g)) break;
      if (!fit_.smoothed && inner < target && (model.exact() || !complete)) break;
    }
    work_ += model.work + X_.entries();
    return steps;
  }

  /// The sum of term(i) over the rows. Logarithms are dear enough to share among threads.
  double sum_over_rows(auto term) const {
    const double work = (fit_.loss.logistic ? 100 : 10) * static_cast<double>(table_.rows);
    const int parts = threads_for(work, threads_);
    Vector<double> sums(parts);
    in_parallel(parts, [&](int part) {
      const Rows mine = share(table_.rows, part, parts);
      sums[part] = sum_of(mine.count, [&](Index k) { return term(mine.first + k); });
    });
    return sums.sum();
  }

  double loss_at(const Vec& fitted) const {
    return sum_over_rows([&](Index i) { return value_of(fit_.loss[i], fitted[i]); });
  }

  /// Where a term is all but linear, a share of its secant's curvature keeps the steps finite.
  void linearise() {
    constexpr double secant_share = 0.02;
    constexpr double least_share = 1e-9;
    slopes_.resize(fitted_.size());
    curvatures_.resize(fitted_.size());
    total_curvature_ = sum_over_rows([&](Index i) {
      const Pieces h = fit_.loss[i];
      const double r = fitted_[i] - h.breakpoint;
      slopes_[i] = subgradient_of(h, fitted_[i]);
      const double secant = h.logistic || r == 0 ? 0 : slopes_[i] / r;
      return curvatures_[i] = std::max({curvature_at_slope(h, slopes_[i]), secant_share * secant,
                                        least_share * curvature_at_breakpoint(h)});
    });
  }

  /// At t y, for t <= 1.
  double dual_objective(double t) const {
    double f_star = 0;
    for (const Index j : pressing_) {
      const double excess = t * std::abs(gradient_[j]) - fit_.l1[j];
      if (excess > 0 && fit_.l2[j] > 0) f_star += excess * excess / (2 * fit_.l2[j]);
    }
    return -f_star - sum_over_rows([&](Index i) {
      return PiecewiseConjugate<Real>::value_of_term(fit_.loss[i], t * y[i]);
    });
  }

  bool sure(Index j) const { return x_[j] != 0 || fit_.l1[j] == 0; }

  /// Takes the support, and at most as many columns again. Returns whether no violator is left out.
  bool choose_columns() {
    constexpr double least_room = 100;
    const auto support =
        static_cast<double>(std::ranges::count_if(pressing_, [&](Index j) { return sure(j); }));
    const double violators = static_cast<double>(pressing_.size()) - support;
    const auto slack = [&](Index j) { return slacks_[j]; };
    bool missing = !model_;
    cols_.for_each_other(X_.size(), [&](Index j) { missing = missing || slack(j) < 0; });
    if (!missing) return true;

    const double room = std::max(support, least_room);
    const double wanted = support + std::min(room, 1.5 * violators + 0.1 * room);
    cols_ = Selection(X_.size(), wanted, violators <= room ? 0 : -infinity, slack);
    std::vector<Column<Real>> columns;
    for (Index k = 0; k < cols_.size(); ++k) {
      Column<Real>& a = columns.emplace_back(X_[cols_[k]]);
      if (a.count < fitted_.size()) continue;
      if (a.rows != nullptr && !std::is_sorted(a.rows, a.rows + a.count)) continue;
      a.rows = nullptr;
      // Descent would crawl along columns that are nearly parallel to the intercept's.
      if (fit_.intercept < 0 || cols_[k] == fit_.intercept) continue;
      a.offset = sum_in_runs(a.values, a.count) / static_cast<double>(a.count);
    }
    const auto last =
        std::exchange(model_, std::make_unique<CoordinateDescent<Real>>(
                                  std::move(columns), fitted_.size(), cols_.of(fit_.l1),
                                  cols_.of(fit_.l2), threads_, deadline_));
    if (last && !last->exact() && !stale(last->weights()))
      model_->set_weights(last->weights(), last.get());
    return violators <= room;
  }

  /// Whether the curvatures have moved from these by more than the steps can bear.
  bool stale(const Vec& weights) const {
    constexpr double bearable = 0.1;
    return weights.size() == 0 ||
           (weights - curvatures_).cwiseAbs().sum() > bearable * weights.sum();
  }

  /// Armijo's search from x0 towards the model's minimiser. Returns whether it moved.
  bool move_towards(const Vec& minimiser, const Vec& x0, const Vec& g) {
    constexpr double sufficient = 1e-4;
    constexpr double shortest = 1e-9;
    const ElasticNet penalty(model_->l1, model_->l2);
    const Vec d = minimiser - x0;
    const Vec change = model_->image_of(d);
    const double offsets =
        sum_of(d.size(), [&](Index k) { return model_->columns[k].offset * d[k]; });
    const double before = loss_ + penalty_;
    const double promised = g.dot(d) + penalty.value(minimiser) - penalty_;
    const double rounding = 64 * rounding_tolerance<Real> * std::abs(before);
    Vec x = minimiser;
    Vec fitted;
    for (double t = 1; t > shortest; t /= 2, combine(1, x0, t, d, x)) {
      combine(1, fitted_, t, change, fitted);
      const double loss = loss_at(fitted);
      if (!(loss + penalty.value(x) <= before + sufficient * t * promised + rounding)) continue;
      cols_.put(x, x_);
      if (fit_.intercept >= 0) x_[fit_.intercept] -= t * offsets / fit_.intercept_entry;
      fitted_.swap(fitted);
      loss_ = loss;
      penalty_ = penalty.value(x);
      linearise();
      return true;
    }
    return false;
  }

  const Fit<Real>& fit_;
  Table<Real> table_;
  Columns<Real> X_;
  int threads_;
  Deadline deadline_;
  double most_work_, work_ = 0;

  Vec x_;
  // X x, and there the loss with its first and second derivatives.
  Vec fitted_, slopes_, curvatures_;
  double loss_ = 0, penalty_ = 0, total_curvature_ = 0;
  // From the passes: X^T y before rescaling, the weighted lengths of the columns, and how far y is
  // from each one's constraint, or -infinity in the support.
  Vec gradient_, lengths_, slacks_;
  /// The support, and the columns whose constraint y violates.
  std::vector<Index> pressing_;

  /// The working set, with its model.
  Selection cols_;
  std::unique_ptr<CoordinateDescent<Real>> model_;
};

}  // namespace saddle::detail
