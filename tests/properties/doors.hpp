#pragma once

// The calls that a problem goes through: its model if it has one, and `solve`.

#include <array>
#include <cstddef>
#include <string>
#include <vector>

#include "properties/games.hpp"
#include "properties/instance.hpp"

namespace properties {

inline std::string name_of(Call door) {
  constexpr std::array names{
      "solve",   "solve_linear_program", "solve_quadratic_program", "fit_regression", "fit_svm",
      "denoise", "solve_matrix_game"};
  return names[static_cast<std::size_t>(door)];
}

inline std::vector<Call> doors(const Instance& p) {
  if (p.call == Call::solve) return {Call::solve};
  return {p.call, Call::solve};
}

inline std::vector<Call> doors(const Game& /*game*/) { return {Call::game, Call::solve}; }

/// The problem as that door takes it. `solve` has no constant.
inline Instance posed_for(Call door, Instance p) {
  if (door == Call::solve) {
    p.optimum -= p.constant;
    p.constant = 0;
  }
  return p;
}

inline Game posed_for(Call /*door*/, Game game) { return game; }

}  // namespace properties
