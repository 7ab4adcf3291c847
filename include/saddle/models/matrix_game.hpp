#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/solver.hpp>
#include <saddle/functions/simplex.hpp>
#include <saddle/models/in_double.hpp>

#include <type_traits>
#include <utility>

namespace saddle {

/// `objective` is the most that the column strategy can lose, and `lower_bound` the least that the
/// row strategy wins. Their difference is the exploitability; `error` is that over the mean
/// distance of the payoffs in play from their mean.
struct GameSolution : Summary {
  double value = 0;  ///< Half way between the two.
  Eigen::VectorXd row_strategy, column_strategy;
};

/// Solves the zero-sum game with these payoffs to the row player, who maximises. In the options, x
/// is the column strategy and y the row strategy.
template <class M>
GameSolution solve_matrix_game(M&& payoffs, const Options& options = {}) {
  detail::assert_whole<M>();
  const detail::Stopwatch stopwatch;
  const auto A = detail::in_double(std::forward<M>(payoffs));
  detail::check_operator("solve_matrix_game", "payoffs", A);
  auto result =
      solve(Problem<Simplex, Simplex, std::remove_const_t<decltype(A)>>{{}, {}, A}, options);
  result.seconds = stopwatch.seconds();
  return {result, (result.objective + result.lower_bound) / 2, std::move(result.y),
          std::move(result.x)};
}

}  // namespace saddle
