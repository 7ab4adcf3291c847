#pragma once

#include <cmath>
#include <cstdint>
#include <initializer_list>
#include <random>

namespace properties {

/// Draws that depend on the seed alone, whatever the standard library. Make one draw to a
/// statement, or use braces: the order in which operands are evaluated is up to the compiler.
class Random {
 public:
  explicit Random(std::uint32_t seed) : engine_(seed) {}

  /// A new stream whose `uniform` gives multiples of 1/4, so that sums stay exact far from 0.
  Random coarse() {
    Random other(static_cast<std::uint32_t>(engine_()));
    other.spacing_ = 0.25;
    return other;
  }

  /// From `least` to `most`, both included.
  int integer(int least, int most) {
    return least + static_cast<int>(engine_() % static_cast<std::uint32_t>(most - least + 1));
  }

  bool chance(double probability) { return static_cast<double>(engine_()) * 0x1p-32 < probability; }

  /// A multiple of 2^-12, so that sums of a few products are exact.
  double uniform(double least, double most) {
    const double share = static_cast<double>(engine_()) * 0x1p-32;
    return std::round((least + share * (most - least)) / spacing_) * spacing_;
  }

  double sign() { return chance(0.5) ? 1 : -1; }

  /// Of either sign, and well away from 0.
  double non_zero() {
    const double size = uniform(0.25, 2);
    return sign() * size;
  }

  double power_of_ten(int least, int most) { return std::pow(10.0, integer(least, most)); }

  /// What is left of a number near 1 that should have cancelled, such as sin(pi).
  double round_off() {
    const double digits = non_zero();
    return digits * power_of_ten(-18, -16);
  }

  double one_of(std::initializer_list<double> choices) {
    return choices.begin()[integer(0, static_cast<int>(choices.size()) - 1)];
  }

 private:
  std::mt19937 engine_;
  double spacing_ = 0x1p-12;
};

}  // namespace properties
