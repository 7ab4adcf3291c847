#pragma once

// The primal weight w balances the steps, 1 / (w |K|) for x and w / |K| for y. The best one is the
// distance y has to go over the distance x has to go.

#include <saddle/core/types.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

namespace saddle::detail {

/// The sizes that a function reveals through its prox at 0.
struct Scales {
  double point = 0;  ///< Of its minimiser, or else of the nearest point of its domain.
  double slope = 0;  ///< Of its least subgradient at 0, or else of its steepest fall.
};

/// The norm of v, with no entry counted as more than 1000 times the median of those above
/// round-off. A weight that suited one huge variable would throw all the others far along any
/// direction that costs nothing, where they lose their digits.
template <class Scalar>
double robust_norm(const Vector<Scalar>& v, const Term<Scalar>& h) {
  const double round_off = 16 * rounding_tolerance<Scalar> * h.largest(v);
  const auto size = [&](Index i) { return std::abs(v[i]) > round_off ? std::abs(v[i]) : unknown; };
  const double median = h.median(v.size(), size);
  const double most = median > 0 ? 1e3 * median : infinity;
  double squares = 0;
  for (Index i = 0; i < v.size(); ++i) squares += std::pow(clamp(v[i], -most, most), 2);
  return std::sqrt(h.sum(squares));
}

/// As the step goes to 0 or to infinity, |prox(0)| either settles or is proportional to the step.
template <class Scalar>
Scales probe_scales(const Term<Scalar>& h, Index size) {
  constexpr double extreme = std::is_same_v<Scalar, float> ? 1e10 : 1e20;
  const Vector<Scalar> zero = Vector<Scalar>::Zero(size);
  Vector<Scalar> nearer;
  Vector<Scalar> further;
  Scales scales;
  for (const double step : {1 / extreme, extreme / 4}) {
    h.h.prox(zero, step, nearer);
    h.h.prox(zero, 4 * step, further);
    const double growth = std::sqrt(h.sum(further.squaredNorm()) / h.sum(nearer.squaredNorm()));
    for (Index i = 0; i < size; ++i) {
      if ((std::abs(further[i]) < 2 * std::abs(nearer[i])) != (growth < 2)) nearer[i] = 0;
    }
    const double length = robust_norm(nearer, h);
    if (growth < 2) scales.point = std::max(scales.point, length);
    if (growth >= 2 && growth < 5) scales.slope = std::max(scales.slope, length / step);
  }
  return scales;
}

/// The slope of h at a typical point of this length, from the step that moves it half way to 0.
/// It is 0 if no step does.
template <class Scalar>
double probe_slope(const Term<Scalar>& h, Index size, double length) {
  const double entry = length / std::sqrt(h.sum(static_cast<double>(size)));
  const Vector<Scalar> point = Vector<Scalar>::Constant(size, static_cast<Scalar>(entry));
  Vector<Scalar> image;
  const auto moves_far = [&](double exponent) {
    h.h.prox(point, std::exp2(exponent), image);
    combine(1, image, -1, point, image);
    return std::sqrt(h.sum(image.squaredNorm())) >= length / 2;
  };
  double low = -64;
  double high = 64;
  if (moves_far(low) || !moves_far(high)) return 0;
  while (high - low > 1) {
    const double middle = (low + high) / 2;
    (moves_far(middle) ? high : low) = middle;
  }
  return length / 2 / std::exp2(high);
}

/// A first weight that follows the units of the data, using only the two prox maps. With
/// `feasibility`, x need go no further than the constraints make it.
template <class Scalar>
double initial_primal_weight(const Term<Scalar>& f, Index cols, const Term<Scalar>& g_star,
                             Index rows, double norm, bool feasibility = false) {
  Scales of_f = probe_scales(f, cols);
  if (feasibility) of_f.point = robust_norm(f.project(Vector<Scalar>::Zero(cols)), f);
  const Scales of_g_star = probe_scales(g_star, rows);
  double x = std::max(of_f.point, of_g_star.slope / norm);
  double y = std::max(of_g_star.point, of_f.slope / norm);
  if (x > 0 && y == 0) y = probe_slope(f, cols, x) / norm;
  if (y > 0 && x == 0) x = probe_slope(g_star, rows, y) / norm;
  return std::isnormal(y / x) ? y / x : 1.0;
}

template <class Scalar>
double initial_primal_weight(const AnyProblem<Scalar>& problem, bool feasibility = false) {
  const Sweep<Scalar>& K = problem.K;
  return initial_primal_weight(problem.f_term(), K.cols(), problem.g_term().conjugate(), K.rows(),
                               K.norm(), feasibility);
}

/// The weight for a search that wants only a feasible point.
template <class Scalar>
double feasibility_weight(const AnyProblem<Scalar>& problem) {
  problem.f.linearise_at(Vector<Scalar>::Zero(problem.K.cols()));
  return initial_primal_weight(problem, true);
}

/// Moves the weight at each restart half way, in logarithms, to |y moved| / |x moved|; or all the
/// way if it was also short of that ratio last time.
class PrimalWeight {
 public:
  /// It stays within a factor `max_drift` of its initial value.
  PrimalWeight(double initial, double max_drift)
      : initial_(initial), value_(initial), max_drift_(max_drift) {}

  double value() const { return value_; }

  /// How far a variable moved in an epoch, and the move that its rounding alone could make.
  struct Move {
    double length, rounding;

    bool real() const { return length > rounding; }
  };

  void update(Move x, Move y, Index iterations) {
    if (!x.real() && !y.real()) return;
    const double ratio = y.length / (x.length * value_);
    const bool drifting = (ratio - 1) * (std::exchange(ratio_, ratio) - 1) > 0;
    // One side may stand still at a bound, and then says little.
    limited_ = drifting && (ratio > max_change || ratio < 1 / max_change) ? limited_ + 1 : 0;
    const double most = std::pow(max_change, std::clamp(limited_ - 2, 1, 3));
    double change = clamp(std::pow(ratio, drifting ? 1 : 0.5), 1 / most, most);
    // If it trembles by rounding, a longer step on the other side would only amplify that, unless
    // that side has gone further than the trembling could have driven it.
    const auto steps = static_cast<double>(iterations);
    if (x.length > 0 && !x.real() && y.length <= steps * value_ * x.rounding) change = 0.5;
    if (y.length > 0 && !y.real() && x.length <= steps / value_ * y.rounding) change = 2;
    value_ = clamp(value_ * change, initial_ / max_drift_, initial_ * max_drift_);
  }

  /// Follows a change of variables.
  void rescale(double factor) {
    initial_ *= factor;
    value_ *= factor;
  }

  void raise_to(double least) { value_ = std::max(value_, std::min(least, initial_ * max_drift_)); }

 private:
  /// Tuned on Netlib. The half way is PDLP's.
  static constexpr double max_change = 8;

  double initial_, value_, max_drift_, ratio_ = 1;
  /// For how many restarts in a row the weight has been far short. From the fourth, the limit on
  /// its change grows to max_change^2 and then max_change^3.
  int limited_ = 0;
};

}  // namespace saddle::detail
