#pragma once

// Bounds that were meant to be 0, such as -7e-18 beside 0.065.

#include <saddle/certify/domain.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// No larger bound is taken for round-off.
inline constexpr double most_round_off = 1e-6;

/// Whether a bound of this magnitude is typed for none, as 1e9 and 999999 are. It says nothing of
/// the size of the data.
inline bool stands_for_infinity(double bound) {
  return bound >= 1e11 || (bound > 9e4 && std::abs(std::remainder(std::log10(bound), 1)) < 1e-5);
}

/// The magnitudes of the bounds of a function's entries, from its projections of distant points.
template <class Scalar>
class BoundSizes {
  using Vec = Vector<Scalar>;
  using Work = Recycled<Scalar>;

 public:
  BoundSizes(const Term<Scalar>& h, Index size)
      : lower_(ends(h, size, -1)), upper_(ends(h, size, 1)) {}

  double largest() const { return std::max(largest_entry(lower_), largest_entry(upper_)); }

  /// The sum of map(bound) over the bounds above `level`.
  double sum_above(double level, auto map) const {
    double sum = 0;
    for (const Vec* side : {&lower_, &upper_}) {
      for (const Scalar bound : *side) sum += bound > level ? map(bound) : 0;
    }
    return sum;
  }

  /// For each entry, its larger bound among those up to `level`, or 0.
  Work up_to(double level) const {
    return each([&](double bound) { return bound <= level ? bound : 0; });
  }
  /// For each entry, one over its lesser bound among the others, or 0.
  Work inverse_above(double level) const {
    return each([&](double bound) { return bound > level ? 1 / bound : 0; });
  }

 private:
  static Work ends(const Term<Scalar>& h, Index size, double side) {
    Work bounds = magnitudes(h.project(uneven<Scalar>(size, side * far_away<Scalar>)));
    for (Scalar& bound : bounds) bound = stands_for_infinity(bound) ? 0 : bound;
    return bounds;
  }

  Work each(auto map) const {
    Work out(lower_.size());
    for (Index i = 0; i < out.size(); ++i) {
      out[i] = static_cast<Scalar>(std::max(map(lower_[i]), map(upper_[i])));
    }
    return out;
  }

  Work lower_, upper_;
};

/// For each row, how much of a violation comes from round-off in its bounds and in those of its
/// variables.
///
/// A bound is round-off if it is that small beside the geometric mean of the others. It might only
/// be in small units, so it must also be that small beside what the other bounds allow its
/// variables.
template <class Scalar>
Recycled<Scalar> round_off_in_rows(const UserProblem<Scalar>& problem, Index rows, Index cols,
                                   int threads) {
  using Work = Recycled<Scalar>;
  constexpr double share = 4 * rounding_tolerance<Scalar>;
  const BoundSizes<Scalar> of_rows(problem.g(), rows);
  const BoundSizes<Scalar> of_x(problem.f(), cols);
  const double largest = problem.ranks().max(std::max(of_rows.largest(), of_x.largest()));
  const auto sum = [&](auto map) {
    return problem.ranks().sum(of_rows.sum_above(share * largest, map)) +
           of_x.sum_above(share * largest, map);
  };
  const double usual =
      largest > 0
          ? std::exp(sum([](double b) { return std::log(b); }) / sum([](double) { return 1.0; }))
          : 0;
  const double level = std::min(4 * share * usual, most_round_off);
  Work in_rows = of_rows.up_to(level);
  Work in_x = of_x.up_to(level);
  if (!problem.ranks().any(!in_rows.isZero(0) || !in_x.isZero(0))) return in_rows;

  // A variable is about as large as the tightest other bound lets it be, or else as any bound.
  Work sizes = problem.multiply(in_x, of_rows.inverse_above(level), threads).column_terms;
  combine(1, sizes, 1, of_x.inverse_above(level), sizes);
  for (Index j = 0; j < cols; ++j) {
    sizes[j] = sizes[j] > 0 ? 1 / sizes[j] : static_cast<Scalar>(usual);
    if (in_x[j] > 100 * share * sizes[j]) in_x[j] = 0;
  }
  const Work terms = problem.multiply(sizes, in_rows, threads).row_terms;
  for (Index i = 0; i < rows; ++i) {
    if (terms[i] > 0 && in_rows[i] > 100 * share * terms[i]) in_rows[i] = 0;
  }
  combine(1, in_rows, 1, problem.multiply(in_x, in_rows, threads).row_terms, in_rows);
  return in_rows;
}

}  // namespace saddle::detail
