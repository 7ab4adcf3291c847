#pragma once

#include <saddle/certify/domain.hpp>
#include <saddle/certify/round_off.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// However large its terms, no row or column may miss by more than this many tolerances.
inline constexpr double largest_scale = 1e3;

/// The half of the test that rests on x: the objective, and how far K x is from the domain of g.
template <class Scalar>
class PrimalSide {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows the first three.
  PrimalSide(const UserProblem<Scalar>& problem, const Vec& x, const Products<Scalar>& products,
             int threads)
      : r(problem.g(), products.Kx),
        f(problem.f().value(x)),
        problem_(problem),
        x_(x),
        Kx_(products.Kx),
        terms_(products.row_terms),
        threads_(threads) {
    if (g().ranks.any(!std::equal(Kx_.data(), Kx_.data() + Kx_.size(), r.point.data()))) {
      measure_violations();
    }
    lost = rounding_hides_a_row();
  }

  /// The point of the domain of g nearest to K x.
  Nearest<Scalar> r;
  double f;
  double objective = f + r.value;

  /// The largest violation beyond rounding, relative to its row. At 0 the rows hold.
  double residual = 0;
  /// max |K x - r|, and the row that has it, if any, counted over the ranks in turn.
  double violation = 0;
  Index violated_row = -1;
  /// Whether x is so large that a row cannot be tested.
  bool lost = false;

  /// What the violations may hide of the objective: their worth at the prices y, and the change
  /// when x is moved onto the rows, which shows even where y is 0.
  double hidden(const Vec& y, bool thorough) const {
    if (violation == 0) return 0;
    Vec miss;
    combine(1, r.point, -1, Kx_, miss);
    return g().weigh(y, miss) + (thorough && residual > 0 ? change_on_rows(miss) : 0);
  }

  /// What round-off in the bounds is worth at the prices y.
  double round_off(const Vec& y) const {
    return g().sum(round_off_.size() > 0 ? absolute_dot(y, round_off_) : 0);
  }

 private:
  /// What the terms of a row count for beside its bound.
  static constexpr double terms_share = 1e-7;

  Term<Scalar> g() const { return problem_.g(); }

  void measure_violations() {
    sizes_ = magnitudes(r.point);
    combine(1, sizes_, 1, terms_, sizes_);
    const Vec digits = mixed(g(), sizes_);
    sizes_ = pooled(g(), std::move(sizes_));
    const auto miss = [&](Index i) { return std::abs(static_cast<double>(Kx_[i]) - r.point[i]); };

    const auto beyond = [&](Index i, double round_off) {
      const double excess = miss(i) - share_ * digits[i] - round_off;
      const double scale = std::min({static_cast<double>(sizes_[i]), largest_scale,
                                     1 + std::abs(r.point[i]) + terms_share * terms_[i]});
      return excess <= 0 ? 0 : std::isnan(excess) ? infinity : excess / scale;
    };
    bool tiny = false;
    for (Index i = 0; i < Kx_.size() && !tiny; ++i) {
      tiny = sizes_[i] <= 10 * most_round_off && beyond(i, 0) > 0;
    }
    if (g().ranks.any(tiny))
      round_off_ = round_off_in_rows(problem_, Kx_.size(), x_.size(), threads_);

    for (Index i = 0; i < Kx_.size(); ++i) {
      if (miss(i) == 0) continue;
      residual = std::max(residual, beyond(i, round_off_.size() > 0 ? round_off_[i] : 0));
      if (miss(i) <= violation) continue;
      violation = miss(i);
      violated_row = i;
    }
    residual = g().max(residual);
    const double own = std::exchange(violation, g().max(violation));
    const double first = g().ranks.sum_below(static_cast<double>(Kx_.size()));
    violated_row = static_cast<Index>(g().max(
        violated_row >= 0 && own == violation ? first + static_cast<double>(violated_row) : -1));
  }

  /// A row asks for its distance from the least x in the domain of f. It cannot be tested if it is
  /// active and its rounding is a tenth of that, and of what the median row asks for.
  bool rounding_hides_a_row() const {
    if (10 * share_ * g().largest(terms_) <= most_round_off) return false;
    if (has_full_domain(g(), Kx_.size())) return false;
    const Vec least_x = problem_.f().project(Vec::Zero(x_.size()));
    const Vec from = least_x.isZero(0) ? Vec::Zero(Kx_.size()) : times_K(least_x);
    const Vec edge = g().project(from);
    const auto demand = [&](Index i) -> double { return std::abs(edge[i] - from[i]); };
    const double usual =
        g().median(Kx_.size(), [&](Index i) { return demand(i) > 0 ? demand(i) : unknown; });
    bool hidden = false;
    for (Index i = 0; i < Kx_.size(); ++i) {
      const double rounding = share_ * terms_[i];
      hidden = hidden || (demand(i) > most_round_off && std::abs(Kx_[i] - edge[i]) <= rounding &&
                          10 * rounding >= std::max(demand(i), usual));
    }
    return g().ranks.any(hidden);
  }

  /// One steepest-descent step on the violations, with each row and variable in units of its own
  /// size. It meets a single row exactly.
  double change_on_rows(const Vec& miss) const {
    Vec weighted = miss;
    for (Index i = 0; i < miss.size(); ++i) {
      if (miss[i] != 0) weighted[i] = miss[i] / sizes_[i] / sizes_[i];
    }
    Vec step = problem_.multiply(x_, weighted, threads_).Kty;
    for (Index j = 0; j < step.size(); ++j) step[j] = step[j] * x_[j] * x_[j];
    const double length = g().sum(weighted.dot(miss)) / g().sum(weighted.dot(times_K(step)));
    if (!std::isfinite(length)) return 0;
    combine(1, x_, length, step, step);
    const Vec moved = problem_.f().project(step);
    const double there = problem_.f().value(moved) + g().value(g().project(times_K(moved)));
    return std::isfinite(there) ? std::abs(there - objective) : 0;
  }

  Vec times_K(const Vec& x) const {
    return problem_.multiply(x, Vec::Zero(Kx_.size()), threads_).Kx;
  }

  const UserProblem<Scalar>& problem_;
  const Vec &x_, &Kx_, &terms_;
  int threads_;
  double share_ = sum_rounding<Scalar>(static_cast<double>(x_.size()));
  /// |K| |x| + |r|, if any row is violated.
  Vec sizes_;
  /// For each row, if one with tiny terms is violated.
  Vec round_off_;
};

}  // namespace saddle::detail
