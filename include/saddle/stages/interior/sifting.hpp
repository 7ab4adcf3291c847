#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/interior/interior_method.hpp>
#include <saddle/stages/interior/interior_point.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Sifting (Bixby and others, 1992): the interior-point method on a working set, for a form with
/// far more variables on one side than on the other. Those outside the set are held at a bound. If
/// their reduced costs ask some to leave it, the set grows and the method starts again from its
/// last point. The form has bounds, but no cones and no smooth terms.
///
/// Its constants were tuned on nw14, us04, rail507 and the osa programs.
class Sifting final : public InteriorMethod {
  using Vec = Vector<double>;

 public:
  /// The first set comes from an iterate, which has the first variables of the form.
  Sifting(SaddleForm form, const Vec& iterate, const Deadline& deadline)
      : form_(std::move(form)),
        deadline_(deadline),
        held_at_(Vec::Zero(form_.size())),
        outward_(Vec::Zero(form_.size())),
        lengths_(Vec::Zero(form_.size())) {
    const Index minimised = std::ranges::count(form_.variables, 1, &SaddleForm::Variable::side);
    const double side = 2 * minimised > form_.size() ? 1 : -1;
    few_ = std::min(minimised, form_.size() - minimised) + least_batch;
    for (const auto& entry : form_.couplings) {
      for (const int j : {entry.row(), entry.col()}) lengths_[j] += entry.value() * entry.value();
    }
    lengths_ = lengths_.cwiseSqrt();
    for (Index j = 0; j < iterate.size(); ++j) {
      const SaddleForm::Variable& v = form_.variables[j];
      for (const auto& [bound, outward] : {std::pair{v.lower, -1}, {v.upper, 1}}) {
        if (v.side != side || !(std::abs(iterate[j] - bound) <= at_bound * std::abs(iterate[j])))
          continue;
        held_at_[j] = bound;
        outward_[j] = outward;
      }
    }
    Vec z = held_at_;
    z.head(iterate.size()) = iterate;
    release(margins(z), 3 * few_);
  }

  /// Whether the first set is small enough to pay for several rounds.
  bool worthwhile() const { return 4 * std::ssize(working_) <= form_.size(); }

  FactorCost least_cost() const override { return {}; }
  FactorCost analyse() override {
    if (!inner_) first_ = write_down();
    return {first_.factorise, first_.solve, most_growth * first_.bytes};
  }
  bool start(const Vec& iterate) override {
    analyse();
    const auto known = std::ranges::lower_bound(working_, iterate.size());
    return inner_->start(iterate(std::vector(working_.begin(), known)));
  }

  bool step() override {
    const bool moved = inner_->step();
    // A set that cannot meet the rows has duals that run off, and they point to what it lacks.
    const bool lacking = !moved || inner_->runs_off();
    if (!lacking && inner_->progress() > priced_from) return true;
    const Vec z = point();
    const Vec found = margins(z);
    const Index violators = (found.array() < 0).count();
    if (violators == 0) return moved;
    if (++rounds_ > most_rounds || deadline_.passed()) return false;
    release(found, std::min<Index>(2 * violators + few_, std::ssize(working_)));
    if (write_down().bytes <= most_growth * first_.bytes && start(lacking ? Vec() : z)) return true;
    stopped_at_ = z;
    return false;
  }

  bool started_warm() const override { return inner_->started_warm(); }
  Vec point() const override { return stopped_at_ ? *stopped_at_ : whole(inner_->point()); }
  Vec on_face(bool second) override {
    return stopped_at_ ? *stopped_at_ : whole(inner_->on_face(second));
  }
  bool has_second_face() const override { return inner_->has_second_face(); }
  bool has_cones() const override { return false; }
  bool may_skip_check() const override { return inner_->may_skip_check(); }
  bool runs_off() const override { return inner_->runs_off(); }
  double gap() const override { return inner_->gap(); }
  double progress() const override { return inner_->progress(); }
  int idle_steps() const override { return inner_->idle_steps(); }

 private:
  /// A first-order iterate lies on its bounds exactly, but for rounding in single precision.
  static constexpr double at_bound = 1e-6;
  static constexpr Index least_batch = 100;
  /// The duals are worth pricing once the gap has fallen to this share of a cold start's.
  static constexpr double priced_from = 1e-4;
  /// It gives up after so many sets, or when the factors of one have grown by this much.
  static constexpr int most_rounds = 10;
  static constexpr double most_growth = 8;

  Vec whole(const Vec& part) const {
    Vec z = held_at_;
    z(working_) = part;
    return z;
  }

  /// How far the other side would have to move from z before each held variable left its bound. It
  /// is negative for those that would leave now, and infinite in the set.
  Vec margins(const Vec& z) const {
    Vec gradient(z.size());
    for (Index j = 0; j < z.size(); ++j)
      gradient[j] = form_.variables[j].cost + form_.variables[j].curvature * z[j];
    for (const auto& entry : form_.couplings) {
      gradient[entry.row()] += entry.value() * z[entry.col()];
      gradient[entry.col()] += entry.value() * z[entry.row()];
    }
    return Vec::NullaryExpr(z.size(), [&](Index j) {
      const SaddleForm::Variable& v = form_.variables[j];
      const double margin = -outward_[j] * v.side * gradient[j] / lengths_[j];
      return outward_[j] == 0 || v.lower == v.upper || std::isnan(margin) ? infinity : margin;
    });
  }

  /// Brings those with the least margins into the set.
  void release(const Vec& margins, Index count) {
    std::vector<std::pair<double, Index>> held;
    for (Index j = 0; j < margins.size(); ++j) {
      if (margins[j] < infinity) held.emplace_back(margins[j], j);
    }
    const auto end = held.begin() + std::min(count, std::ssize(held));
    std::ranges::nth_element(held, end);
    for (auto one = held.begin(); one != end; ++one) outward_[one->second] = 0;
    working_.clear();
    for (Index j = 0; j < outward_.size(); ++j) {
      if (outward_[j] == 0) working_.push_back(j);
    }
  }

  /// Makes the method for the set, and analyses it.
  FactorCost write_down() {
    SaddleForm part;
    std::vector<int> number(form_.size(), -1);
    for (const Index j : working_) {
      number[j] = static_cast<int>(part.size());
      part.variables.push_back(form_.variables[j]);
    }
    for (const auto& entry : form_.couplings) {
      const int i = number[entry.row()];
      const int j = number[entry.col()];
      if (i >= 0 && j >= 0) part.couple(i, j, entry.value());
      if (i >= 0 && j < 0) part[i].cost += entry.value() * held_at_[entry.col()];
      if (i < 0 && j >= 0) part[j].cost += entry.value() * held_at_[entry.row()];
    }
    inner_.emplace(StandardForm(std::move(part), {}, Units::equilibrated), nullptr, deadline_);
    return inner_->analyse();
  }

  SaddleForm form_;
  Deadline deadline_;
  /// For a held variable, its bound, and -1 if that is the lower or 1 if the upper. In the set the
  /// second is 0.
  Vec held_at_, outward_;
  /// Of each variable's couplings.
  Vec lengths_;
  /// About as many as the other side has.
  Index few_ = 0;
  /// The variables of both sides that are not held, ascending.
  std::vector<Index> working_;
  std::optional<InteriorPoint> inner_;
  /// The last point, if the method could not be started on the next set.
  std::optional<Vec> stopped_at_;
  FactorCost first_;
  int rounds_ = 0;
};

}  // namespace saddle::detail
