#pragma once

#include <saddle/core/types.hpp>

#include <array>
#include <charconv>
#include <cmath>
#include <stdexcept>
#include <string>
#include <string_view>

namespace saddle {

/// Thrown for misuse. The message names the argument, its value and the rule it breaks.
class InvalidArgument : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

namespace detail {

/// The shortest text that reads back as `value`.
inline std::string to_text(double value) {
  if (std::isnan(value)) return "NaN";
  std::array<char, 32> text{};
  char* const last = text.data() + text.size();
  const bool whole = std::abs(value) < 1e15 && value == std::floor(value);
  return {text.data(), whole ? std::to_chars(text.data(), last, static_cast<long long>(value)).ptr
                             : std::to_chars(text.data(), last, value).ptr};
}

/// Throws "who: what is value, but must rule".
[[noreturn]] inline void refuse(std::string_view who, std::string_view what, double value,
                                std::string_view rule) {
  std::string message{who};
  message.append(": ").append(what).append(" is ").append(to_text(value));
  throw InvalidArgument(message.append(", but must ").append(rule));
}

inline void require(bool holds, std::string_view who, std::string_view what, double value,
                    std::string_view rule) {
  if (!holds) refuse(who, what, value, rule);
}

inline void require_positive(std::string_view who, std::string_view what, double value) {
  require(value > 0 && value < infinity, who, what, value, "be positive and finite");
}

inline void require_non_negative(std::string_view who, std::string_view what, double value) {
  require(value >= 0 && value < infinity, who, what, value, "be finite and at least 0");
}

inline void require_size(std::string_view who, std::string_view what, Index size, Index expected) {
  if (size == expected) return;
  refuse(who, "the size of " + std::string(what), static_cast<double>(size),
         "be " + std::to_string(expected));
}

/// Runs `check`, and puts where() before the message of any InvalidArgument.
void naming(auto where, auto check) {
  try {
    check();
  } catch (const InvalidArgument& error) {
    throw InvalidArgument(where() + ": " + error.what());
  }
}

/// "what[i]", for messages about one entry.
inline std::string entry_name(std::string_view what, Index i) {
  return std::string(what) + '[' + std::to_string(i) + ']';
}

/// "(i, j)"
inline std::string pair_text(Index i, Index j) {
  return '(' + std::to_string(i) + ", " + std::to_string(j) + ')';
}

void require_finite(std::string_view who, std::string_view what, const VectorLike auto& v) {
  for (Index i = 0; i < v.size(); ++i) {
    if (!std::isfinite(v[i])) refuse(who, entry_name(what, i), v[i], "be finite");
  }
}

}  // namespace detail
}  // namespace saddle
