#include <saddle/models/matrix_game.hpp>

#include <algorithm>
#include <cmath>

#include "models/certificate.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// At any status the strategies are valid, and the bounds are what they guarantee.
void check_game(const GameSolution& game, const Mat& payoffs, double tolerance = 1e-6) {
  CAPTURE(game.iterations, to_string(game.status));
  for (const Vec* strategy : {&game.row_strategy, &game.column_strategy}) {
    CHECK(strategy->minCoeff() >= 0);
    CHECK(strategy->sum() == Approx(1).epsilon(1e-12));
  }
  const double most = times(payoffs, game.column_strategy).maxCoeff();
  const double least = transposed_times(payoffs, game.row_strategy).minCoeff();
  const double rounding = 1e-13 * std::max(payoffs.maxCoeff(), -payoffs.minCoeff());
  CHECK(std::abs(game.objective - most) <= rounding);
  CHECK(std::abs(game.lower_bound - least) <= rounding);
  CHECK(std::abs(game.value - (most + least) / 2) <= rounding);
  if (game.status != Status::optimal) return;
  CHECK(most - least <= tolerance * (payoffs.maxCoeff() - payoffs.minCoeff()) + rounding);
}

GameSolution certified_game(const Mat& payoffs, const Options& options = {}) {
  GameSolution game = solve_matrix_game(payoffs, options);
  CHECK(game.status == Status::optimal);
  check_game(game, payoffs, options.tolerance);
  return game;
}

}  // namespace

TEST_CASE("a 2 x 2 game has its closed form, with the row player maximising") {
  const Mat payoffs{{3, -1}, {-2, 1}};
  for (const Method method : {Method::algorithm1, Method::halpern, Method::chambolle_pock}) {
    CAPTURE(to_string(method));
    const GameSolution game = certified_game(payoffs, {.tolerance = 1e-10, .method = method});
    CHECK(game.value == Approx(1.0 / 7).margin(1e-9));
    CHECK(distance(7 * game.row_strategy, Vec{{3, 4}}) < 1e-8);
    CHECK(distance(7 * game.column_strategy, Vec{{2, 5}}) < 1e-8);
  }
}

TEST_CASE("degenerate games have valid strategies") {
  CHECK(certified_game(Mat{{2, 0, 0}, {2, 0, 0}, {0, 1, 1}}).value == Approx(2.0 / 3));
  CHECK(certified_game(Mat::Constant(3, 7, 0.1)).value == Approx(0.1));
  CHECK(certified_game(Mat::Zero(2, 3)).value == 0);
  CHECK(certified_game(Mat{{3, -1, 2}}).value == Approx(-1));
  CHECK(certified_game(Mat{{3}, {-1}, {2}}).value == Approx(3));
  CHECK(certified_game(Mat::Constant(1, 1, 7)).value == 7);
}

TEST_CASE("the units and the offset of the payoffs change neither accuracy nor effort") {
  const Mat payoffs = Random(1).normal(20, 30);
  const Index iterations = certified_game(payoffs).iterations;
  for (const double unit : {1e-50, 1e-8, 1e8, 1e50}) {
    for (const double offset : {0.0, -1e6}) {
      CAPTURE(unit, offset);
      CHECK(certified_game(unit * (payoffs.array() + offset)).iterations <= 2 * iterations + 64);
    }
  }
}

TEST_CASE("large dense and sparse games are certified on all their strategies", "[long]") {
  Mat payoffs = Random(1).normal(600, 700);
  // Most strategies are then poor, as in real games.
  payoffs.colwise() += Vec(Random(2).normal(600, 1));
  payoffs.rowwise() += Vec(Random(3).normal(700, 1)).transpose();
  certified_game(payoffs, {.max_iterations = 50'000});

  const Sparse sparse = random_sparse(700, 900, 0.2);
  const GameSolution game = solve_matrix_game(sparse, {.tolerance = 1e-4});
  CHECK(game.status == Status::optimal);
  check_game(game, sparse, 1e-4);
  for (const Index limit : {0, 25, 70}) {
    const GameSolution stopped = solve_matrix_game(sparse, {.max_iterations = limit});
    CHECK(stopped.status == Status::iteration_limit);
    CHECK(stopped.iterations == limit);
    check_game(stopped, sparse);
  }
}

TEST_CASE("a game starts from the strategies given, even if they are not distributions") {
  const Mat payoffs = Random(1).normal(20, 30);
  const GameSolution game = certified_game(payoffs, {.tolerance = 1e-8});
  CHECK(certified_game(payoffs, {.x0 = game.column_strategy, .y0 = game.row_strategy}).iterations ==
        0);
  certified_game(payoffs, {.x0 = Vec::Constant(30, -5), .y0 = Vec::LinSpaced(20, 0, 100)});
}

TEST_CASE("a game names what is wrong with its arguments") {
  CHECK_THROWS_WITH(solve_matrix_game(Mat{{1, not_a_number}}),
                    "solve_matrix_game: payoffs(0, 1) is NaN, but must be finite");
  CHECK_THROWS_WITH(solve_matrix_game(Mat(2, 0)), ContainsSubstring("columns of payoffs is 0"));
  CHECK_THROWS_WITH(solve_matrix_game(Mat{{1, 2}}, {.method = Method::algorithm2}),
                    ContainsSubstring("strongly convex"));
}

}  // namespace saddle::test
