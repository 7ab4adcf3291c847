#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace saddle::io {

/// How a file writes its numbers.
struct NumberStyle {
  char decimal = '.';
  /// The separator in 1,234,567, or 0 for none. Spaces and apostrophes always serve.
  char thousands = 0;
};

inline constexpr NumberStyle point_style{.decimal = '.', .thousands = ','};
inline constexpr NumberStyle comma_style{.decimal = ',', .thousands = '.'};

/// The finite number that the whole of `text` spells, correctly rounded.
std::optional<double> parse_number(std::string_view text, NumberStyle style = {});

/// The same under either decimal mark.
std::optional<double> parse_any_number(std::string_view text);

/// One such as -1/3.
std::optional<double> parse_fraction(std::string_view text);

/// A number where nothing but a number may stand, so that 1D3 is one too.
std::optional<double> parse_fortran_number(std::string_view text);

/// The non-negative integer that the whole of `text` spells; the largest int64 if it is larger.
std::optional<std::int64_t> parse_count(std::string_view text);

/// A number in some style, possibly mistyped or with a currency or percent sign.
bool resembles_number(std::string_view text);

/// Far looser: a digit comes before any letter, as in 1/2, (3, 4) or 5k.
bool looks_numeric(std::string_view text);

/// A date or a time of day, such as 2024-03-01, 1/3/24, 1 Mar 2024 or 12:30.
bool resembles_date(std::string_view text);

}  // namespace saddle::io
