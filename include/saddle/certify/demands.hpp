#pragma once

#include <saddle/certify/domain.hpp>
#include <saddle/certify/round_off.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace saddle::detail {

/// Whether this much rounding could hide a demand. One that is huge may only be a distant origin,
/// with a small contradiction beside it.
inline bool drowns(double demand, double rounding) {
  return 10 * rounding >= std::min(demand, std::max(1e-10 * demand, 1e-2));
}

/// What the rows ask of x: how far each is from holding at the point of the domain of f that is
/// nearest to 0. Unlike the terms of a row, that does not grow with x.
template <class Scalar>
class Demands {
  using Vec = Vector<Scalar>;
  using Work = Recycled<Scalar>;

 public:
  /// Borrows the problem.
  Demands(const UserProblem<Scalar>& problem, Index rows, Index cols, int threads)
      : problem_(problem), rows_(rows) {
    const Term<Scalar> g = problem.g();
    const Work least_x = problem.f().project(zeros<Scalar>(cols));
    const Products<Scalar> at = least_x.isZero(0)
                                    ? Products<Scalar>{zeros<Scalar>(rows), {}, {}, {}}
                                    : problem.multiply(least_x, zeros<Scalar>(rows), threads);
    Work nearest = g.project(at.Kx);
    least_r_ = least_x.isZero(0) ? nearest : g.project(zeros<Scalar>(rows));
    for (const double value :
         {problem.f().h.without_smooth_term().value(least_x), g.value(least_r_)})
      least_values_ += std::isfinite(value) ? std::abs(value) : 0;
    if (g.h.separable() || least_r_.isZero(0)) least_r_.resize(0);
    if (!g.ranks.any(nearest != at.Kx)) return;
    edges_ = std::move(nearest);
    combine(1, edges_, -1, at.Kx, demands_);
    demands_ = magnitudes(std::move(demands_));

    const auto tiny = [](Scalar demand) { return demand > 0 && demand <= 10 * most_round_off; };
    if (g.ranks.any(std::ranges::any_of(demands_, tiny))) {
      round_off_ = round_off_in_rows(problem, rows, cols, threads);
    }
    for (Index i = 0; i < rows; ++i) {
      const double terms = at.row_terms.size() > 0 ? at.row_terms[i] : 0;
      if (demands_[i] <= 2 * round_off(i) + 100 * few_ulps<Scalar> * terms) demands_[i] = 0;
    }
    usual_ = -g.median(rows, [&](Index i) { return demands_[i] > 0 ? -demands_[i] : unknown; });
  }

  /// The median of those that are not 0, or infinity if all are. Of two it is the less, so that one
  /// huge demand cannot hide the other.
  double usual() const { return usual_ > 0 ? usual_ : infinity; }

  /// Without constraints in g, a feasible y is a linear solve away, and nothing less will do.
  bool needs_bound() const {
    const AnyFunction<Scalar>& f = problem_.f().h;
    if (!needs_bound_)
      needs_bound_ = f.separable() && !f.linearised() && has_full_domain(problem_.g(), rows_);
    return *needs_bound_;
  }

  /// |f| + |g| at the points of their domains that are nearest to 0.
  double least_values() const { return least_values_; }
  /// The magnitudes of the bounds that the rows have at r. That is r itself if g is separable, but
  /// the nearest point of a cone grows with x, so there it is the one nearest to 0.
  Work bounds(const Term<Scalar>& g, const Vec& r) const {
    if (g.h.separable()) return magnitudes(r);
    return least_r_.size() > 0 ? magnitudes(least_r_) : zeros<Scalar>(r.size());
  }

  /// How much of a row's violation may come from round-off in the bounds.
  double round_off(Index i) const { return round_off_.size() > 0 ? round_off_[i] : 0; }
  /// What that is worth at the prices y of this rank's rows.
  double round_off(const Vec& y) const {
    return round_off_.size() > 0 ? absolute_dot(y, round_off_) : 0;
  }

  /// Whether a row with this value and rounding is at its bound, and cannot be told from one that
  /// ignores it.
  bool hidden(Index i, double value, double rounding) const {
    return demands_[i] > 0 && drowns(std::max<double>(demands_[i], usual()), rounding) &&
           std::abs(value - edges_[i]) <= rounding;
  }

 private:
  const UserProblem<Scalar>& problem_;
  Index rows_;
  /// Each is empty if it is all 0. The edges are the nearest values that the rows allow.
  Work edges_, demands_, round_off_, least_r_;
  double usual_ = 0, least_values_ = 0;
  mutable std::optional<bool> needs_bound_;
};

}  // namespace saddle::detail
