#pragma once

// What a function's projections show of its domain.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace saddle::detail {

/// The point of the domain of h that is nearest to v, and h there.
template <class Scalar>
struct Nearest {
  Recycled<Scalar> point;
  double value;

  Nearest(const Term<Scalar>& h, const Vector<Scalar>& v)
      : point(h.project(v)), value(h.value(point)) {
    if (std::isfinite(value)) return;
    // A policy need not declare its domain, but as the step shrinks its prox becomes the
    // projection.
    const Recycled<Scalar> limit = h.prox(point, 1 / far_away<Scalar>);
    const double own_move = std::pow(far_away<Scalar>, -0.75);
    for (Index i = 0; i < limit.size(); ++i) {
      if (std::abs(limit[i] - point[i]) > own_move) point[i] = limit[i];
    }
    value = h.value(point);
  }
};

/// What each entry's violation is relative to. The entries of a cone or a ball make one constraint,
/// so none of them has less than the geometric mean of its block.
template <class Scalar>
Recycled<Scalar> pooled(const Term<Scalar>& h, std::type_identity_t<Recycled<Scalar>> sizes) {
  if (h.h.separable()) return sizes;
  const auto means = block_means<Scalar>(sizes, [&](Vector<Scalar>& v) { h.h.tie(v); });
  for (Index i = 0; i < sizes.size(); ++i) sizes[i] = std::max(sizes[i], means[i]);
  return sizes;
}

/// What each entry's rounding is relative to. A projection mixes the entries of a block, so none of
/// them has less than their arithmetic mean.
template <class Scalar>
Recycled<Scalar> mixed(const Term<Scalar>& h, std::type_identity_t<Recycled<Scalar>> sizes) {
  const auto top = static_cast<Scalar>(largest_entry(sizes));
  if (h.h.separable() || !std::isnormal(top)) return sizes;
  Recycled<Scalar> means = sizes;
  for (Scalar& mean : means) mean = std::exp(mean / top);
  h.h.tie(means);
  for (Index i = 0; i < sizes.size(); ++i) sizes[i] = std::max(sizes[i], top * std::log(means[i]));
  return sizes;
}

/// Entries of about this value. Unlike equal ones, they lie in no subspace that a user would write.
template <class Scalar>
Recycled<Scalar> uneven(Index size, double value) {
  Recycled<Scalar> v(size);
  for (Index i = 0; i < size; ++i) v[i] = static_cast<Scalar>(value * (1 + scrambled(i) / 2));
  return v;
}

/// Whether h is finite everywhere, as far as its projection of distant points shows.
template <class Scalar>
bool has_full_domain(const Term<Scalar>& h, Index size) {
  bool full = true;
  for (const double entry : {far_away<Scalar>, -far_away<Scalar>}) {
    const Recycled<Scalar> distant = uneven<Scalar>(size, entry);
    // That is far cheaper to find than a projection.
    if (!h.ranks.distributed() && h.value(distant) == infinity && !h.h.separable()) return false;
    const Recycled<Scalar> nearest = h.project(distant);
    full = h.value(nearest) < infinity && full &&
           std::equal(distant.data(), distant.data() + size, nearest.data());
  }
  return !h.ranks.any(!full);
}

}  // namespace saddle::detail
