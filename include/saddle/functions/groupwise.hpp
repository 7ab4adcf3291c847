#pragma once

// Functions with a small term for each group, such as each pixel of a picture with several planes.

#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/by_groups.hpp>
#include <saddle/functions/groups.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/functions/simplex.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace saddle {

/// The indicator of x >= 0 with the sum `total` in every group.
class GroupSimplex : public detail::ByGroups<GroupSimplex> {
 public:
  explicit GroupSimplex(Groups groups, double total = 1.0)
      : ByGroups(std::move(groups)),
        total_(detail::positive_number("GroupSimplex", "total", total)) {}

  void check_size(Index size) const { groups_.check_size("GroupSimplex", size); }

  void describe(const Description& h) const {
    for (Index g = 0, count = groups_.count(h.size()); g < count; ++g) {
      const detail::Group at = group(g, count);
      detail::describe_simplex(h.of(at.size, [&](Index k) { return h[at[k]]; }), total_, infinity);
    }
  }

 private:
  friend Part;

  void prox_of(const detail::Group& /*group*/, Entries v, double /*step*/) const {
    const auto [top, level] = threshold(v, total_);
    for (double& e : v) e = std::max(e - top - level, 0.0);
  }
  /// The passes of simplex_threshold, in which a group that has its support waits for the others.
  template <class V>
  void prox_across(const Tile here, const Tile& /*whole*/, const V& v, double /*step*/,
                   auto& out) const {
    Tile::Numbers top{};
    Tile::Numbers level{};
    Tile::Numbers next{};
    Tile::Numbers support{};
    top.fill(-infinity);
    level.fill(-total_);
    support.fill(infinity);
    here.for_each([&](Index g, Index i) { top[g] = std::max<double>(v[i], top[g]); });
    for (Index moving = 1; moving > 0;) {
      Tile::Numbers sum{};
      Tile::Numbers count{};
      here.for_each([&](Index g, Index i) {
        const double excess = v[i] - top[g] - level[g];
        sum[g] += std::max(excess, 0.0);
        count[g] += excess > 0 ? 1 : 0;
      });
      moving = 0;
      for (Index g = 0; g < here.count; ++g) {
        const bool shrinks = count[g] < support[g];
        next[g] = level[g] + (sum[g] - total_) / count[g];
        level[g] = shrinks ? next[g] : level[g];
        support[g] = shrinks ? count[g] : support[g];
        moving += shrinks ? 1 : 0;
      }
    }
    here.for_each([&](Index g, Index i) {
      out[i] = static_cast<ScalarOf<V>>(std::max(v[i] - top[g] - next[g], 0.0));
    });
  }
  void conjugate_prox_of(const detail::Group& /*group*/, Entries v, double step) const {
    const auto [top, level] = threshold(v, step * total_);
    for (double& e : v) e = std::min(e, top + level);
  }

  double value_of(const detail::Group& /*group*/, Entries x, double rounding) const {
    const double allowed = rounding * total_;
    const double sum = std::accumulate(x.begin(), x.end(), 0.0);
    return std::ranges::min(x) >= -allowed && std::abs(sum - total_) <= allowed ? 0 : infinity;
  }
  double conjugate_value_of(const detail::Group& group, Entries y, double /*rounding*/) const {
    return total_ * detail::largest_of(group.size, -infinity, [&](Index k) { return y.data()[k]; });
  }

  /// A point that is on the simplex but for rounding stays as it is, and so keeps its zeros.
  void domain_of(const detail::Group& group, Entries v, double rounding) const {
    if (std::ranges::min(v) < 0 || value_of(group, v, rounding) > 0) prox_of(group, v, 1);
  }

  /// The largest entry, and the threshold from there. That keeps the sum exact for a distant point.
  static std::pair<double, double> threshold(Entries v, double total) {
    const double top = std::ranges::max(v);
    return {top, detail::simplex_threshold(std::ssize(v), total,
                                           [&](Index k) { return v.data()[k] - top; })};
  }

  double total_;
};

/// h(x) = sum weight_g |<a_g, x_g> - b_g| over the groups g, as in optical flow. The vector a is
/// laid out like x.
class GroupResidual : public detail::ByGroups<GroupResidual> {
 public:
  GroupResidual(Groups groups, const Parameter& a, const Parameter& b,
                const Parameter& weight = 1.0)
      : ByGroups(std::move(groups)),
        a_(detail::finite(name, "a", a)),
        b_(detail::finite(name, "b", b)),
        weight_(detail::non_negative(name, "weight", weight)) {}

  void check_size(Index size) const {
    groups_.check_size(name, size);
    detail::require_fits(name, "a", a_, size);
    detail::require_fits(name, "b", b_, groups_.count(size));
    detail::require_fits(name, "weight", weight_, groups_.count(size));
  }

  /// The maximum over |t| <= weight of t (<a, x> - b).
  void describe(const Description& h) const {
    for (Index g = 0, count = groups_.count(h.size()); g < count; ++g) {
      const detail::Group at = group(g, count);
      const auto t = h.multiplier();
      h.bound(t, -weight_[g], weight_[g]);
      h.linear(t, -b_[g]);
      for (Index k = 0; k < at.size; ++k) h.product(t, h[at[k]], a_[at[k]]);
    }
  }

 private:
  friend Part;
  static constexpr const char* name = "GroupResidual";

  double dot(const detail::Group& group, Entries v) const {
    double sum = 0;
    for (Index k = 0; k < group.size; ++k) sum += a_[group[k]] * v.data()[k];
    return sum;
  }
  double squares(const detail::Group& group) const {
    double sum = 0;
    for (Index k = 0; k < group.size; ++k) sum += a_[group[k]] * a_[group[k]];
    return sum;
  }
  /// The t in [-weight, weight] that maximises t excess - curvature |a|^2 t^2 / 2.
  double slope(const detail::Group& group, double excess, double curvature) const {
    const double most = weight_[group.number];
    return excess == 0 ? 0 : detail::clamp(excess / (curvature * squares(group)), -most, most);
  }
  /// v = keep v + t a
  void move(const detail::Group& group, double keep, double t, Entries v) const {
    for (Index k = 0; k < group.size; ++k) v.data()[k] = keep * v.data()[k] + t * a_[group[k]];
  }

  void prox_of(const detail::Group& group, Entries v, double step) const {
    move(group, 1, -step * slope(group, dot(group, v) - b_[group.number], step), v);
  }
  template <class V>
  void prox_across(const Tile here, const Tile whole, const V& v, double step, auto& out) const {
    Tile::Numbers t{};
    Tile::Numbers curvature{};
    const auto for_each = [&](auto visit) {
      for (Index p = 0; p < here.planes; ++p) {
        for (Index g = 0; g < here.count; ++g) visit(g, here(p, g), a_[whole(p, g)]);
      }
    };
    for_each([&](Index g, Index i, double a) {
      t[g] += a * v[i];
      curvature[g] += step * a * a;
    });
    for (Index g = 0; g < here.count; ++g) {
      const double excess = t[g] - b_[whole.first + g];
      const double most = weight_[whole.first + g];
      t[g] = detail::clamp(excess / (excess == 0 ? 1 : curvature[g]), -most, most);
    }
    for_each([&](Index g, Index i, double a) {
      out[i] = static_cast<ScalarOf<V>>(v[i] - step * t[g] * a);
    });
  }
  void conjugate_prox_of(const detail::Group& group, Entries v, double step) const {
    move(group, 0, slope(group, dot(group, v) - step * b_[group.number], 1), v);
  }
  void conjugate_domain_of(const detail::Group& group, Entries v) const {
    conjugate_prox_of(group, v, 0);
  }

  double value_of(const detail::Group& group, Entries x, double /*rounding*/) const {
    return weight_[group.number] * std::abs(dot(group, x) - b_[group.number]);
  }
  /// The least t b for which y = t a and |t| <= weight.
  double conjugate_value_of(const detail::Group& group, Entries y, double rounding) const {
    const double b = b_[group.number];
    const double length = std::sqrt(squares(group));
    const double t =
        length > 0 ? slope(group, dot(group, y), 1) : std::copysign(weight_[group.number], -b);
    move(group, 1, -t, y);
    const double miss =
        detail::largest_of(group.size, 0, [&](Index k) { return std::abs(y.data()[k]); });
    return miss <= rounding * std::abs(t) * length ? t * b : infinity;
  }

  Parameter a_, b_, weight_;
};

}  // namespace saddle
