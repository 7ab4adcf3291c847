#pragma once

#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/groups.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace saddle::detail {

/// One group of a vector: its number, and where its entries lie.
struct Group {
  Index number, size;
  /// They are listed, or else evenly spaced.
  const Index* listed;
  Index first, stride;

  Index operator[](Index k) const { return listed != nullptr ? listed[k] : first + k * stride; }
};

/// Neighbouring strided groups. Loops across them vectorise, and loops along one do not.
struct GroupTile {
  static constexpr Index most = 64;
  /// A number for each group.
  using Numbers = std::array<double, most>;

  Index first, count, planes, stride;

  /// Where entry p of group g of the tile lies.
  Index operator()(Index p, Index g) const { return p * stride + first + g; }

  /// Calls visit(group in the tile, where its entry lies), plane by plane.
  void for_each(auto visit) const {
    for (Index p = 0; p < planes; ++p) {
      for (Index g = 0; g < count; ++g) visit(g, (*this)(p, g));
    }
  }
};

/// Gives a sum over groups its vector interface. H describes one group, whose entries it gets side
/// by side in double, and changes in place:
///   prox_of(group, v, step), conjugate_prox_of(group, v, step)
///   domain_of(group, v, rounding), conjugate_domain_of(group, v)    the whole space by default
///   value_of(group, v, rounding), conjugate_value_of(group, v, rounding)
/// It also has the prox for a tile of strided groups, which lies `here` in v and out:
///   prox_across(here, the same in the whole vector, v, step, out)
template <class H>
class ByGroups {
 public:
  using Entries = std::span<double>;
  using Tile = GroupTile;

  /// The function on `count` strided groups of `total`, from `first` on, in a vector of their own.
  /// With a total of 0 it is the whole function.
  class Part {
   public:
    Part(const H& h, Index first, Index total) : h_(h), first_(first), total_(total) {}

    void prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
      const Index planes = h_.groups_.planes();
      if (planes == 0)
        return map(v, out, [&](const Group& group, Entries e) { h_.prox_of(group, e, step); });
      const Index groups = v.size() / planes;
      for (Index g = 0; g < groups; g += GroupTile::most) {
        const Index count = std::min(GroupTile::most, groups - g);
        h_.prox_across({g, count, planes, groups},
                       {first_ + g, count, planes, total_ > 0 ? total_ : groups}, v, step, out);
      }
    }
    void conjugate_prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
      map(v, out, [&](const Group& group, Entries e) { h_.conjugate_prox_of(group, e, step); });
    }
    template <VectorLike V>
    void prox_with_steps(const V& v, const VectorLike auto& steps, VectorLike auto&& out) const {
      map(v, out, [&](const Group& group, Entries e) { h_.prox_of(group, e, steps[group[0]]); });
    }
    template <VectorLike V>
    void project_domain(const V& v, VectorLike auto&& out) const {
      map(v, out, [&](const Group& group, Entries e) {
        h_.domain_of(group, e, rounding<ScalarOf<V>>(group.size));
      });
    }
    void project_conjugate_domain(const VectorLike auto& v, VectorLike auto&& out) const {
      map(v, out, [&](const Group& group, Entries e) { h_.conjugate_domain_of(group, e); });
    }

    template <VectorLike V>
    double value(const V& x) const {
      double total = 0;
      visit(x, [&](const Group& group, const Group& /*here*/, Entries e) {
        total += h_.value_of(group, e, rounding<ScalarOf<V>>(group.size));
      });
      return total;
    }
    template <VectorLike V>
    double conjugate_value(const V& y) const {
      double total = 0;
      visit(y, [&](const Group& group, const Group& /*here*/, Entries e) {
        total += h_.conjugate_value_of(group, e, rounding<ScalarOf<V>>(group.size));
      });
      return total;
    }

   private:
    /// Calls use(the group in the whole vector, the same in v, its entries).
    void visit(const auto& v, auto use) const {
      std::array<double, 32> few{};
      std::vector<double> many;
      const Index count = h_.groups_.count(v.size());
      for (Index g = 0; g < count; ++g) {
        const Group here = h_.group(g, count);
        const auto size = static_cast<std::size_t>(here.size);
        if (size > few.size() && size > many.size()) many.resize(size);
        double* const entries = size > few.size() ? many.data() : few.data();
        for (Index k = 0; k < here.size; ++k) entries[k] = v[here[k]];
        use(total_ > 0 ? h_.group(first_ + g, total_) : here, here, Entries(entries, size));
      }
    }
    template <class V>
    void map(const V& v, auto& out, auto change) const {
      visit(v, [&](const Group& group, const Group& here, Entries e) {
        change(group, e);
        for (Index k = 0; k < here.size; ++k) out[here[k]] = static_cast<ScalarOf<V>>(e.data()[k]);
      });
    }

    const H& h_;
    Index first_, total_;
  };

  Part part(Index first = 0, Index total = 0) const {
    return {static_cast<const H&>(*this), first, total};
  }
  const Groups& groups() const { return groups_; }

  void prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    part().prox(v, step, out);
  }
  void conjugate_prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    part().conjugate_prox(v, step, out);
  }
  void project_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    part().project_domain(v, out);
  }
  void project_conjugate_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    part().project_conjugate_domain(v, out);
  }
  double value(const VectorLike auto& x) const { return part().value(x); }
  double conjugate_value(const VectorLike auto& y) const { return part().conjugate_value(y); }

  template <VectorLike V>
  void tie_steps(V&& steps) const {
    tie_groups<ScalarOf<V>>(groups_, steps);
  }
  void prox_with_steps(const VectorLike auto& v, const VectorLike auto& steps,
                       VectorLike auto&& out) const {
    part().prox_with_steps(v, steps, out);
  }

 private:
  friend H;
  explicit ByGroups(Groups groups) : groups_(std::move(groups)) {}

  static void domain_of(const Group& /*group*/, Entries /*v*/, double /*rounding*/) {}
  static void conjugate_domain_of(const Group& /*group*/, Entries /*v*/) {}

  Group group(Index g, Index count) const {
    const Groups& all = groups_;
    if (all.layout_ == Groups::Layout::strided) return {g, all.size_, nullptr, g, count};
    if (all.layout_ == Groups::Layout::consecutive)
      return {g, all.size_, nullptr, g * all.size_, 1};
    const Index* const start = all.starts_.data() + g;
    return {g, start[1] - start[0], all.entries_.data() + start[0], 0, 0};
  }

  Groups groups_;
};

}  // namespace saddle::detail
