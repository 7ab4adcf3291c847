#pragma once

// Whether an answer is wrong. Nothing here comes from the library.

#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>

#include "properties/formulas.hpp"
#include "properties/games.hpp"

namespace properties {

/// What a run returned, in the terms of a minimum.
struct Answer {
  std::string status;
  Index iterations = 0;
  double objective = 0;
  double bound = 0;
  /// In a game, the column strategy.
  Reals x = {};
  Reals row_strategy = {};
  std::string hint = {};
  std::string stages = {};
};

inline constexpr double objective_tolerance = 2e-6;
inline constexpr double row_tolerance = 1e-6;
/// A row must also hold to row_tolerance * (1 + |bound|) plus this share of its terms, so that the
/// size of x buys little.
inline constexpr double row_terms_share = 1e-9;
inline constexpr double game_tolerance = 1e-6;
/// How far the weights of a strategy may add up from 1. They are normalised before use.
inline constexpr double total_tolerance = 1e-12;
/// How far, relative to its size, a reported objective may be from that of the returned x. The
/// latter may be a sum that cancels, where x has drifted along a direction of no cost.
inline constexpr double report_tolerance = 1e-7;
/// Rounding is this share of the terms of a sum, or the second if the optimum is 0.
inline constexpr double rounding_share = 32 * ulp;
inline constexpr double rounding_share_at_zero = 1e-12;

/// What rounding excuses. It comes from the data and the planted solution, never from the answer.
struct Rounding {
  /// In the optimum. A steep penalty counts only by its multiplier.
  Real optimum = 0;
  /// In evaluating the objective, where an ulp on the wrong side of a steep kink is paid in full.
  Real evaluation = 0;
};

/// The most that a term changes when its argument moves by `reach` one way or the other.
inline Real variation(Term term, const Reals& reach) {
  const Reals at = reals(term, &Entry::point);
  Real most = 0;
  for (const Real side : {-1, 1}) {
    Reals moved = at;
    for (Index i = 0; i < std::ssize(at); ++i) moved[i] += side * reach[i];
    most = std::max(most, std::abs(term_value(term, moved) - term_value(term, at)));
  }
  return most;
}

/// How much the objective changes when each planted x_j and (K x)_i moves by `share` of its terms,
/// and by the round-off in its bounds.
inline Rounding rounding(const Instance& p, Real share) {
  const Reals x = reals(p.f, &Entry::point);
  Real sum = share * (std::abs(p.constant) + quadratic_term(p, x).terms);
  Real steep = 0;
  const auto add = [&](const Side& side, const Sums& v, const Reals& round_off, bool rows) {
    for (const Block block : blocks(side)) {
      const Term term = block.of(side);
      Reals reach;
      Real linear = 0;
      for (Index i = block.first; i < block.end(); ++i) {
        reach.push_back(share * (v.terms[i] + std::abs(side[i].shift)) +
                        (1 + share) * round_off[i]);
        linear += std::abs(side[i].dual) * reach.back() +
                  std::abs(side[i].slope) * (1 + share) * round_off[i];
      }
      // The entries of a cone share their rounding, even those whose multiplier is 0.
      if (term[0].kind >= Kind::cone && p.optimum == 0) {
        linear += rounding_share / share * std::abs(term[0].dual) * std::ranges::max(reach);
      }
      // A variable can sit on a kink exactly, but a row can only come near one. Either can only
      // come near the bottom of a square.
      const Real varied = rows || term[0].curvature > 0 ? variation(term, reach) : 0;
      sum += share * std::abs(term_value(term, reals(term, &Entry::point)));
      sum += term[0].steep ? linear : std::max(linear, varied);
      if (term[0].steep) steep += varied;
    }
  };
  add(p.f, variables(x), reals(p.f, &Entry::round_off), false);
  add(p.g, planted_rows(p), round_off_in_rows(p), true);
  return {sum, sum + steep};
}

inline Rounding rounding(const Instance& p) {
  return rounding(p, p.optimum == 0 ? rounding_share_at_zero : rounding_share);
}

inline std::string fault(const std::string& what, Real amount, Real allowed) {
  std::ostringstream text;
  text << what << " by " << amount << ", where " << allowed << " is allowed";
  return text.str();
}

inline bool all_finite(const Reals& v) {
  return std::ranges::all_of(v, [](Real entry) { return std::isfinite(entry); });
}

inline bool contradicts(const std::string& status, Real optimum) {
  if (status == "optimal") return std::isinf(optimum);
  if (status == "infeasible") return optimum != infinity;
  if (status == "unbounded") return optimum != -infinity;
  if (status == "infeasible_or_unbounded") return std::isfinite(optimum);
  return status == "numerical_error";
}

inline bool is_solved(const std::string& status) {
  return status == "optimal" || status == "infeasible" || status == "unbounded";
}

/// The largest violation of a row, as a multiple of what `row_terms_share` allows.
inline Real worst_row(const Instance& p, const Reals& x) {
  return worst_violation(p.g, product(p.K, x), round_off_in_rows(p), [](Real bound, Real terms) {
    return row_tolerance * (1 + bound) + row_terms_share * terms;
  });
}

/// Every test is written so that NaN fails it.
inline std::string judge_numbers(const Instance& p, const Answer& answer) {
  if (contradicts(answer.status, p.optimum)) return "the status is wrong";
  if (answer.status == "infeasible") return {};
  if (answer.x.size() != p.f.size() || !all_finite(answer.x)) return "x is not a finite point";
  const Rounding allowed = rounding(p);

  if (!(answer.bound <= p.optimum + allowed.optimum)) {
    return fault("the bound is above the optimum", answer.bound - p.optimum, allowed.optimum);
  }
  const Real actual = objective_at(p, answer.x);
  const Real misreport = std::abs(answer.objective - actual);
  // A run that claims nothing may have stopped at a huge x, whose objective has its own rounding.
  Real own = is_solved(answer.status) ? 0 : rounding_share * quadratic_term(p, answer.x).terms;
  for (Index j = 0; !is_solved(answer.status) && j < std::ssize(p.f); ++j) {
    own += rounding_share * std::abs(p.f[j].slope * answer.x[j]);
  }
  if (const Real most = report_tolerance * std::abs(actual) + allowed.evaluation + own;
      !(misreport <= most)) {
    return fault("the objective differs from that of x", misreport, most);
  }
  if (!is_solved(answer.status)) return {};

  if (const Real worst = worst_violation(p, answer.x); !(worst <= row_tolerance + rounding_share)) {
    return fault("a constraint is violated, relative to its terms,", worst, row_tolerance);
  }
  if (const Real worst = worst_row(p, answer.x); !(worst <= 1)) {
    return fault("a row is violated, relative to its allowance,", worst, 1);
  }
  if (answer.status != "optimal") return {};

  const Real most = objective_tolerance * std::abs(p.optimum);
  if (const Real error = std::abs(answer.objective - p.optimum);
      !(error <= most + allowed.optimum)) {
    return fault("the objective misses the optimum", error, most + allowed.optimum);
  }
  if (const Real error = std::abs(actual - p.optimum); !(error <= most + allowed.evaluation)) {
    return fault("the objective of x misses the optimum", error, most + allowed.evaluation);
  }
  return {};
}

/// The payoff of each row against a strategy, or nothing if the weights are not a strategy.
inline Reals payoffs(const Eigen::MatrixXd& A, Reals weights) {
  Real total = 0;
  for (const Real weight : weights) total += weight >= 0 ? weight : infinity;
  if (std::ssize(weights) != A.cols() || !(std::abs(total - 1) <= total_tolerance)) return {};
  for (Real& weight : weights) weight /= total;
  return product(A, weights).values;
}

inline std::string judge_numbers(const Game& game, const Answer& answer) {
  if (contradicts(answer.status, game.value)) return "the status is wrong";
  const Reals losses = payoffs(game.A, answer.x);
  const Reals wins = payoffs(game.A.transpose(), answer.row_strategy);
  if (losses.empty() || wins.empty()) return "a strategy is not a distribution";
  const Real most_lost = std::ranges::max(losses);
  const Real least_won = std::ranges::min(wins);
  const Real allowed = rounding_share * (std::abs(game.value) + game.range);

  if (!(answer.bound <= game.value + allowed)) {
    return fault("the bound is above the value", answer.bound - game.value, allowed);
  }
  const Real misreport = std::abs(answer.objective - most_lost);
  // A run that claims nothing may still play a ruinous move, whose payoffs have their own rounding.
  const Real own = is_solved(answer.status)
                       ? 0
                       : rounding_share * std::ranges::max(product(game.A, answer.x).terms);
  if (const Real most = report_tolerance * std::abs(most_lost - game.value) + allowed + own;
      !(misreport <= most)) {
    return fault("the objective differs from that of the strategy", misreport, most);
  }
  if (const Real most = game_tolerance * game.range + allowed;
      answer.status == "optimal" && !(most_lost - least_won <= most)) {
    return fault("the strategies are exploitable", most_lost - least_won, most);
  }
  return {};
}

/// What is wrong with an answer, or an empty string.
template <class Problem>
std::string judge(const Problem& problem, const Answer& answer) {
  std::string found = judge_numbers(problem, answer);
  if (found.empty() && answer.status != "optimal" && answer.hint.empty()) return "there is no hint";
  return found;
}

}  // namespace properties
