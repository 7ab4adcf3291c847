#include "support/io/text.hpp"

#ifdef SADDLE_HAS_UTF8PROC
#include <utf8proc.h>
#endif

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <optional>

#include "support/io/cell.hpp"

namespace saddle::io {
namespace {

std::optional<std::u32string> decode_utf8(std::string_view text) {
  constexpr std::array<char32_t, 4> smallest{0, 0x80, 0x800, 0x10000};
  std::u32string points;
  for (std::size_t i = 0; i < text.size();) {
    char32_t point = static_cast<unsigned char>(text[i++]);
    if (point >= 0x80) {
      if (point < 0xC0 || point >= 0xF8) return std::nullopt;
      const std::size_t more = 1U + (point >= 0xE0 ? 1U : 0U) + (point >= 0xF0 ? 1U : 0U);
      point &= 0x3FU >> more;
      for (std::size_t k = 0; k < more; ++k, ++i) {
        if (i == text.size()) return std::nullopt;
        const auto byte = static_cast<unsigned char>(text[i]);
        if ((byte & 0xC0U) != 0x80) return std::nullopt;
        point = (point << 6U) | (byte & 0x3FU);
      }
      const bool surrogate = point >= 0xD800 && point < 0xE000;
      if (point < smallest[more] || point > 0x10FFFF || surrogate) return std::nullopt;
    }
    points += point;
  }
  return points;
}

std::u32string code_points(std::string_view text) {
  if (auto points = decode_utf8(text)) return *points;
  // Windows-1252 is Latin-1 but for the bytes 0x80 to 0x9F.
  constexpr std::u32string_view high = U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  static_assert(high.size() == 32);
  std::u32string points;
  for (const char c : text) {
    const char32_t byte = static_cast<unsigned char>(c);
    points += byte >= 0x80 && byte < 0xA0 ? high[byte - 0x80] : byte;
  }
  return points;
}

void append_utf8(std::string& out, char32_t point) {
  constexpr std::array<char32_t, 4> lead{0, 0xC0, 0xE0, 0xF0};
  unsigned more = 0;
  for (const char32_t bound : {U'\x80', U'\x800', U'\x10000'}) more += point >= bound ? 1 : 0;
  out += static_cast<char>(lead[more] | (point >> (6 * more)));
  while (more-- > 0) out += static_cast<char>(0x80U | ((point >> (6 * more)) & 0x3FU));
}

bool steers_terminal(char32_t point) {
  return point < 0x20 || (point >= 0x7F && point < 0xA0) || (point >= 0x2028 && point <= 0x202E) ||
         (point >= 0x2066 && point <= 0x2069);
}

char32_t lower_case(char32_t point) {
  const auto within = [point](char32_t first, char32_t last) {
    return point >= first && point <= last;
  };
  const bool latin = within(U'A', U'Z') || within(U'À', U'Ö') || within(U'Ø', U'Þ');
  return latin || within(U'Α', U'Ω') || within(U'А', U'Я') ? point + 0x20 : point;
}

}  // namespace

std::string valid_utf8(std::string_view text) {
  std::string out;
  for (const char32_t point : code_points(text)) append_utf8(out, point);
  return out;
}

std::string composed(std::string_view text) {
  if (std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; })) {
    return std::string(text);
  }
  std::string out = valid_utf8(text);
#ifdef SADDLE_HAS_UTF8PROC
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(out.data()),
                                             std::ssize(out), &mapped, UTF8PROC_COMPOSE);
  if (size < 0) throw std::bad_alloc();
  const std::unique_ptr<void, void (*)(void*)> owner(mapped, std::free);
  out.assign(mapped, mapped + size);
#endif
  return out;
}

std::string terminal_safe(std::string_view text) {
  constexpr std::string_view hex = "0123456789abcdef";
  std::string out;
  for (const char32_t point : code_points(text)) {
    if (!steers_terminal(point)) {
      append_utf8(out, point);
      continue;
    }
    out += point < 0x100 ? "\\x" : "\\u";
    for (unsigned digit = point < 0x100 ? 2 : 4; digit-- > 0;) {
      out += hex[(point >> (4 * digit)) & 0xFU];
    }
  }
  return out;
}

std::string csv_text(std::string_view text) {
  std::string cell = valid_utf8(text);
  const std::size_t first = cell.find_first_not_of(" \t\r\n");
  const bool number =
      cell.find_first_not_of("+-.,0123456789eE") == std::string::npos && parse_any_number(cell);
  if (!number && first != std::string::npos && cell.find_first_of("=+-@") == first)
    cell.insert(0, 1, '\'');
  if (cell.find_first_of(",;\"\t\r\n") == std::string::npos && trim(cell) == cell) return cell;
  std::string out = "\"";
  for (const char c : cell) out.append(c == '"' ? 2 : 1, c);
  return out + '"';
}

std::string format_number(double value) {
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 60;
  const std::u32string points = code_points(text);
  std::string start;
  for (const char32_t point : points.substr(0, longest)) append_utf8(start, point);
  return '"' + terminal_safe(start) + (points.size() > longest ? "...\"" : "\"");
}

std::string column_phrase(std::string_view name) {
  constexpr std::string_view word = "column ";
  const bool numbered = name.starts_with(word) && name.size() > word.size() &&
                        std::all_of(name.begin() + word.size(), name.end(), is_digit);
  return numbered ? std::string(name) : std::string(word) + in_quotes(name);
}

std::string quoted_list(const std::vector<std::string>& items) {
  const std::size_t shown = std::min<std::size_t>(items.size(), 12);
  std::string out;
  for (std::size_t i = 0; i < shown; ++i) out += (i > 0 ? ", " : "") + in_quotes(items[i]);
  if (shown < items.size()) out += " and " + std::to_string(items.size() - shown) + " more";
  return out;
}

std::string counted(std::int64_t count, std::string_view noun) {
  return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view no_break = "\u00A0";
  while (!text.empty()) {
    if (is_blank(text.front())) {
      text.remove_prefix(1);
    } else if (is_blank(text.back())) {
      text.remove_suffix(1);
    } else if (text.starts_with(no_break)) {
      text.remove_prefix(no_break.size());
    } else if (text.ends_with(no_break)) {
      text.remove_suffix(no_break.size());
    } else {
      break;
    }
  }
  return text;
}

std::string folded(std::string_view text) {
  std::string out;
  for (const char32_t point : code_points(composed(text))) {
    if (point > U' ' && point != 0xA0) append_utf8(out, lower_case(point));
  }
  return out;
}

}  // namespace saddle::io
