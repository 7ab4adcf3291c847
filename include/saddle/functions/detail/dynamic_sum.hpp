#pragma once

#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/dynamic_policy.hpp>
#include <saddle/functions/dynamic.hpp>
#include <saddle/functions/separable_sum.hpp>

#include <algorithm>
#include <array>
#include <iterator>
#include <memory>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The most terms that get a step each. Their norms are measured in pairs, one of f and one of g.
inline constexpr Index few_terms = 16;

/// A separable sum of DynamicFunctions. A call for a run of entries makes one for each block in it.
class DynamicSum final : public DynamicBase {
 public:
  explicit DynamicSum(std::vector<FunctionBlock<DynamicFunction>> blocks) : DynamicBase({}) {
    for (auto& [h, size] : blocks) {
      if (size == 0) continue;
      parts_.push_back({block(std::move(h), size).function, {size_, size}});
      size_ += size;
    }
    abilities = {shared_abilities(false), shared_abilities(true)};
  }

  std::unique_ptr<DynamicBase> clone() const override {
    return std::make_unique<DynamicSum>(*this);
  }

  void prox_run(bool dual, Index first, Index count, const double* v, double step,
                const double* scale, double* out) const override {
    const Index end = first + count;
    for (auto part = part_at(first); part != parts_.end() && part->rows.first < end; ++part) {
      const Index from = std::max(first, part->rows.first);
      const Index done = from - first;
      const auto [h, side] = part->h.side(dual);
      h.prox_run(side, from - part->rows.first, std::min(end, part->rows.end()) - from, v + done,
                 step, scale != nullptr ? scale + done : nullptr, out + done);
    }
  }
  double prox_at(bool dual, Index i, double v, double step) const override {
    const auto& [h, rows] = *part_at(i);
    return h.side(dual).prox_at(i - rows.first, v, step);
  }
  void tie_steps(Out steps) const override {
    for (const auto& [h, rows] : parts_) h.tie_steps(steps.segment(rows.first, rows.count));
  }
  void prox_with_steps(bool dual, In v, In steps, Out out) const override {
    for_each(dual, [&](const DynamicBase& h, bool side, Rows rows) {
      h.prox_with_steps(side, v.segment(rows.first, rows.count),
                        steps.segment(rows.first, rows.count), out.segment(rows.first, rows.count));
    });
  }
  double value(bool dual, In x) const override {
    double sum = 0;
    for_each(dual, [&](const DynamicBase& h, bool side, Rows rows) {
      sum += h.value(side, x.segment(rows.first, rows.count));
    });
    return sum;
  }
  void project_domain(bool dual, In v, Out out) const override {
    for_each(dual, [&](const DynamicBase& h, bool side, Rows rows) {
      h.project_domain(side, v.segment(rows.first, rows.count),
                       out.segment(rows.first, rows.count));
    });
  }
  void gradient(bool dual, In x, Out out) const override {
    for_each(dual, [&](const DynamicBase& h, bool side, Rows rows) {
      h.gradient(side, x.segment(rows.first, rows.count), out.segment(rows.first, rows.count));
    });
  }
  Pieces pieces_at(bool dual, Index i) const override {
    const auto& [h, rows] = *part_at(i);
    return h.side(dual).pieces_at(i - rows.first);
  }
  void describe(bool dual, const Description& out) const override {
    for_each(dual, [&](const DynamicBase& h, bool side, Rows rows) {
      h.describe(side, out.of(rows.count, [&](Index i) { return out[rows.first + i]; }));
    });
  }
  bool append_terms(bool dual, Index /*size*/, LocalTerms<double>& terms) const override {
    LocalTerms<double> own;
    bool local = std::ssize(parts_) <= few_terms;
    for_each(dual, [&](const DynamicBase& h, bool side, Rows rows) {
      local = local && h.append_terms(side, rows.count, own);
    });
    if (local) std::ranges::move(own, std::back_inserter(terms));
    return local;
  }
  void check_size(Index size) const override {
    check_blocks(size, size_, [&](auto visit) {
      for (const Part& part : parts_) visit(part.rows.count);
    });
  }

 private:
  struct Part {
    DynamicFunction h;
    Rows rows;
  };

  Abilities shared_abilities(bool dual) const {
    if (parts_.size() == 1) return parts_[0].h.side(dual).abilities();
    Abilities all{.separable = true,
                  .blocks = true,
                  .values = true,
                  .describable = true,
                  .pieces = true,
                  .gradient = true,
                  .several_terms = std::ssize(parts_) <= few_terms,
                  .strong_convexity = parts_.empty() ? 0 : infinity,
                  .smoothness = 0};
    for (const Part& part : parts_) {
      const Abilities& own = part.h.side(dual).abilities();
      for (const auto flag : {&Abilities::separable, &Abilities::values, &Abilities::describable,
                              &Abilities::pieces, &Abilities::gradient}) {
        all.*flag = all.*flag && own.*flag;
      }
      all.strong_convexity = std::min(all.strong_convexity, own.strong_convexity);
      all.smoothness = std::max(all.smoothness, own.smoothness);
      all.whole_matrices = all.whole_matrices || own.whole_matrices;
      all.constant += own.constant;
    }
    return all;
  }

  std::vector<Part>::const_iterator part_at(Index i) const {
    return std::ranges::upper_bound(parts_, i, {},
                                    [](const Part& part) { return part.rows.end(); });
  }
  template <class Visit>
  void for_each(bool dual, Visit visit) const {
    for (const auto& [h, rows] : parts_) visit(h.side(dual).h, h.side(dual).dual, rows);
  }

  std::vector<Part> parts_;
  Index size_ = 0;
};

}  // namespace saddle::detail
