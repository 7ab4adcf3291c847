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
  /// Whether it is the product that a symmetric variable is: the mirror image of a lower triangle.
  bool symmetric = false;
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

}  // namespace saddle::detail::builder
