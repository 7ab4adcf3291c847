#pragma once

#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <system_error>

#ifndef __cpp_lib_to_chars
#include <fast_float/fast_float.h>
#endif

#include "support/io/text.hpp"

// Reading a large file is mostly this, so the usual numbers do not go through std::from_chars.

namespace saddle::io {

/// std::from_chars for a double, which libc++ lacks.
inline std::from_chars_result read_double(const char* begin, const char* end, double& value) {
#ifdef __cpp_lib_to_chars
  return std::from_chars(begin, end, value);
#else
  const auto [last, error] = fast_float::from_chars(begin, end, value);
  // Before version 4, fast_float gives infinity for a number that is too large.
  const bool overflow = error == std::errc{} && std::isinf(value);
  return {last, overflow ? std::errc::result_out_of_range : error};
#endif
}

/// Every power of ten that fits in 64 bits.
inline constexpr std::array<std::uint64_t, 20> powers_of_ten = [] {
  std::array<std::uint64_t, 20> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

/// Appends the digits at `next` to `digits`, modulo 2^64, and returns their end.
inline const char* append_digits(const char* next, const char* end, std::uint64_t& digits) {
  for (; next != end && is_digit(*next); ++next) {
    digits = (10 * digits) + static_cast<std::uint64_t>(*next - '0');
  }
  return next;
}

/// The same for as many whole groups of eight digits as there are.
inline const char* append_eights(const char* next, const char* end, std::uint64_t& digits) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  for (; std::endian::native == std::endian::little && end - next >= 8; next += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, next, 8);
    word ^= '0' * ones;
    if (((word | (word + (6 * ones))) & (0xF0 * ones)) != 0) break;  // A byte is above 9.
    word = ((word * 10) + (word >> 8U)) & 0x00FF00FF00FF00FF;
    word = ((word * 100) + (word >> 16U)) & 0x0000FFFF0000FFFF;
    word = ((word * 10'000) + (word >> 32U)) & 0xFFFFFFFF;
    digits = (digits * 100'000'000) + word;
  }
  return next;
}

/// digits / power, correctly rounded, for a power from `powers_of_ten`.
inline double rounded_quotient(std::uint64_t digits, std::uint64_t power) {
  // Here either the conversions or the division is exact, so there is only one rounding.
  if (digits >> 53U == 0 || power == 1)
    return static_cast<double>(digits) / static_cast<double>(power);
  // Otherwise take 62 or 63 bits of the quotient, and let the last stand for any remainder.
  const int shift = 62 + std::countl_zero(digits) - std::countl_zero(power);
  const __uint128_t scaled = static_cast<__uint128_t>(digits) << shift;
  const auto quotient = static_cast<std::uint64_t>(scaled / power);
  const std::uint64_t inexact = quotient * power == static_cast<std::uint64_t>(scaled) ? 0 : 1;
  const auto scale = std::bit_cast<double>(static_cast<std::uint64_t>(1023 - shift) << 52U);
  return static_cast<double>(static_cast<std::int64_t>(quotient | inexact)) * scale;
}

/// Reads the number at the start of `text` if it has only a minus sign, digits, a decimal mark and
/// an exponent, and returns its length. Returns 0 for anything that needs `parse_number`.
inline std::size_t scan_number(std::string_view text, char decimal, double& value) {
  const char* const begin = text.data();
  const char* const end = begin + text.size();
  const bool negative = text.starts_with('-');
  const char* const first = begin + (negative ? 1 : 0);
  std::uint64_t digits = 0;
  const char* const mark = append_digits(first, end, digits);
  const char* const fraction = mark + (mark != end && *mark == decimal ? 1 : 0);
  const char* const next = append_digits(append_eights(fraction, end, digits), end, digits);
  const auto places = static_cast<std::size_t>(next - fraction);
  const std::size_t count = static_cast<std::size_t>(mark - first) + places;
  if (count == 0) return 0;
  if (count < powers_of_ten.size() && (next == end || (*next != 'e' && *next != 'E'))) {
    value = std::copysign(rounded_quotient(digits, powers_of_ten[places]), negative ? -1.0 : 1.0);
    return static_cast<std::size_t>(next - begin);
  }
  if (decimal != '.') return 0;
  const auto [last, error] = read_double(begin, end, value);
  return error == std::errc{} ? static_cast<std::size_t>(last - begin) : 0;
}

}  // namespace saddle::io
