#pragma once

#include <saddle/certify/demands.hpp>
#include <saddle/certify/domain.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/recycled.hpp>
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
  using Work = Recycled<Scalar>;

 public:
  /// Borrows the first four.
  PrimalSide(const UserProblem<Scalar>& problem, const Demands<Scalar>& demands, const Vec& x,
             const Products<Scalar>& products, int threads)
      : r(problem.g(), products.Kx),
        f(problem.f().value(x)),
        problem_(problem),
        demands_(demands),
        x_(x),
        Kx_(products.Kx),
        terms_(products.row_terms),
        threads_(threads) {
    if (g().ranks.any(!std::equal(Kx_.data(), Kx_.data() + Kx_.size(), r.point.data()))) {
      measure_violations();
    }
    for (Index i = 0; demands.usual() < infinity && i < Kx_.size(); ++i) {
      lost = lost || demands.hidden(i, Kx_[i], share_ * terms_[i]);
    }
    lost = g().ranks.any(lost);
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

  /// Whether x is near enough to its rows to show the size of a solution.
  bool near_rows() const { return residual < 1e-3; }

  /// What the violations may hide of the objective: their worth at the prices y, and the change
  /// when x is moved onto the rows, which shows even where y is 0.
  double hidden(const Vec& y, bool thorough) const {
    if (violation == 0) return 0;
    Work miss;
    combine(1, r.point, -1, Kx_, miss);
    return g().weigh(y, miss) + (thorough && residual > 0 ? change_on_rows(miss) : 0);
  }

 private:
  /// An entry of a cone may be this many times smaller than the mean, at no cost.
  static constexpr double widest_spread = 100;

  Term<Scalar> g() const { return problem_.g(); }

  void measure_violations() {
    sizes_ = magnitudes(r.point);
    combine(1, sizes_, 1, terms_, sizes_);
    const bool separable = g().h.separable();
    const Work bounds = mixed(g(), demands_.bounds(g(), r.point));
    const Work digits = mixed(g(), sizes_);
    const Work own = separable ? Work() : sizes_;
    sizes_ = pooled(g(), std::move(sizes_));
    const Work scales = row_scales(bounds);
    const double usual = demands_.usual() < infinity ? demands_.usual() : 1;
    for (Index i = 0; i < Kx_.size(); ++i) {
      const double miss = std::abs(static_cast<double>(Kx_[i]) - r.point[i]);
      if (miss > violation) {
        violation = miss;
        violated_row = i;
      }
      // As one entry of a cone runs off, the miss in another vanishes although nothing is gained.
      const double dwarfed =
          separable ? 1 : std::max(digits[i] / (widest_spread * (own[i] + bounds[i] + usual)), 1.0);
      const double excess = miss * dwarfed - share_ * digits[i] / dwarfed - demands_.round_off(i);
      if (excess <= 0) continue;
      residual = std::max(residual, std::isnan(excess) ? infinity : excess / scales[i]);
    }
    residual = g().max(residual);
    const double here = std::exchange(violation, g().max(violation));
    const double first = g().ranks.sum_below(static_cast<double>(Kx_.size()));
    violated_row = static_cast<Index>(g().max(
        violated_row >= 0 && here == violation ? first + static_cast<double>(violated_row) : -1));
  }

  /// What the tolerance of each row is a share of: its size, but neither a large x nor a distant
  /// bound may buy much.
  Work row_scales(const Vec& bounds) const {
    Work scales = sizes_;
    if (largest_entry(x_) > largest_scale) {
      const Work near_x = magnitudes(x_).cwiseMin(static_cast<Scalar>(largest_scale));
      const Work cut = problem_.multiply(near_x, r.point, threads_).row_terms;
      for (Index i = 0; i < scales.size(); ++i)
        scales[i] *= cut[i] < terms_[i] ? cut[i] / terms_[i] : 1;
    }
    const double unit = std::min(1.0, 1e4 * demands_.usual());
    for (Index i = 0; i < scales.size(); ++i) {
      const double most = unit + bounds[i] + 1e-7 * terms_[i];
      scales[i] = static_cast<Scalar>(std::min<double>({scales[i], most, largest_scale}));
    }
    return scales;
  }

  /// One steepest-descent step on the violations, with each row and variable in units of its own
  /// size. It meets a single row exactly.
  double change_on_rows(const Vec& miss) const {
    Work weighted = miss;
    for (Index i = 0; i < miss.size(); ++i) {
      if (miss[i] != 0) weighted[i] = miss[i] / sizes_[i] / sizes_[i];
    }
    Work step = problem_.multiply(x_, weighted, threads_).Kty;
    for (Index j = 0; j < step.size(); ++j) step[j] = step[j] * x_[j] * x_[j];
    const double length = g().sum(weighted.dot(miss)) / g().sum(weighted.dot(times_K(step)));
    if (!std::isfinite(length)) return 0;
    combine(1, x_, length, step, step);
    const Work moved = problem_.f().project(step);
    const double there = problem_.f().value(moved) + g().value(g().project(times_K(moved)));
    return std::isfinite(there) ? std::abs(there - objective) : 0;
  }

  Work times_K(const Vec& x) const {
    return problem_.multiply(x, zeros<Scalar>(Kx_.size()), threads_).Kx;
  }

  const UserProblem<Scalar>& problem_;
  const Demands<Scalar>& demands_;
  const Vec &x_, &Kx_, &terms_;
  int threads_;
  double share_ = sum_rounding<Scalar>(static_cast<double>(x_.size()));
  /// |K| |x| + |r|, if any row is violated.
  Work sizes_;
};

}  // namespace saddle::detail
