#pragma once

// What to tell a user whose run has not ended optimal.

#include <saddle/certify/ending.hpp>
#include <saddle/certify/evaluation.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

namespace saddle::detail {

/// Appends text, an index, or a number to three digits. A string with room allocates nothing.
template <class... Parts>
void append(std::string& out, const Parts&... parts) {
  const auto append_one = [&]<class Part>(const Part& part) {
    if constexpr (std::is_arithmetic_v<Part>) {
      std::array<char, 32> text{};
      std::snprintf(text.data(), text.size(), std::is_integral_v<Part> ? "%.0f" : "%.3g",
                    static_cast<double>(part));
      out += text.data();
    } else {
      out += part;
    }
  };
  (append_one(parts), ...);
}

/// What stands between a point and the word optimal.
enum class Obstacle : std::uint8_t {
  none,
  wrong_adjoint,
  wrong_value,
  outside_f,
  hidden_row,
  violated_row,
  violated_column,
  lost_digits,
  open_gap,
};

template <class Scalar>
Obstacle obstacle_in(const Evaluation<Scalar>& e, double tolerance, bool contradicted,
                     bool dual_feasible, bool lost_digits) {
  const Products<Scalar>& p = e.products;
  const double mismatch = e.problem.ranks().sum(e.y.dot(p.Kx)) - e.x.dot(p.Kty);
  const double terms = e.problem.g().weigh(e.y, p.row_terms) + e.f.weigh(e.x, p.column_terms);
  if (std::abs(mismatch) > std::sqrt(std::numeric_limits<Scalar>::epsilon()) * terms)
    return Obstacle::wrong_adjoint;
  if (contradicted) return Obstacle::wrong_value;
  if (e.primal.f == infinity) return Obstacle::outside_f;
  if (e.primal.lost) return Obstacle::hidden_row;
  if (e.primal.residual > tolerance) return Obstacle::violated_row;
  if (!dual_feasible) return Obstacle::violated_column;
  return lost_digits ? Obstacle::lost_digits : Obstacle::open_gap;
}

/// With what may help.
inline void append_obstacle(Obstacle obstacle, const Certificate& point, std::string& out) {
  constexpr std::array<std::string_view, 9> texts{
      "",
      "<K x, y> and <x, K^T y> differ, so apply_adjoint is likely wrong; try check_adjoint",
      "the bound exceeds the objective, so a value or conjugate_value is likely wrong; try "
      "check_prox",
      "x is outside the domain of f",
      "x is so large that rounding hides what a row asks for; centre the variables, or replace "
      "huge bounds by infinite ones",
      "the problem may be infeasible, or may need its rows and variables in similar units",
      "y is not dual feasible; the problem may be unbounded, or may need its variables centred and "
      "scaled, and nearly dependent ones dropped",
      "the terms of K x cancel, and few digits are left; centre the data, or drop nearly dependent "
      "columns",
      "the gap is open; centre and scale the data, or allow a larger tolerance or, for an optimum "
      "near 0, an absolute tolerance"};
  if (obstacle == Obstacle::violated_row) {
    append(out, "a constraint does not hold (row ", point.violated_row, " misses by ",
           point.violation, "); ");
  }
  out += texts[static_cast<std::size_t>(obstacle)];
}

/// Names the largest entries of a ray, as in "row 0, row 2 and 7 more". `h` takes the ray.
template <class Scalar>
void append_entries(std::string_view noun, const Term<Scalar>& h, const Vector<Scalar>& ray,
                    std::string& out) {
  Recycled<Scalar> left = magnitudes(ray);
  const double first = h.ranks.sum_below(static_cast<double>(ray.size()));
  const auto count = static_cast<std::size_t>(h.sum(static_cast<double>(ray.count())));
  std::array<Index, 8> room{};
  const std::span places(room.data(), std::min(count, room.size()));
  for (Index& place : places) {
    const double top = h.largest(left);
    const Index own = std::ranges::find(left, static_cast<Scalar>(top)) - left.begin();
    const double mine = own < ray.size() ? first + static_cast<double>(own) : infinity;
    place = static_cast<Index>(-h.max(-mine));
    if (mine == static_cast<double>(place)) left[own] = 0;
  }
  std::ranges::sort(places);

  const std::size_t more = count - places.size();
  for (const Index place : places) {
    if (place != places.front()) out += place == places.back() && more == 0 ? " and " : ", ";
    append(out, noun, " ", place);
  }
  if (more > 0) append(out, " and ", more, " more");
}

/// For a dual ray, which proves that some row misses by `least_violation`.
template <class Scalar>
void append_conflict(const Term<Scalar>& g, const Vector<Scalar>& ray, double least_violation,
                     std::string& out) {
  const bool several = g.sum(static_cast<double>(ray.count())) > 1;
  append_entries("row", g, ray, out);
  append(out, several ? " conflict: one of them misses" : " cannot be met: it misses", " by ",
         least_violation, " or more, whatever x is within its own limits");
}

/// For a primal ray.
template <class Scalar>
void append_descent(const Term<Scalar>& f, const Vector<Scalar>& ray, bool feasible, Ending ending,
                    std::string& out) {
  out += "the objective falls for ever along the ray, which moves ";
  append_entries("variable", f, ray, out);
  out += feasible ? "; a bound or a constraint is likely missing"
         : is_limit(ending)
             ? ", but the run was stopped before a feasible x was found; allow it longer"
             : ", but no feasible x was found; centre and scale the data";
}

/// For a run that a limit has ended, with the best point in this state.
inline void append_limit(const Certificate& best, bool feasible, Ending ending, std::string& out) {
  if (!feasible && best.violated_row >= 0) {
    append(out, "row ", best.violated_row, " still misses by ", best.violation);
  } else if (best.error < infinity) {
    append(out, "the error is still ", best.error);
    if (best.dual_residual > 0) out += ", and with no dual feasible y the problem may be unbounded";
  } else {
    out += "no gap is proved yet";
  }
  if (ending == Ending::interrupted) return append(out, "; start again from this x and y to go on");
  append(out, ending == Ending::time_limit ? "; allow more time" : "; allow more iterations",
         " or a larger tolerance");
}

}  // namespace saddle::detail
