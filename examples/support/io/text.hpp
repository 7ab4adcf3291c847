#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace saddle::io {

/// The text itself if it is valid UTF-8, or else the text read as Windows-1252. Safe for JSON.
std::string valid_utf8(std::string_view text);

/// Valid UTF-8 in Unicode's composed form, NFC, in which a letter with an accent has one spelling.
/// In a build without utf8proc, the spelling stays as it is.
std::string composed(std::string_view text);

/// Valid UTF-8 with control and direction-changing characters spelled out, as in `\x1b`.
std::string terminal_safe(std::string_view text);

/// A CSV cell, quoted where needed, and with an apostrophe before anything that a spreadsheet would
/// run as a formula. A number is none.
std::string csv_text(std::string_view text);

/// The shortest text that reads back as exactly this number.
std::string format_number(double value);

/// For messages: terminal-safe, shortened and in double quotes.
std::string in_quotes(std::string_view text);

/// For messages: `column "area"`, or `column 3` for a column that has no other name.
std::string column_phrase(std::string_view name);

/// For messages: the first few items, each in quotes.
std::string quoted_list(const std::vector<std::string>& items);

/// For messages: "1 row", "2 rows".
std::string counted(std::int64_t count, std::string_view noun);

/// Without the spaces, tabs and no-break spaces at either end.
std::string_view trim(std::string_view text);

/// A key under which names compare equal whatever their spaces, their composition and the case of
/// their Latin, Greek and Cyrillic letters.
std::string folded(std::string_view text);

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_line_end(char c) { return c == '\n' || c == '\r'; }

}  // namespace saddle::io
