#pragma once

#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// What each entry's violation is relative to. The entries of a cone or a ball make one constraint,
/// so none of them has less than the geometric mean of its block.
template <class Scalar>
Vector<Scalar> pooled(const Term<Scalar>& h, Vector<Scalar> sizes) {
  if (h.h.separable()) return sizes;
  const auto means = block_means<Scalar>(sizes, [&](Vector<Scalar>& v) { h.h.tie(v); });
  for (Index i = 0; i < sizes.size(); ++i) sizes[i] = std::max(sizes[i], means[i]);
  return sizes;
}

/// The arithmetic mean of each entry's block. A projection or a norm mixes the entries of a block,
/// so this is what their rounding is relative to.
template <class Scalar>
Vector<Scalar> block_average(const Term<Scalar>& h, Vector<Scalar> sizes) {
  const auto top = static_cast<Scalar>(largest_entry(sizes));
  if (h.h.separable() || !std::isnormal(top)) return sizes;
  for (Scalar& size : sizes) size = std::exp(size / top);
  h.h.tie(sizes);
  for (Scalar& size : sizes) size = top * std::log(size);
  return sizes;
}

/// How far v lies from the domain of h, entry by entry: the test of the rows for g and K x, and of
/// the columns for f* and -K^T y.
template <class Scalar>
struct Feasibility {
  using Vec = Vector<Scalar>;

  /// The nearest point p of the domain, and h(p).
  Vec nearest;
  double value;
  /// max |v_i - p_i| / (terms_i + |p_i|)
  double relative = 0;
  /// max |v_i - p_i|, and the i that has it, if any, counted over the ranks in turn.
  double largest = 0;
  Index place = -1;
  /// sum |multiplier_i| |v_i - p_i|, which is what the violations are worth to first order.
  double priced = 0;

  Feasibility(const Term<Scalar>& h, const Vec& v, const Vec& terms, const Vec& multipliers)
      : nearest(h.project(v)), value(h.value(nearest)) {
    if (!std::isfinite(value)) find_undeclared_domain(h);
    const bool inside = std::equal(v.data(), v.data() + v.size(), nearest.data());
    if (!h.ranks.any(!inside)) return;

    Vec sizes = magnitudes(nearest);
    combine(1, sizes, 1, terms, sizes);
    const Vec mixed = block_average(h, sizes);
    sizes = pooled(h, std::move(sizes));
    for (Index i = 0; i < v.size(); ++i) {
      const double distance = std::abs(static_cast<double>(v[i]) - nearest[i]);
      if (distance == 0) continue;
      const bool rounding = distance <= 16 * few_ulps<Scalar> * mixed[i];
      const double size = rounding ? std::max(sizes[i], mixed[i]) : sizes[i];
      relative = std::max(relative, std::isnan(distance) ? infinity : distance / size);
      priced += distance * std::abs(multipliers[i]);
      if (distance <= largest) continue;
      largest = distance;
      place = i;
    }
    relative = h.ranks.max(relative);
    priced = h.ranks.sum(priced);
    const double own = std::exchange(largest, h.ranks.max(largest));
    const double first = h.ranks.sum_below(static_cast<double>(v.size()));
    place = static_cast<Index>(
        h.ranks.max(place >= 0 && own == largest ? first + static_cast<double>(place) : -1));
  }

 private:
  /// A policy need not declare its domain, but as the step shrinks its prox becomes the projection.
  void find_undeclared_domain(const Term<Scalar>& h) {
    const Vec limit = h.prox(nearest, 1 / far_away<Scalar>);
    const double own_move = std::pow(far_away<Scalar>, -0.75);
    for (Index i = 0; i < limit.size(); ++i) {
      if (std::abs(limit[i] - nearest[i]) > own_move) nearest[i] = limit[i];
    }
    value = h.value(nearest);
  }
};

/// Entries of about this value. Unlike equal ones, they lie in no subspace that a user would write.
template <class Scalar>
Vector<Scalar> uneven(Index size, double value) {
  Vector<Scalar> v(size);
  for (Index i = 0; i < size; ++i) v[i] = static_cast<Scalar>(value * (1 + scrambled(i) / 2));
  return v;
}

/// Whether h is finite everywhere, as far as its projection of distant points shows.
template <class Scalar>
bool has_full_domain(const Term<Scalar>& h, Index size) {
  bool full = true;
  for (const double entry : {far_away<Scalar>, -far_away<Scalar>}) {
    const Vector<Scalar> distant = uneven<Scalar>(size, entry);
    const Vector<Scalar> nearest = h.project(distant);
    full = h.value(nearest) < infinity && full &&
           std::equal(distant.data(), distant.data() + size, nearest.data());
  }
  return !h.ranks.any(!full);
}

}  // namespace saddle::detail
