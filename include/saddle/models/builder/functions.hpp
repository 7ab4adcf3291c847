#pragma once

// The f and the g of a split. Each part has the type that one would choose by hand.

#include <saddle/core/types.hpp>
#include <saddle/functions/box.hpp>
#include <saddle/functions/detail/entry_sum.hpp>
#include <saddle/functions/detail/plus_constant.hpp>
#include <saddle/functions/dynamic_rules.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/models/builder/split.hpp>

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

namespace saddle::detail::builder {

/// The numbers entry(i), or one number if they are equal.
template <class Entry>
Parameter parameter(Index count, Entry entry) {
  Index same = 1;
  while (same < count && entry(same) == entry(0)) ++same;
  if (same >= count) return entry(0);
  Eigen::VectorXd all(count);
  for (Index i = 0; i < count; ++i) all[i] = entry(i);
  return all;
}

inline bool is_zero(const Parameter& p) { return !p.is_vector() && p[0] == 0; }

template <class Range>
Box box(Index count, Range range) {
  return {parameter(count, [&](Index i) { return range(i).lower; }),
          parameter(count, [&](Index i) { return range(i).upper; })};
}

/// z -> h(z + b)
template <class Real>
DynamicFunction with_offset(const Split<Real>& split, const Item& item) {
  const Parameter shift = parameter(item.size, [&](Index i) { return -split.offset(item, i); });
  return is_zero(shift) ? item.function() : shifted(item.function(), shift);
}

/// The part of f on the run that an item has taken.
template <class Real>
DynamicFunction on_run(const Split<Real>& split, const Item& item) {
  const auto terms = [&, first = item.run().first](Index i) { return split.terms_of(first + i); };
  DynamicFunction h = with_offset(split, item);
  if (item.slices[0].factor != 1) h = scaled_argument(std::move(h), item.slices[0].factor);
  if (terms(0).weight > 0)
    h = regularized(std::move(h), terms(0).weight,
                    parameter(item.size, [&](Index i) { return terms(i).centre; }));
  const Parameter cost = parameter(item.size, [&](Index i) { return terms(i).cost; });
  return is_zero(cost) ? std::move(h) : tilted(std::move(h), cost);
}

/// The part of f on variables that no item has taken.
template <class Real>
DynamicFunction on_shared(const Split<Real>& split, Rows run) {
  const auto terms = [&](Index i) { return split.terms_of(run.first + i); };
  const auto member = [&](double EntryTerms::* which) {
    return parameter(run.count, [&](Index i) { return terms(i).*which; });
  };
  const auto listed = [&]<class Entry>(Entry entry) {
    std::vector<decltype(entry(0))> all(run.count);
    for (Index i = 0; i < run.count; ++i) all[i] = entry(i);
    return all;
  };
  bool kinked = false;
  bool have_pieces = true;
  for (Index i = 0; i < run.count; ++i) {
    kinked = kinked || terms(i).kinked();
    have_pieces = have_pieces && terms(i).has_pieces();
  }
  const Parameter weight = member(&EntryTerms::weight);
  const Parameter cost = member(&EntryTerms::cost);

  if (have_pieces && !kinked && is_zero(weight)) return Zero();
  if (have_pieces) return PiecesSum(listed([&](Index i) { return terms(i).pieces(); }));
  if (kinked || weight.is_vector() || !(is_zero(weight) || is_zero(cost)))
    return EntrySum(listed(terms));
  const Box bounds = box(run.count, [&](Index i) { return terms(i).bounds; });
  if (!is_zero(weight)) return Regularized(bounds, weight[0], member(&EntryTerms::centre));
  if (!is_zero(cost)) return Tilted(bounds, cost);
  return bounds;
}

template <class H>
H sum_of_blocks(std::vector<FunctionBlock<H>> blocks) {
  return blocks.size() == 1 ? std::move(blocks[0].function) : separable_sum(std::move(blocks));
}

/// Each of a few variables is a block of its own, for the steps.
template <class Real>
DynamicFunction f_of(const Split<Real>& split) {
  const Model& model = split.analysis.model;
  std::vector<FunctionBlock<DynamicFunction>> blocks;
  Index done = 0;
  const auto share_until = [&](Index end) {
    if (end > done) blocks.push_back({on_shared(split, {done, end - done}), end - done});
    done = std::max(done, end);
  };
  auto variable =
      std::ssize(model.variables) <= few_terms ? model.variables.begin() : model.variables.end();
  const auto fill_until = [&](Index end) {
    for (; variable != model.variables.end() && variable->node->first < end; ++variable)
      share_until(variable->node->first);
    share_until(end);
  };
  for (const auto& [first, item] : split.runs) {
    fill_until(first);
    blocks.push_back({on_run(split, *item), item->size});
    done += item->size;
  }
  fill_until(model.unknowns);

  if (split.constant != 0) {
    if (blocks.empty()) return PlusConstant(Zero(), split.constant);
    DynamicFunction& h = std::ranges::min_element(blocks, {}, [](const auto& block) {
                           return block.size;
                         })->function;
    h = apply_rule(
        std::move(h), [&](auto k) { return PlusConstant(std::move(k), split.constant); }, false);
  }
  return sum_of_blocks(std::move(blocks));
}

/// The part of g on consecutive blocks of one kind. There are several only if they are small.
template <class Real>
DynamicFunction on_rows(const Split<Real>& split,
                        std::span<const typename Split<Real>::Block> blocks) {
  const Item& first = *blocks[0].item;
  if (blocks.size() == 1 && first.kind != Item::Kind::box && !first.scaled())
    return with_offset(split, first);
  std::vector<Interval> ranges;
  std::vector<Pieces> pieces;
  for (const auto& [item, row] : blocks) {
    for (Index i = 0; i < item->size; ++i) {
      const double b = split.offset(*item, i);
      first.kind == Item::Kind::box ? ranges.push_back(item->range(i, b))
                                    : pieces.push_back(item->pieces(i, b));
    }
  }
  if (ranges.empty()) return PiecesSum(std::move(pieces));
  return box(std::ssize(ranges), [&](Index i) { return ranges[i]; });
}

template <class Real>
DynamicFunction g_of(const Split<Real>& split) {
  std::vector<FunctionBlock<DynamicFunction>> blocks;
  for (auto first = split.blocks.begin(); first != split.blocks.end();) {
    const auto end = std::find_if(first + 1, split.blocks.end(), [&](const auto& next) {
      return split.stands_alone(*first->item) || split.stands_alone(*next.item) ||
             next.item->kind != first->item->kind;
    });
    blocks.push_back({on_rows<Real>(split, {first, end}),
                      (end != split.blocks.end() ? end->row : split.rows) - first->row});
    first = end;
  }
  return sum_of_blocks(std::move(blocks));
}

}  // namespace saddle::detail::builder
