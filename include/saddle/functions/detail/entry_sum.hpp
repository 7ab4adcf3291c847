#pragma once

// A function that is given entry by entry, as the sum of all that is said of each.

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/detail/pieces.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

namespace saddle::detail {

/// kink(x) + weight (x - centre)^2 / 2 + cost x, within bounds.
struct EntryTerms {
  Pieces kink = {};
  double weight = 0, centre = 0;
  double cost = 0;
  Interval bounds = {};

  static bool has_kink(const Pieces& h) { return h.lower != 0 || h.upper != 0; }
  bool kinked() const { return has_kink(kink); }
  bool bounded() const { return bounds.lower > -infinity || bounds.upper < infinity; }

  /// Takes one more term, which has no kink if there is one already. Returns the constant that is
  /// left over when two squares become one.
  double add(const Pieces& h) {
    if (has_kink(h)) kink = h;
    if (has_kink(h) || h.curvature == 0) return 0;
    const double share = h.curvature / (weight + h.curvature);
    const double distance = h.breakpoint - centre;
    const double left_over = weight * share * distance * distance / 2;
    weight += h.curvature;
    centre += share * distance;
    return left_over;
  }

  bool has_pieces() const {
    return !bounded() && cost == 0 &&
           (!kinked() || weight == 0 || (centre == kink.breakpoint && !kink.logistic));
  }
  Pieces pieces() const {
    Pieces h = kinked() ? kink : Pieces{.breakpoint = centre};
    h.curvature += weight;
    return h;
  }

  double prox(double v, double step) const {
    const double shrink = 1 / (1 + step * weight);
    const double pulled = (v + step * (weight * centre - cost)) * shrink;
    return bounds.nearest(kinked() ? prox_of(kink, pulled, step * shrink) : pulled);
  }
  double value(double x) const {
    return value_of(kink, x) + weight / 2 * (x - centre) * (x - centre) + cost * x;
  }

  Interval conjugate_domain() const {
    if (weight > 0 || kink.curvature > 0) return {};
    return {bounds.lower > -infinity ? -infinity : kink.lower + cost,
            bounds.upper < infinity ? infinity : kink.upper + cost};
  }
  double conjugate_value(double y) const {
    if (weight > 0) return maximiser(y) * y - value(maximiser(y));
    const double pressure = normal(y);
    return conjugate_value_of(kink, y - cost - pressure) + bounds.support(pressure);
  }

  /// The part of the subgradient y that is due to the bounds.
  double normal(double y) const {
    const double rest = y - cost - (weight > 0 ? weight * (maximiser(y) - centre) : 0);
    const auto slope_inside = [&](double bound, double inwards) {
      return std::isinf(bound) ? bound : subgradient_of(kink, std::nextafter(bound, inwards));
    };
    return rest -
           clamp(rest, slope_inside(bounds.lower, infinity), slope_inside(bounds.upper, -infinity));
  }

 private:
  /// Of y x - value(x), for a positive weight.
  double maximiser(double y) const {
    const double target = centre + (y - cost) / weight;
    return bounds.nearest(kinked() ? prox_of(kink, target, 1 / weight) : target);
  }
};

/// The sum of such terms. Copies share them.
class EntrySum : public Entrywise<EntrySum> {
 public:
  explicit EntrySum(std::vector<EntryTerms> entries)
      : entries_(std::make_shared<std::vector<EntryTerms>>(std::move(entries))) {}

  double prox_at(Index i, double v, double step) const { return at(i).prox(v, step); }
  double value_at(Index i, double x) const { return at(i).value(x); }
  Interval domain_at(Index i) const { return at(i).bounds; }

  double conjugate_prox_at(Index i, double v, double step) const {
    return conjugate_domain_at(i).nearest(v - step * prox_at(i, v / step, 1 / step));
  }
  double conjugate_value_at(Index i, double y) const { return at(i).conjugate_value(y); }
  Interval conjugate_domain_at(Index i) const { return at(i).conjugate_domain(); }

  double strong_convexity() const {
    double least = infinity;
    for (const EntryTerms& e : *entries_) least = std::min(least, e.weight + e.kink.curvature);
    return least;
  }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) {
      const auto& [kink, weight, centre, cost, bounds] = at(i);
      h.pieces(h[i], kink);
      h.square(h[i] - centre, weight);
      h.linear(h[i], cost);
      h.bound(h[i], bounds.lower, bounds.upper);
    }
  }

 private:
  const EntryTerms& at(Index i) const { return (*entries_)[i]; }

  std::shared_ptr<const std::vector<EntryTerms>> entries_;
};

/// The sum of terms that have pieces. Copies share them.
class PiecesSum : public Entrywise<PiecesSum> {
 public:
  explicit PiecesSum(std::vector<Pieces> entries)
      : entries_(std::make_shared<std::vector<Pieces>>(std::move(entries))) {}

  const Pieces& pieces_at(Index i) const { return (*entries_)[i]; }

  double prox_at(Index i, double v, double step) const { return prox_of(pieces_at(i), v, step); }
  double value_at(Index i, double x) const { return value_of(pieces_at(i), x); }

  double conjugate_prox_at(Index i, double v, double step) const {
    return conjugate_prox_of(pieces_at(i), v, step);
  }
  double conjugate_value_at(Index i, double y) const { return conjugate_value_of(pieces_at(i), y); }
  Interval conjugate_domain_at(Index i) const {
    return EntryTerms{pieces_at(i)}.conjugate_domain();
  }

  double strong_convexity() const {
    double least = infinity;
    for (const Pieces& h : *entries_) least = std::min(least, h.curvature);
    return least;
  }
  double smoothness() const {
    double most = 0;
    for (const Pieces& h : *entries_)
      most = h.smoothing == 0 && h.lower < h.upper ? infinity
                                                   : std::max(most, curvature_at_breakpoint(h));
    return most;
  }

 private:
  std::shared_ptr<const std::vector<Pieces>> entries_;
};

}  // namespace saddle::detail
