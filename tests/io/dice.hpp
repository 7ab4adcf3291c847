#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <random>
#include <string>
#include <string_view>

#include "io/helpers.hpp"
#include "support/catch.hpp"

namespace saddle::test {

/// Seeded choices that are the same with every standard library.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  std::size_t below(std::size_t bound) { return engine_() % bound; }
  std::string pick(const Strings& choices) { return choices[below(choices.size())]; }

  /// Any finite double, with every exponent as likely as any other.
  double any_number() {
    const auto value = std::bit_cast<double>(engine_());
    return std::isfinite(value) ? value : 0.5;
  }

  /// The bytes with a few of them removed, repeated or replaced.
  std::string damaged(std::string bytes) {
    constexpr std::string_view symbols = "0123456789 ,;.:\t\n\r\"#%-eN\xA0\xFF\x1B";
    for (std::size_t edits = 1 + below(3); edits > 0; --edits) {
      const std::size_t place = below(bytes.size());
      const std::size_t kind = below(3);
      if (kind == 0) bytes.erase(place, 1 + below(3));
      if (kind == 1) bytes.insert(place, bytes.substr(below(bytes.size()), 6));
      if (kind == 2) bytes[place] = symbols[below(symbols.size())];
    }
    return bytes;
  }

  /// Gives damaged copies of a file to `accepts`, which must take some and refuse some.
  void check_damaged(const std::string& clean, const auto& accepts) {
    constexpr int trials = 600;
    int accepted = 0;
    for (int trial = 0; trial < trials; ++trial) {
      const std::string bytes = damaged(clean);
      CAPTURE(bytes);
      accepted += accepts(bytes) ? 1 : 0;
    }
    CHECK(accepted > 0);
    CHECK(accepted < trials);
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace saddle::test
