#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/interior/interior_method.hpp>
#include <saddle/stages/interior/interior_point.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <memory>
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
  /// Variables of both sides, ascending.
  using Set = std::vector<Index>;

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
    for (Index j = 0; j < form_.size(); ++j) {
      if (outward_[j] == 0) working_.push_back(j);
    }
    Vec z = held_at_;
    z.head(iterate.size()) = iterate;
    working_ = enlarged(margins(z), 3 * few_);
  }

  /// Whether the first set is small enough to pay for several rounds.
  bool worthwhile() const { return 4 * std::ssize(working_) <= form_.size(); }

  FactorCost least_cost() const override { return {}; }
  FactorCost analyse() override {
    if (!inner_) {
      inner_ = method_on(working_);
      first_ = inner_->analyse();
    }
    // The next set starts before the last is given up.
    return {first_.factorise, first_.solve, 2 * most_growth * first_.bytes};
  }
  bool start(const Vec& iterate) override {
    analyse();
    return inner_->start(part_of(iterate, working_));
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
    Set set = enlarged(found, std::min<Index>(2 * violators + few_, std::ssize(working_)));
    auto next = method_on(set);
    if (!(next->analyse().bytes <= most_growth * first_.bytes)) return false;
    if (!next->start(lacking ? Vec() : part_of(z, set))) return false;
    working_ = std::move(set);
    inner_ = std::move(next);
    return true;
  }

  bool started_warm() const override { return inner_->started_warm(); }
  Vec point() const override { return whole(inner_->point()); }
  Vec on_face(bool second) override { return whole(inner_->on_face(second)); }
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
    Vec found = Vec::NullaryExpr(z.size(), [&](Index j) {
      const SaddleForm::Variable& v = form_.variables[j];
      const double margin = -outward_[j] * v.side * gradient[j] / lengths_[j];
      return v.lower == v.upper || std::isnan(margin) ? infinity : margin;
    });
    for (const Index j : working_) found[j] = infinity;
    return found;
  }

  /// The set, with as many more as `count` of those with the least margins.
  Set enlarged(const Vec& margins, Index count) const {
    Set more;
    for (Index j = 0; j < margins.size(); ++j) {
      if (margins[j] < infinity) more.push_back(j);
    }
    const Index taken = std::min(count, std::ssize(more));
    std::ranges::nth_element(more, more.begin() + taken, {},
                             [&](Index j) { return std::pair{margins[j], j}; });
    more.resize(taken);
    std::ranges::sort(more);
    Set set;
    std::ranges::merge(working_, more, std::back_inserter(set));
    return set;
  }

  static Vec part_of(const Vec& z, const Set& set) {
    return z(Set(set.begin(), std::ranges::lower_bound(set, z.size())));
  }

  std::unique_ptr<InteriorPoint> method_on(const Set& set) const {
    SaddleForm part;
    std::vector<int> number(form_.size(), -1);
    for (const Index j : set) {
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
    return std::make_unique<InteriorPoint>(StandardForm(std::move(part), {}, Units::equilibrated),
                                           nullptr, deadline_);
  }

  SaddleForm form_;
  Deadline deadline_;
  /// For a variable that began at a bound, that bound, and -1 if it is the lower or 1 if the upper.
  /// Both are 0 for the others.
  Vec held_at_, outward_;
  /// Of each variable's couplings.
  Vec lengths_;
  /// About as many as the other side has.
  Index few_ = 0;
  /// Those that are not held.
  Set working_;
  std::unique_ptr<InteriorPoint> inner_;
  FactorCost first_;
  int rounds_ = 0;
};

}  // namespace saddle::detail
