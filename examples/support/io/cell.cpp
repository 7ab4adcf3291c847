#include "support/io/cell.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <system_error>

#include "support/io/scan.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

using namespace std::string_view_literals;

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view take_digits(std::string_view& text) {
  std::size_t count = 0;
  while (count < text.size() && is_digit(text[count])) ++count;
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

bool take_separator(std::string_view& text, char thousands) {
  if (thousands != 0 && take(text, {&thousands, 1})) return true;
  constexpr std::array marks{" "sv, "'"sv, "’"sv, "\u00A0"sv, "\u202F"sv, "\u2009"sv, "\xA0"sv};
  return std::any_of(marks.begin(), marks.end(), [&](auto mark) { return take(text, mark); });
}

/// A number as C writes it. One too small for a double is zero.
std::optional<double> parse_plain(std::string_view text) {
  double value = 0;
  const char* const begin = text.data();
  const auto [end, error] = read_double(begin, begin + text.size(), value);
  if (end != begin + text.size()) return std::nullopt;
  if (error == std::errc{} && std::isfinite(value)) return value;
  if (error != std::errc::result_out_of_range) return std::nullopt;
  const std::size_t exponent = text.find_first_of("eE");
  // With so few digits before it, only the exponent can have put the number out of range.
  if (exponent < 300 && text[exponent + 1] == '-') return 0.0;
  return std::nullopt;
}

/// Respells the number as C would. Groups are of three digits, or two before the last as in India.
std::optional<double> parse_styled(std::string_view text, NumberStyle style) {
  std::array<char, 400> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init): hot path
  if (text.size() >= buffer.size()) return std::nullopt;
  char* out = buffer.data();
  const auto put = [&out](std::string_view part) {
    out = std::copy(part.begin(), part.end(), out);
  };

  if (take(text, "-") || take(text, "−")) {
    put("-");
  } else {
    take(text, "+");
  }
  std::string_view group = take_digits(text);
  put(group);
  if (!text.empty() && !group.empty() && group.size() <= 3 && group.front() != '0') {
    const std::size_t first = group.size();
    bool grouped = false;
    while (!text.starts_with(style.decimal) && take_separator(text, style.thousands)) {
      group = take_digits(text);
      const bool indian = group.size() == 2 && first <= 2 && style.thousands == ',';
      if (group.size() != 3 && !indian) return std::nullopt;
      put(group);
      grouped = true;
    }
    if (grouped && group.size() != 3) return std::nullopt;
  }
  const bool marked = take(text, {&style.decimal, 1});
  if (marked) {
    put(".");
    put(take_digits(text));
  }
  if (!text.empty()) {
    // Fortran writes 1.5D+03. With neither sign nor mark, 3D4 is more likely a label.
    const bool fortran =
        text.size() > 1 && (text[0] == 'D' || text[0] == 'd') && (marked || !is_digit(text[1]));
    if (!fortran && text[0] != 'e' && text[0] != 'E') return std::nullopt;
    put("e");
    put(text.substr(1));
  }
  return parse_plain({buffer.data(), static_cast<std::size_t>(out - buffer.data())});
}

/// The text with each run of digits as 9, each month's name as M and any other word as a.
std::string shape_of(std::string_view text) {
  constexpr auto months =
      " january february march april may june july august september october november december"sv;
  std::string shape;
  while (!text.empty()) {
    if (!take_digits(text).empty()) {
      shape += '9';
      continue;
    }
    std::size_t length = 0;
    while (length < text.size() && is_letter(text[length])) ++length;
    if (length == 0) {
      shape += text.front();
    } else {
      const std::string word = ' ' + folded(text.substr(0, length));
      shape += length >= 3 && months.find(word) != std::string_view::npos ? 'M' : 'a';
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return shape;
}

}  // namespace

std::optional<double> parse_number(std::string_view text, NumberStyle style) {
  double value = 0;
  if (!text.empty() && scan_number(text, style.decimal, value) == text.size()) return value;
  return parse_styled(text, style);
}

std::optional<double> parse_any_number(std::string_view text) {
  if (const auto value = parse_number(text, point_style)) return value;
  return parse_number(text, comma_style);
}

std::optional<double> parse_fraction(std::string_view text) {
  const std::size_t bar = text.find('/');
  if (bar == std::string_view::npos) return std::nullopt;
  const std::string_view top = trim(text.substr(0, bar));
  const auto above = parse_number(top);
  const auto below = parse_count(trim(text.substr(bar + 1)));
  // 1 100/200 is not 1100/200.
  if (!above || !below || *below == 0 || top.find(' ') != std::string_view::npos)
    return std::nullopt;
  return *above / static_cast<double>(*below);
}

std::optional<double> parse_fortran_number(std::string_view text) {
  const std::size_t letter = text.find_first_of("Dd");
  if (letter == std::string_view::npos) return parse_number(text);
  return parse_number(std::string(text).replace(letter, 1, "e"));
}

std::optional<std::int64_t> parse_count(std::string_view text) {
  if (text.empty() || !is_digit(text.front())) return std::nullopt;
  std::int64_t value = 0;
  const char* const begin = text.data();
  const auto [end, error] = std::from_chars(begin, begin + text.size(), value);
  if (end != begin + text.size()) return std::nullopt;
  return error == std::errc{} ? value : std::numeric_limits<std::int64_t>::max();
}

bool resembles_number(std::string_view text) {
  constexpr std::array leading{"-"sv, "−"sv, "–"sv, "+"sv, "("sv, "="sv, "\""sv};
  constexpr std::array anywhere{"."sv,  ","sv,  " "sv,  "'"sv,  "\u00A0"sv, "%"sv,
                                "$"sv,  "€"sv,  "£"sv,  "¥"sv,  "₹"sv,      ")"sv,
                                "\""sv, "e+"sv, "e-"sv, "E+"sv, "E-"sv};
  const auto take_any = [&text](const auto& marks) {
    return std::any_of(marks.begin(), marks.end(), [&](auto mark) { return take(text, mark); });
  };
  if (text.ends_with('-')) text.remove_suffix(1);  // As ledgers write a negative amount.
  bool digits = false;
  while (!text.empty()) {
    if (!take_digits(text).empty()) {
      digits = true;
    } else if (!take_any(anywhere) && (digits || !take_any(leading))) {
      return false;
    }
  }
  return digits;
}

bool looks_numeric(std::string_view text) {
  // The last starts every fraction from ⅐ to ⅞.
  constexpr std::array signs{"¼"sv, "½"sv, "¾"sv, "∞"sv, "\xE2\x85"sv};
  for (; !text.empty() && !is_letter(text.front()); text.remove_prefix(1)) {
    const auto starts = [&](std::string_view sign) { return text.starts_with(sign); };
    if (is_digit(text.front()) || std::ranges::any_of(signs, starts)) return true;
  }
  return text.size() <= 8 && (folded(text) == "inf" || folded(text) == "infinity");
}

bool resembles_date(std::string_view text) {
  constexpr std::array starts{"9-9-9"sv, "9/9/9"sv,  "9.9.9"sv,  "9:9"sv,  "9-M"sv,
                              "9 M"sv,   "9. M"sv,   "9M9"sv,    "M 9"sv,  "M-9"sv,
                              "M. 9"sv,  "a, M 9"sv, "a, 9 M"sv, "a M 9"sv};
  const std::string shape = shape_of(text);
  const bool year_first = text.starts_with("19") || text.starts_with("20");
  if (year_first && text.size() == 7 && text[4] == '-' && shape == "9-9") return true;
  return std::any_of(starts.begin(), starts.end(),
                     [&](auto start) { return shape.starts_with(start); });
}

}  // namespace saddle::io
