#pragma once

// One way to call each part of a function policy, with the default where the policy has none.
// Callers name the Scalar, so a policy only ever sees Eigen::Ref. `out` must not overlap `v`.

#include <saddle/core/abilities.hpp>
#include <saddle/core/concepts.hpp>
#include <saddle/core/types.hpp>

#include <cmath>

namespace saddle::detail {

template <class Scalar, class H>
void prox(const H& h, const ConstVectorRef<Scalar>& v, double step, VectorRef<Scalar> out) {
  h.prox(v, step, out);
}

/// Whether h has its own loop for the prox on a run of entries.
template <class H, class Scalar>
concept HasProxRun =
    requires(const H& h, Index i, const Scalar* v, Scalar* out) { h.prox_run(i, i, v, 1.0, out); };

/// Whether the prox of h can be taken a run of entries at a time. An erased h knows at run time.
template <class H>
bool splits(const H& h) {
  if constexpr (requires { h.splits_into_runs(); }) return h.splits_into_runs();
  return Separable<H>;
}

/// The prox of h on its entries from `first` on. If h splits, this works in place too; otherwise
/// they must be all its entries.
template <class Scalar, class H>
void prox_from(const H& h, Index first, const ConstVectorRef<Scalar>& v, double step,
               VectorRef<Scalar> out) {
  [[maybe_unused]] const Scalar* const in = v.data();
  [[maybe_unused]] Scalar* const to = out.data();
  [[maybe_unused]] const Index size = v.size();
  if constexpr (HasProxRun<H, Scalar>) {
    h.prox_run(first, size, in, step, to);
  } else if constexpr (Separable<H>) {
    for (Index i = 0; i < size; ++i) to[i] = static_cast<Scalar>(h.prox_at(first + i, in[i], step));
  } else {
    h.prox(v, step, out);
  }
}

/// The prox of h_i*.
template <Separable H>
double conjugate_prox_at(const H& h, Index i, double v, double step) {
  if constexpr (requires { h.conjugate_prox_at(i, v, step); }) {
    return h.conjugate_prox_at(i, v, step);
  } else {
    return v - step * h.prox_at(i, v / step, 1 / step);
  }
}

/// The prox of h*, by Moreau's identity if h has no other way. It works in place if h's own does.
template <class Scalar, class H>
void conjugate_prox(const H& h, const ConstVectorRef<Scalar>& v, double step, VectorRef<Scalar> out,
                    const Scratch& argument, const Scratch& image) {
  if constexpr (HasConjugateProx<H, Scalar>) {
    h.conjugate_prox(v, step, out);
  } else {
    auto& scaled = argument.get<Scalar>(v.size());
    auto& point = image.get<Scalar>(v.size());
    for (Index i = 0; i < v.size(); ++i) scaled[i] = static_cast<Scalar>(v[i] / step);
    prox<Scalar>(h, scaled, 1 / step, point);
    for (Index i = 0; i < v.size(); ++i) out[i] = static_cast<Scalar>(v[i] - step * point[i]);
  }
}

/// Replaces positive numbers by their geometric mean.
template <class Scalar>
void tie_all(VectorRef<Scalar> steps) {
  double logs = 0;
  for (Index i = 0; i < steps.size(); ++i) logs += std::log(steps[i]);
  const auto mean = static_cast<Scalar>(std::exp(logs / static_cast<double>(steps.size())));
  for (Index i = 0; i < steps.size(); ++i) steps[i] = mean;
}

/// Makes `steps` constant wherever h needs one step for several coordinates.
template <class Scalar, class H>
void tie_steps(const H& h, VectorRef<Scalar> steps) {
  if constexpr (BlockSeparable<H, Scalar> && !Separable<H>) {
    h.tie_steps(steps);
  } else if constexpr (!Separable<H>) {
    tie_all<Scalar>(steps);
  }
}

/// argmin h(u) + sum (u_i - v_i)^2 / (2 steps_i), for steps that went through tie_steps.
template <class Scalar, class H>
void prox_with_steps(const H& h, const ConstVectorRef<Scalar>& v,
                     const ConstVectorRef<Scalar>& steps, VectorRef<Scalar> out) {
  if constexpr (Separable<H>) {
    for (Index i = 0; i < v.size(); ++i) out[i] = static_cast<Scalar>(h.prox_at(i, v[i], steps[i]));
  } else if constexpr (BlockSeparable<H, Scalar>) {
    h.prox_with_steps(v, steps, out);
  } else {
    h.prox(v, static_cast<double>(steps[0]), out);
  }
}

/// The prox of u -> h(scale * u) on a run of entries, as in prox_from. `scale` is null, or constant
/// on each block.
template <class Scalar, class H>
void scaled_prox(const H& h, Index first, Index count, const Scalar* v, double step,
                 const Scalar* scale, Scalar* out, [[maybe_unused]] const Scratch& argument,
                 [[maybe_unused]] const Scratch& steps) {
  using Vec = Vector<Scalar>;
  Eigen::Map<Vec> to(out, count);
  if (scale == nullptr)
    return prox_from<Scalar>(h, first, Eigen::Map<const Vec>(v, count), step, to);
  if constexpr (Separable<H>) {
    for (Index i = 0; i < count; ++i) {
      const double d = scale[i];
      out[i] = static_cast<Scalar>(h.prox_at(first + i, d * v[i], step * d * d) / d);
    }
  } else {
    Vec& from = argument.get<Scalar>(count);
    Vec& own_steps = steps.get<Scalar>(count);
    for (Index i = 0; i < count; ++i) {
      from[i] = scale[i] * v[i];
      own_steps[i] = static_cast<Scalar>(step) * scale[i] * scale[i];
    }
    prox_with_steps<Scalar>(h, from, own_steps, to);
    for (Index i = 0; i < count; ++i) out[i] /= scale[i];
  }
}

template <class Scalar, HasValue<Scalar> H>
double value(const H& h, const ConstVectorRef<Scalar>& x) {
  return h.value(x);
}

template <class Scalar, HasConjugateValue<Scalar> H>
double conjugate_value(const H& h, const ConstVectorRef<Scalar>& y) {
  return h.conjugate_value(y);
}

template <class Scalar, class H>
void project_domain(const H& h, const ConstVectorRef<Scalar>& v, VectorRef<Scalar> out) {
  if constexpr (HasDomain<H, Scalar>) {
    h.project_domain(v, out);
  } else {
    out = v;
  }
}

template <class Scalar, class H>
void project_conjugate_domain(const H& h, const ConstVectorRef<Scalar>& v, VectorRef<Scalar> out) {
  if constexpr (HasConjugateDomain<H, Scalar>) {
    h.project_conjugate_domain(v, out);
  } else {
    out = v;
  }
}

/// h(x) for an x that was computed from numbers of Euclidean size `magnitude`, whose rounding may
/// have left it just outside the domain.
template <class Scalar, HasValue<Scalar> H>
double value_near(const H& h, const ConstVectorRef<Scalar>& x, double magnitude,
                  const Scratch& scratch) {
  const double plain = h.value(x);
  if (plain != infinity) return plain;
  auto& inside = scratch.get<Scalar>(x.size());
  project_domain<Scalar>(h, x, inside);
  return (inside - x).norm() <= rounding_tolerance<Scalar> * magnitude ? value<Scalar>(h, inside)
                                                                       : infinity;
}

template <class H>
double strong_convexity(const H& h) {
  if constexpr (HasStrongConvexity<H>) return h.strong_convexity();
  return 0.0;
}

template <class H>
double smoothness(const H& h) {
  if constexpr (HasSmoothness<H>) return h.smoothness();
  return infinity;
}

/// The sum of each mixed strategy, or `unknown` if h is not a set of those.
template <class H>
double strategy_total([[maybe_unused]] const H& h) {
  if constexpr (MixedStrategies<H>) return h.total();
  if constexpr (Dynamic<H>) return h.abilities().total;
  return unknown;
}

template <class H>
void check_size(const H& h, Index size) {
  if constexpr (ChecksSize<H>) h.check_size(size);
}

/// How many entries K lists, at most. An operator that can say so more quickly does, and one that
/// turns out at run time to list none says `unknown`.
template <HasEntries K>
double entry_count(const K& k) {
  if constexpr (requires { k.entry_count(); }) {
    return k.entry_count();
  } else {
    double count = 0;
    k.for_each_entry([&](Index, Index, double entry) { count += entry != 0 ? 1 : 0; });
    return count;
  }
}

template <class K>
double norm_bound(const K& k) {
  if constexpr (HasNormBound<K>) return k.norm_bound();
  return infinity;
}

}  // namespace saddle::detail
