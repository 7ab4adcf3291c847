#pragma once

#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/groups.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace saddle::detail {

/// One Euclidean ball for each group. The work goes a tile of groups at a time, so that a vector is
/// read once and the square roots and divisions are vectorised.
class BallProduct {
 public:
  BallProduct(std::string_view who, std::string_view what, Groups groups, const Parameter& radius)
      : who_(who),
        what_(what),
        groups_(std::move(groups)),
        radius_(non_negative(who, what, radius)) {}

  const Groups& groups() const { return groups_; }
  const Parameter& radius() const { return radius_; }

  /// The nearest point of the balls, with their radii multiplied by `scale`.
  template <class Scalar>
  void project(const ConstVectorRef<Scalar>& v, double scale, VectorRef<Scalar> out) const {
    split<Scalar>(v, scale, nullptr, false, out);
  }

  /// What `project` takes away. With `steps`, each group's scale is its step.
  template <class Scalar>
  void shrink(const ConstVectorRef<Scalar>& v, double scale, const Scalar* steps,
              VectorRef<Scalar> out) const {
    split<Scalar>(v, scale, steps, true, out);
  }

  /// Here and in `support`, the vector may hold only some strided groups, after `skipped` others.
  template <class Scalar>
  double indicator(const ConstVectorRef<Scalar>& x, Index skipped = 0) const {
    const double allowed = 1 + rounding<Scalar>(x.size() / std::max<Index>(count(x), 1));
    bool inside = true;
    for_each_tile<Scalar>(x, [&](Index first, Tile<Scalar>& norms) {
      if (!radius_.is_vector()) {
        // The sum shows a NaN, which the maximum may drop.
        inside = inside && norms.maxCoeff() <= allowed * radius_[0] && !std::isnan(norms.sum());
        return;
      }
      for (Index k = 0; k < norms.size(); ++k)
        inside &= norms[k] <= allowed * radius_[skipped + first + k];
    });
    return inside ? 0 : infinity;
  }

  /// sum radius_g |y_g|
  template <class Scalar>
  double support(const ConstVectorRef<Scalar>& y, Index skipped = 0) const {
    double total = 0;
    for_each_tile<Scalar>(y, [&](Index first, Tile<Scalar>& norms) {
      total += radius_.is_vector()
                   ? sum_of(norms.size(),
                            [&](Index k) { return radius_[skipped + first + k] * norms[k]; })
                   : radius_[0] * norms.template cast<double>().sum();
    });
    return total;
  }

  template <class Scalar>
  void tie_steps(VectorRef<Scalar> steps) const {
    tie_groups<Scalar>(groups_, steps);
  }

  void check_size(Index size) const {
    groups_.check_size(who_, size);
    require_fits(who_, what_, radius_, groups_.count(size));
  }

  /// Calls describe_ball or describe_norm on each group.
  void describe(const Description& h, void (*describe_group)(const Description&, double)) const {
    const Index groups = groups_.count(h.size());
    std::vector<Index> members;
    for (Index g = 0; g < groups; ++g) {
      members.clear();
      groups_.for_each_entry(g, groups, [&](Index i) { members.push_back(i); });
      describe_group(h.of(std::ssize(members), [&](Index k) { return h[members[k]]; }), radius_[g]);
    }
  }

 private:
  static constexpr Index tile_size = 256;

  template <class Scalar>
  using Tile = Eigen::Map<Eigen::Array<Scalar, Eigen::Dynamic, 1>>;
  template <class Scalar>
  using ConstTile = Eigen::Map<const Eigen::Array<Scalar, Eigen::Dynamic, 1>>;

  Index count(const auto& v) const { return groups_.count(v.size()); }

  /// Calls `visit(first, norms)` with the norms of the groups from `first` on.
  template <class Scalar>
  void for_each_tile(const ConstVectorRef<Scalar>& v, auto visit) const {
    std::array<Scalar, tile_size> memory{};
    const Index groups = count(v);
    for (Index first = 0; first < groups; first += tile_size) {
      Tile<Scalar> norms(memory.data(), std::min(tile_size, groups - first));
      if (!strided_norms(v.data() + first, groups, norms)) {
        assign(norms, [&](Index k) {
          double squares = 0;
          groups_.for_each_entry(first + k, groups,
                                 [&](Index i) { squares += static_cast<double>(v[i]) * v[i]; });
          return std::sqrt(squares);
        });
      }
      visit(first, norms);
    }
  }

  /// Fails if the groups are not strided, or if their squares leave the range of float.
  template <class Scalar>
  bool strided_norms(const Scalar* v, Index stride, Tile<Scalar>& norms) const {
    // Longer sums would need more digits than float has.
    if (groups_.planes() == 0 || groups_.planes() > 16) return false;
    const auto plane = [&](Index p) { return ConstTile<Scalar>(v + p * stride, norms.size()); };
    norms = plane(0).square();
    for (Index p = 1; p < groups_.planes(); ++p) norms += plane(p).square();
    if constexpr (std::is_same_v<Scalar, float>) {
      const float squares = norms.sum();
      if (squares < 1e-20F || squares > 1e36F) return false;
    }
    norms = norms.sqrt();
    return true;
  }

  /// Multiplies each group by the share of it that lies inside its ball, or by the rest.
  template <class Scalar>
  void split(const ConstVectorRef<Scalar>& v, double scale, const Scalar* steps, bool rest,
             VectorRef<Scalar>& out) const {
    using Limits = std::numeric_limits<Scalar>;
    const Index groups = count(v);
    const auto radius = [&](Index g) {
      double step = scale;
      if (steps != nullptr) groups_.for_each_entry(g, groups, [&](Index i) { step = steps[i]; });
      return static_cast<Scalar>(std::min<double>(step * radius_[g], Limits::max()));
    };
    for_each_tile<Scalar>(v, [&](Index first, Tile<Scalar>& shares) {
      if (steps == nullptr && !radius_.is_vector()) {
        const Scalar r = radius(0);
        shares = r / shares.max(std::max(r, Limits::min()));
      } else {
        assign(shares, [&](Index k) {
          const Scalar r = radius(first + k);
          return shares[k] > r ? r / shares[k] : 1;
        });
      }
      if (rest) shares = 1 - shares;
      for (Index p = 0; p < groups_.planes(); ++p) {
        const Index start = first + p * groups;
        Tile<Scalar>(out.data() + start, shares.size()) =
            shares * ConstTile<Scalar>(v.data() + start, shares.size());
      }
      if (groups_.planes() > 0) return;
      for (Index k = 0; k < shares.size(); ++k) {
        groups_.for_each_entry(first + k, groups, [&](Index i) { out[i] = shares[k] * v[i]; });
      }
    });
  }

  std::string_view who_, what_;
  Groups groups_;
  Parameter radius_;
};

}  // namespace saddle::detail
