#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace saddle {
namespace detail {

template <class H>
class ByGroups;

}  // namespace detail

/// A split of a vector's entries into groups that do not overlap.
class Groups {
 public:
  /// Each group is `size` entries in a row.
  static Groups consecutive(Index size) { return {Layout::consecutive, size}; }

  /// The vector is `size` planes of n entries, and group i is entries i, i + n, i + 2n, ...
  static Groups strided(Index size) { return {Layout::strided, size}; }

  /// The first group is the first sizes[0] entries, the second the next sizes[1], and so on.
  static Groups of_sizes(const std::vector<Index>& sizes) {
    Groups groups(Layout::listed, 1);
    groups.starts_.push_back(0);
    for (const Index size : sizes) {
      if (size < 1) refuse_entry("sizes", groups.count(0), size, "be at least 1");
      groups.starts_.push_back(groups.starts_.back() + size);
    }
    for (Index i = 0; i < groups.starts_.back(); ++i) groups.entries_.push_back(i);
    return groups;
  }

  /// Entry i is in group labels[i]. Groups are numbered from 0, and none may be empty.
  static Groups of_labels(const std::vector<Index>& labels) {
    const auto size = static_cast<Index>(labels.size());
    std::vector<Index> sizes;
    for (Index i = 0; i < size; ++i) {
      const Index label = labels[at(i)];
      if (label < 0 || label >= size) {
        refuse_entry("labels", i, label, "lie in [0, " + std::to_string(size) + ")");
      }
      sizes.resize(std::max(sizes.size(), at(label) + 1));
      ++sizes[at(label)];
    }
    if (const auto gap = std::find(sizes.begin(), sizes.end(), 0); gap != sizes.end()) {
      detail::refuse("Groups", "the size of group " + std::to_string(gap - sizes.begin()), 0,
                     "be at least 1: number the groups 0, 1, 2, ... without gaps");
    }
    Groups groups = of_sizes(sizes);
    std::vector<Index> next = groups.starts_;
    for (Index i = 0; i < size; ++i) groups.entries_[at(next[at(labels[at(i)])]++)] = i;
    return groups;
  }

  /// The number of groups in a vector of `size` entries.
  Index count(Index size) const {
    return layout_ == Layout::listed ? static_cast<Index>(starts_.size()) - 1 : size / size_;
  }

  /// The number of planes if the groups are strided, and otherwise 0.
  Index planes() const { return layout_ == Layout::strided ? size_ : 0; }

  /// Calls `visit(i)` for each entry i of one of `count` groups.
  void for_each_entry(Index group, Index count, auto visit) const {
    if (layout_ == Layout::listed) {
      for (Index k = starts_[at(group)]; k < starts_[at(group + 1)]; ++k) visit(entries_[at(k)]);
    } else if (layout_ == Layout::strided) {
      for (Index k = 0; k < size_; ++k) visit(group + k * count);
    } else {
      for (Index k = 0; k < size_; ++k) visit(group * size_ + k);
    }
  }

  /// Throws, in the name of `who`, unless the groups cover `size` entries.
  void check_size(std::string_view who, Index size) const {
    if (layout_ == Layout::listed) {
      detail::require_size(who, "the vector", size, starts_.back());
    } else if (size % size_ != 0) {
      detail::refuse(who, "the size of the vector", static_cast<double>(size),
                     "be a multiple of the group size, " + std::to_string(size_));
    }
  }

 private:
  template <class H>
  friend class detail::ByGroups;

  enum class Layout : std::uint8_t { consecutive, strided, listed };

  Groups(Layout layout, Index size) : layout_(layout), size_(size) {
    detail::require(size >= 1, "Groups", "size", static_cast<double>(size), "be at least 1");
  }

  static std::size_t at(Index i) { return static_cast<std::size_t>(i); }

  [[noreturn]] static void refuse_entry(std::string_view what, Index i, Index value,
                                        std::string_view rule) {
    detail::refuse("Groups", detail::entry_name(what, i), static_cast<double>(value), rule);
  }

  Layout layout_;
  Index size_;
  std::vector<Index> starts_, entries_;
};

namespace detail {

/// Replaces the steps of each group by their geometric mean.
template <class Scalar>
void tie_groups(const Groups& all, VectorRef<Scalar> steps) {
  const Index groups = all.count(steps.size());
  for (Index g = 0; g < groups; ++g) {
    double logs = 0;
    double size = 0;
    all.for_each_entry(g, groups, [&](Index i) {
      logs += std::log(static_cast<double>(steps[i]));
      ++size;
    });
    const auto mean = static_cast<Scalar>(std::exp(logs / size));
    all.for_each_entry(g, groups, [&](Index i) { steps[i] = mean; });
  }
}

}  // namespace detail
}  // namespace saddle
