#pragma once

// The problem that belongs to each seed, and which seeds to run.

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "properties/families.hpp"
#include "properties/games.hpp"
#include "properties/instance_changes.hpp"

namespace properties {

struct Case {
  std::uint32_t seed = 0;
  std::string family;
  /// That of K in `solve`. A model that lacks it takes the one that it has.
  std::string storage;
  std::vector<std::string> changes;
  std::variant<Instance, Game> problem;
};

/// The families take turns, and the games come last.
inline Case make_case(std::uint32_t seed) {
  static const std::vector<Family> all = families();
  Random random(seed);
  const std::size_t turn = seed % (all.size() + game_families.size());
  if (turn >= all.size()) {
    const GameFamily& family = game_families[turn - all.size()];
    Game game = family.plant(random);
    game.sparse = random.chance(0.5);
    auto changes = make_changes(game, game_changes, random);
    return {seed, std::string(family.name), game.sparse ? "sparse" : "dense", std::move(changes),
            game};
  }
  Instance p = all[turn].plant(random);
  p.storage = static_cast<Storage>(random.integer(0, 2));
  if (p.call == Call::quadratic_program) p.storage = Storage::sparse;
  const std::array names{"dense", "sparse", "matrix-free"};
  auto changes = make_changes(p, instance_changes, random);
  return {seed, all[turn].name, names[static_cast<std::size_t>(p.storage)], std::move(changes), p};
}

inline std::string describe(const Case& c) {
  std::string text = "seed " + std::to_string(c.seed) + " [" + c.family + "] " + c.storage;
  for (const std::string& name : c.changes) text += ", " + name;
  return text;
}

inline std::uint32_t from_environment(const char* name, std::uint32_t otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? static_cast<std::uint32_t>(std::stoul(text)) : otherwise;
}

inline std::vector<std::uint32_t> seeds() {
  const std::uint32_t first = from_environment("SADDLE_FIRST_SEED", 0);
  const std::uint32_t count = from_environment("SADDLE_INSTANCES", 2'040);
  const char* family = std::getenv("SADDLE_FAMILY");
  std::vector<std::uint32_t> chosen;
  // Each of these has a rare trap: a y or an x that runs off at no cost, or a distant kink.
  if (family == nullptr && std::getenv("SADDLE_INSTANCES") == nullptr)
    chosen = {25'511,    63'910,    1'012'927, 2'002'379, 2'009'763, 2'016'224,
              2'019'922, 3'009'911, 3'012'534, 3'017'078, 4'002'706, 6'015'840};
  for (std::uint32_t seed = first; seed - first < count; ++seed) {
    if (family == nullptr || make_case(seed).family.find(family) != std::string::npos) {
      chosen.push_back(seed);
    }
  }
  return chosen;
}

}  // namespace properties
