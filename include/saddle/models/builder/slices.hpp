#pragma once

// Operations on sums of slices.

#include <saddle/core/types.hpp>
#include <saddle/models/builder/graph.hpp>

#include <algorithm>
#include <memory>
#include <string>
#include <tuple>
#include <utility>

namespace saddle::detail::builder {

inline bool has_variables(const Slice& slice) { return slice.node && slice.node->has_variables; }
inline bool has_constants(const Slice& slice) { return !slice.node || slice.node->has_constants; }

inline Slices whole(std::shared_ptr<const Node> node) {
  const Index size = node->size;
  return size > 0 ? Slices{{{.count = size}, std::move(node)}} : Slices{};
}

/// The name of the first variable, or nothing.
inline std::string first_name(const Slices& slices) {
  const auto found = std::ranges::find_if(slices, has_variables);
  return found != slices.end() ? found->node->name : "";
}

/// As Node::builder.
inline Index builder_of(const Slices& slices) {
  Index builder = 0;
  for (const Slice& slice : slices) {
    const Index own = slice.node ? slice.node->builder : 0;
    if (own != 0) builder = builder == 0 || builder == own ? own : Node::several;
  }
  return builder;
}

/// Adds up slices that differ only in their factors, drops those that cancel, and sorts by rows.
inline void merge(Slices& slices) {
  const auto key = [](const Slice& s) {
    return std::tuple{s.row, s.node ? s.node->serial : 0, s.count, s.first,
                      s.count > 1 ? s.stride : 1};
  };
  std::ranges::sort(slices, {}, key);
  for (auto next = slices.begin(), kept = next; next != slices.end(); ++next) {
    if (next == kept || key(*next) != key(*kept)) {
      kept = next;
    } else {
      kept->factor += std::exchange(next->factor, 0);
    }
  }
  std::erase_if(slices, [](const Slice& s) { return s.factor == 0 || s.count == 0; });
}

inline Slices product(SharedMap map, Slices argument, bool symmetric = false) {
  merge(argument);
  if (argument.empty()) return {};
  const auto node = std::make_shared<Node>(Node::Kind::product, map->rows);
  node->builder = builder_of(argument);
  node->has_variables = std::ranges::any_of(argument, has_variables);
  node->has_constants = std::ranges::any_of(argument, has_constants);
  node->symmetric = symmetric;
  node->name = first_name(argument);
  node->map = std::move(map);
  node->argument = std::move(argument);
  return whole(node);
}

/// Appends slices, moved down by so many rows.
inline void append_below(const Slices& slices, Index rows, Slices& out) {
  for (const Slice& slice : slices) out.emplace_back(slice).row += rows;
}

}  // namespace saddle::detail::builder
