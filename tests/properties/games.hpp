#pragma once

// Matrix games whose value is known, and changes whose effect on it is known.

#include <algorithm>
#include <array>
#include <string_view>

#include "properties/change.hpp"
#include "properties/instance.hpp"
#include "properties/random.hpp"

namespace properties {

/// The payoffs are to the row player, who maximises.
struct Game {
  Eigen::MatrixXd A;
  double value = 0;
  /// Of the ordinary payoffs, which leave out the forbidden moves.
  double range = 0;
  bool sparse = false;
};

/// Weights that add up to 1 exactly. The first two moves are played, and the last is not.
inline Eigen::VectorXd mixed_strategy(Random& random, Index size) {
  Eigen::VectorXd weights = Eigen::VectorXd::Zero(size);
  for (Index i = 1; i + 1 < size; ++i) {
    if (i == 1 || random.chance(0.6))
      weights[i] = random.uniform(0.02, 1.0 / static_cast<double>(size));
  }
  weights[0] = 1 - weights.sum();
  return weights;
}

/// A constant for each row and column makes every move that is played worth the value, and the
/// others worse. Where neither move is played, the payoff is free and may be 0.
inline Game planted_game(Random& random) {
  const Eigen::VectorXd p = mixed_strategy(random, random.integer(3, 14));
  const Eigen::VectorXd q = mixed_strategy(random, random.integer(3, 14));
  Game game{Eigen::MatrixXd(p.size(), q.size()), random.chance(0.3) ? 0 : random.non_zero()};
  for (double& payoff : game.A.reshaped()) payoff = random.non_zero();
  const auto loss = [&](double weight) { return weight > 0 ? 0 : random.uniform(0.05, 1); };
  for (Index i = 0; i < p.size(); ++i) {
    game.A.row(i).array() += game.value - game.A.row(i).dot(q) - loss(p[i]);
  }
  for (Index j = 0; j < q.size(); ++j) {
    game.A.col(j).array() += game.value - game.A.col(j).dot(p) + loss(q[j]);
    for (Index i = 0; i < p.size(); ++i) {
      if (p[i] == 0 && q[j] == 0 && random.chance(0.7)) game.A(i, j) = 0;
    }
  }
  game.range = game.A.maxCoeff() - game.A.minCoeff();
  return game;
}

/// A = -A^T, so the value is 0.
inline Game symmetric_game(Random& random) {
  const int size = random.integer(3, 14);
  Game game{Eigen::MatrixXd::Zero(size, size)};
  for (Index i = 1; i < size; ++i) {
    for (Index j = 0; j < i; ++j) {
      game.A(i, j) = i == 1 || random.chance(0.6) ? random.non_zero() : 0;
      game.A(j, i) = -game.A(i, j);
    }
  }
  game.range = 2 * game.A.maxCoeff();
  return game;
}

inline void swap_players(Game& game) {
  game.A = (-game.A.transpose()).eval();
  game.value = -game.value;
}

/// The column player picks the least payoff of the only row.
inline Game game_of_one_row(Random& random) {
  Game game{Eigen::MatrixXd(1, random.integer(1, 14))};
  for (double& payoff : game.A.reshaped()) payoff = random.chance(0.2) ? 0 : random.non_zero();
  game.A(0, 0) = random.non_zero();
  game.value = game.A.minCoeff();
  game.range = game.A.maxCoeff() - game.value;
  return game;
}

inline Game game_of_one_column(Random& random) {
  Game game = game_of_one_row(random);
  swap_players(game);
  return game;
}

struct GameFamily {
  std::string_view name;
  Game (*plant)(Random&);
};

inline constexpr std::array<GameFamily, 4> game_families{{
    {"game", planted_game},
    {"game, symmetric", symmetric_game},
    {"game, one row", game_of_one_row},
    {"game, one column", game_of_one_column},
}};

namespace change {

/// Appends a copy of one of the row player's moves, and returns it.
inline auto repeat_move(Game& game, Random& random) {
  const Index rows = game.A.rows();
  game.A.conservativeResize(rows + 1, Eigen::NoChange);
  return game.A.row(rows) = game.A.row(random.integer(0, static_cast<int>(rows) - 1));
}

inline bool round_off(Game& game, Random& random) {
  const bool zeros = (game.A.array() == 0).any();
  for (double& payoff : game.A.reshaped()) {
    if (payoff == 0) payoff = random.round_off();
  }
  return zeros;
}

inline bool constant(Game& game, Random& random) {
  const double amount = random.one_of({1e3, -1e3, 101325, -1e5, 5e6, 1.7e9});
  game.A.array() += amount;
  game.value += amount;
  return true;
}

/// New moves for either player, each like an old one but for some ruinous payoffs.
inline bool forbidden_moves(Game& game, Random& random) {
  const double penalty = random.one_of({1e6, 1e9, 1e12, 1e12});
  const double share = random.one_of({0, 0.3, 1});
  for (int count = random.integer(1, 3); count > 0; --count) {
    if (random.chance(0.5)) swap_players(game);
    auto move = repeat_move(game, random);
    const Index sure = random.integer(0, static_cast<int>(move.size()) - 1);
    for (Index j = 0; j < move.size(); ++j) {
      if (j == sure || random.chance(share)) move[j] = std::min(move[j], game.value - penalty);
    }
  }
  return true;
}

inline bool overall_units(Game& game, Random& random) {
  const double factor = random.power_of_ten(-9, 9);
  game.A *= factor;
  game.value *= factor;
  game.range *= factor;
  return true;
}

inline bool repeated_rows(Game& game, Random& random) {
  repeat_move(game, random);
  return true;
}

inline bool repeated_columns(Game& game, Random& random) {
  swap_players(game);
  repeat_move(game, random);
  swap_players(game);
  return true;
}

}  // namespace change

inline constexpr std::array<Change<Game>, 6> game_changes{{
    {"round-off", change::round_off},
    {"constant", change::constant},
    {"forbidden moves", change::forbidden_moves},
    {"overall units", change::overall_units},
    {"repeated rows", change::repeated_rows},
    {"repeated columns", change::repeated_columns},
}};

}  // namespace properties
