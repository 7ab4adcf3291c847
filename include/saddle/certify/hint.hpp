#pragma once

// What to tell a user whose run has not ended optimal.

#include <saddle/certify/ending.hpp>
#include <saddle/certify/evaluation.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <limits>
#include <string>
#include <utility>
#include <vector>

namespace saddle::detail {

inline std::string three_digits(double value) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.3g", value);
  return text.data();
}

/// What stands between a point and the word optimal, and what may help.
template <class Scalar>
std::string obstacle(const Evaluation<Scalar>& e, double tolerance, bool contradicted,
                     bool dual_feasible, bool lost_digits) {
  const Products<Scalar>& p = e.products;
  const double mismatch = e.problem.ranks().sum(e.y.dot(p.Kx)) - e.x.dot(p.Kty);
  const double terms = e.problem.g().weigh(e.y, p.row_terms) + e.f.weigh(e.x, p.column_terms);
  if (std::abs(mismatch) > std::sqrt(std::numeric_limits<Scalar>::epsilon()) * terms) {
    return "<K x, y> and <x, K^T y> differ, so apply_adjoint is likely wrong; try check_adjoint";
  }
  if (contradicted) {
    return "the bound exceeds the objective, so a value or conjugate_value is likely wrong; try "
           "check_prox";
  }
  if (e.primal.f == infinity) return "x is outside the domain of f";
  if (e.primal.lost) {
    return "x is so large that rounding hides what a row asks for; centre the variables, or "
           "replace huge bounds by infinite ones";
  }
  if (e.primal.residual > tolerance) {
    return "a constraint does not hold (row " + std::to_string(e.primal.violated_row) +
           " misses by " + three_digits(e.primal.violation) +
           "); the problem may be infeasible, or may need its rows and variables in similar units";
  }
  if (!dual_feasible) {
    return "y is not dual feasible; drop nearly dependent columns, and centre and scale the rest";
  }
  if (lost_digits) {
    return "the terms of K x cancel, and few digits are left; centre the data, or drop nearly "
           "dependent columns";
  }
  return "the gap is open; centre and scale the data, or allow a larger tolerance or, for an "
         "optimum near 0, an absolute tolerance";
}

/// Names the largest entries of a ray, as in "row 0, row 2 and 7 more". `h` takes the ray.
template <class Scalar>
std::string name_entries(const std::string& noun, const Term<Scalar>& h, Vector<Scalar> ray) {
  constexpr std::size_t most = 8;
  ray = magnitudes(std::move(ray));
  const double first = h.ranks.sum_below(static_cast<double>(ray.size()));
  const double count = h.sum(static_cast<double>((ray.array() > 0).count()));
  std::vector<Index> places;
  while (places.size() < most && static_cast<double>(places.size()) < count) {
    const double top = h.largest(ray);
    const Index own = std::ranges::find(ray, static_cast<Scalar>(top)) - ray.begin();
    const double mine = own < ray.size() ? first + static_cast<double>(own) : infinity;
    const double place = -h.max(-mine);
    if (mine == place) ray[own] = 0;
    places.push_back(static_cast<Index>(place));
  }
  std::ranges::sort(places);

  const Index more = static_cast<Index>(count) - std::ssize(places);
  std::string text;
  for (const Index place : places) {
    if (!text.empty()) text += place == places.back() && more == 0 ? " and " : ", ";
    text += noun + ' ' + std::to_string(place);
  }
  return more > 0 ? text + " and " + std::to_string(more) + " more" : text;
}

/// For a dual ray, which proves that some row misses by `least_violation`.
template <class Scalar>
std::string conflict_hint(const Term<Scalar>& g, const Vector<Scalar>& ray,
                          double least_violation) {
  const bool several = g.sum(static_cast<double>(ray.count())) > 1;
  return name_entries("row", g, ray) +
         (several ? " conflict: one of them misses" : " cannot be met: it misses") + " by " +
         three_digits(least_violation) + " or more, whatever x is within its own limits";
}

/// For a primal ray.
template <class Scalar>
std::string descent_hint(const Term<Scalar>& f, const Vector<Scalar>& ray, bool feasible,
                         Ending ending) {
  return "the objective falls for ever along the ray, which moves " +
         name_entries("variable", f, ray) +
         (feasible ? "; a bound or a constraint is likely missing"
          : is_limit(ending)
              ? ", but the run was stopped before a feasible x was found; allow it longer"
              : ", but no feasible x was found; centre and scale the data");
}

/// For a run that a limit has ended, with the best point in this state.
inline std::string limit_hint(const Certificate& best, bool feasible, Ending ending) {
  std::string state = "no gap is proved yet";
  if (!feasible && best.violated_row >= 0) {
    state = "row " + std::to_string(best.violated_row) + " still misses by " +
            three_digits(best.violation);
  } else if (best.error < infinity) {
    state = "the error is still " + three_digits(best.error);
  }
  if (ending == Ending::interrupted) return state + "; start again from this x and y to go on";
  return state + (ending == Ending::time_limit ? "; allow more time" : "; allow more iterations") +
         " or a larger tolerance";
}

}  // namespace saddle::detail
