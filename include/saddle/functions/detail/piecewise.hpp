#pragma once

// An entrywise loss as arrays of its pieces, from which rows can be taken and rescaled.

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/pieces.hpp>

#include <algorithm>

namespace saddle::detail {

template <class Real>
struct Piecewise {
  Vector<Real> breakpoint, lower, upper;
  /// For the rows from `linear_rows` on.
  Vector<Real> smoothing, curvature;
  bool logistic = false;
  /// So many rows come before the first that is curved.
  Index linear_rows = 0;
  /// So many of those have the slopes of the first.
  Index uniform_rows = 0;

  /// Of the smoothed rows, all or none are logistic.
  Piecewise(Index count, const auto& pieces_at)
      : breakpoint(count), lower(count), upper(count), linear_rows(count) {
    for (Index i = 0; i < count; ++i) {
      const Pieces h = pieces_at(i);
      breakpoint[i] = h.breakpoint;
      lower[i] = h.lower;
      upper[i] = h.upper;
      if (i < linear_rows && h.smoothing == 0 && h.curvature == 0) continue;
      if (i < linear_rows) {
        linear_rows = i;
        smoothing.resize(count - i);
        curvature.resize(count - i);
      }
      smoothing[i - linear_rows] = h.smoothing;
      curvature[i - linear_rows] = h.curvature;
      logistic = logistic || is_logistic(h);
    }
    while (uniform_rows < linear_rows && lower[uniform_rows] == lower[0] &&
           upper[uniform_rows] == upper[0]) {
      ++uniform_rows;
    }
  }

  Index size() const { return breakpoint.size(); }

  Pieces operator[](Index i) const {
    const Index k = i - linear_rows;
    if (k < 0) return {breakpoint[i], lower[i], upper[i]};
    return {breakpoint[i], lower[i], upper[i], smoothing[k], curvature[k], logistic};
  }
};

/// The policy for g*, where g is a Piecewise with `origin` taken off its breakpoints. It borrows
/// it.
template <class Real>
class PiecewiseConjugate {
  using In = const ConstVectorRef<Real>&;

 public:
  explicit PiecewiseConjugate(const Piecewise<Real>& g, double origin = 0)
      : g_(&g), origin_(origin) {}

  double prox_at(Index i, double v, double step) const { return conjugate_prox_of(at(i), v, step); }

  void prox_run(Index first, Index count, const Real* v, double step, Real* out) const {
    const Index linear = clamp_linear(first, count, v, step, out);
    for (Index i = linear; i < count; ++i) out[i] = prox_at(first + i, v[i], step);
  }

  void prox(In v, double step, VectorRef<Real> out) const {
    prox_run(0, v.size(), v.data(), step, out.data());
  }

  void conjugate_prox(In v, double step, VectorRef<Real> out) const {
    for (Index i = 0; i < g_->linear_rows; ++i) {
      const double breakpoint = g_->breakpoint[i] - origin_;
      out[i] = clamp(breakpoint, v[i] - step * g_->upper[i], v[i] - step * g_->lower[i]);
    }
    for (Index i = g_->linear_rows; i < v.size(); ++i) out[i] = prox_of(at(i), v[i], step);
  }

  void project_domain(In v, VectorRef<Real> out) const {
    for (Index i = clamp_linear(0, v.size(), v.data(), 0, out.data()); i < v.size(); ++i) {
      out[i] = at(i).curvature > 0 ? v[i] : clamp(v[i], g_->lower[i], g_->upper[i]);
    }
  }

  double value(In y) const {
    const Index linear = g_->linear_rows;
    const Real* const v = y.data();
    Index outside = 0;
    with_slopes(0, linear, [&](auto lower, auto upper) {
      for (Index i = 0; i < linear; ++i) {
        outside += Index{v[i] < room * lower(i)} + Index{v[i] > room * upper(i)};
      }
    });
    double total = sum_of(linear, [v, t = g_->breakpoint.data(), origin = origin_](Index i) {
      return (t[i] - origin) * v[i];
    });
    for (Index i = linear; i < y.size(); ++i) total += value_of_term(at(i), v[i]);
    return outside > 0 ? infinity : total;
  }

  static double value_of_term(const Pieces& h, double y) {
    const bool outside = h.curvature == 0 && (y < room * h.lower || y > room * h.upper);
    return outside ? infinity : conjugate_value_of(h, y);
  }

  double conjugate_value(In u) const {
    double total = 0;
    with_slopes(0, g_->linear_rows, [&](auto lower, auto upper) {
      total = sum_of(g_->linear_rows,
                     [=, v = u.data(), t = g_->breakpoint.data(), origin = origin_](Index i) {
                       const double r = v[i] - (t[i] - origin);
                       return r * lower(i) > r * upper(i) ? r * lower(i) : r * upper(i);
                     });
    });
    for (Index i = g_->linear_rows; i < u.size(); ++i) total += value_of(at(i), u[i]);
    return total;
  }

  /// One over the largest second derivative of g, if it has one.
  double strong_convexity() const {
    double most = 0;
    for (Index i = 0; i < g_->size() && most < infinity; ++i) {
      const Pieces h = at(i);
      most = h.smoothing == 0 && h.lower < h.upper ? infinity
                                                   : std::max(most, curvature_at_breakpoint(h));
    }
    return most > 0 ? 1 / most : 0;
  }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.conjugate_pieces(h[i], at(i));
  }

 private:
  static constexpr double room = 1 + rounding_tolerance<Real>;

  Pieces at(Index i) const { return shifted_by((*g_)[i], -origin_); }

  /// The prox on those rows of a run that are linear. Returns how many they are.
  Index clamp_linear(Index first, Index count, const Real* v, double step, Real* out) const {
    const Index linear = std::clamp<Index>(g_->linear_rows - first, 0, count);
    const Real* const t = g_->breakpoint.data() + first;
    with_slopes(first, linear, [&, origin = origin_](auto lower, auto upper) {
      for (Index i = 0; i < linear; ++i) {
        out[i] = clamp(v[i] - step * (t[i] - origin), lower(i), upper(i));
      }
    });
    return linear;
  }

  /// Calls loop(lower, upper) with the cheapest way to read the slopes of a run of rows.
  void with_slopes(Index first, Index count, auto loop) const {
    if (count == 0) return;
    const Real* const lower = g_->lower.data() + first;
    const Real* const upper = g_->upper.data() + first;
    if (first + count <= g_->uniform_rows) {
      loop([slope = *lower](Index) { return slope; }, [slope = *upper](Index) { return slope; });
    } else {
      loop([=](Index i) { return lower[i]; }, [=](Index i) { return upper[i]; });
    }
  }

  const Piecewise<Real>* g_;
  double origin_;
};

}  // namespace saddle::detail
