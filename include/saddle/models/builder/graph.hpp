#pragma once

// An affine expression is a sum of slices of nodes. A node is a variable, a constant, or a linear
// map of another such sum, and never changes once it is made.

#include <saddle/core/types.hpp>
#include <saddle/models/builder/linear_map.hpp>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <iterator>
#include <memory>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace saddle::detail::builder {

/// Each call returns a larger number.
inline Index next_serial() {
  static std::atomic<Index> last = 0;
  return ++last;
}

/// out[row + k] += factor * source[first + k * stride], for k < count.
struct Placement {
  Index row = 0, count = 0;
  Index first = 0, stride = 1;
  double factor = 1;

  Index source(Index k) const { return first + k * stride; }
  /// Whether it takes a source of this size as it stands, but for the factor.
  bool takes_whole(Index size) const {
    return first == 0 && count == size && (stride == 1 || count == 1);
  }
};

struct Node;

/// Without a node, the source is all ones.
struct Slice : Placement {
  std::shared_ptr<const Node> node;
};
using Slices = std::vector<Slice>;

struct Node {
  enum class Kind : std::uint8_t { variable, named_constant, constant, product };
  /// The `builder` of a product that mixes those of several.
  static constexpr Index several = -1;

  Node(Kind its_kind, Index its_size) : kind(its_kind), size(its_size) {}
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  /// A long chain of products would overflow the stack if each freed the next.
  ~Node() {
    while (!argument.empty()) {
      const std::shared_ptr<const Node> last = std::move(argument.back().node);
      argument.pop_back();
      if (last.use_count() == 1) std::ranges::move(last->argument, std::back_inserter(argument));
    }
  }

  Kind kind;
  Index size;
  /// Above that of each node in its argument.
  Index serial = next_serial();
  /// The serial number of the ProblemBuilder that made what it depends on, or 0.
  Index builder = 0;
  bool has_variables = false, has_constants = false;
  /// Its own, or that of the first variable in its argument.
  std::string name;

  /// Its place among all variables, or among all named constants.
  Index first = 0;
  /// Of a constant.
  Eigen::VectorXd values;
  // Of a product.
  SharedMap map;
  mutable Slices argument;
};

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

/// Appends to `out` the rows that `wanted` takes from a sum of slices. Its stride is positive.
inline void select(const Slices& slices, const Placement& wanted, Slices& out) {
  const auto count_before = [&](Index row) {
    return std::clamp<Index>((row - wanted.first + wanted.stride - 1) / wanted.stride, 0,
                             wanted.count);
  };
  for (const Slice& s : slices) {
    const Index begin = count_before(s.row);
    const Index end = count_before(s.row + s.count);
    if (begin == end) continue;
    out.push_back({{wanted.row + begin, end - begin, s.source(wanted.source(begin) - s.row),
                    s.stride * wanted.stride, s.factor * wanted.factor},
                   s.node});
  }
}

inline Slices product(SharedMap map, Slices argument) {
  merge(argument);
  if (argument.empty()) return {};
  const auto node = std::make_shared<Node>(Node::Kind::product, map->rows);
  node->builder = builder_of(argument);
  node->has_variables = std::ranges::any_of(argument, has_variables);
  node->has_constants = std::ranges::any_of(argument, has_constants);
  node->name = first_name(argument);
  node->map = std::move(map);
  node->argument = std::move(argument);
  return whole(node);
}

}  // namespace saddle::detail::builder
