#include "support/io/missing.hpp"

#include <algorithm>
#include <array>
#include <cstddef>

#include "support/io/cell.hpp"
#include "support/io/text.hpp"

namespace saddle::io {

MissingCodes::MissingCodes(std::string_view list) : list_(list) {
  for (std::size_t begin = 0, end = 0; begin <= list.size(); begin = end + 1) {
    end = std::min(list.find(',', begin), list.size());
    const std::string& code = codes_.emplace_back(trim(list.substr(begin, end - begin)));
    if (const auto number = parse_number(code)) numbers_.push_back(*number);
  }
}

bool MissingCodes::operator()(std::string_view text) const {
  // Not "Na" or "None", which are often levels.
  constexpr auto usual = std::to_array<std::string_view>(
      {"NA", "na", "N/A", "n/a", "N/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "-nan", "NULL", "null",
       "Null", "n.a.", "\\N", "?"});
  if (text.empty()) return true;
  if (!list_) return std::ranges::count(usual, text) > 0;
  if (std::ranges::count(codes_, text) > 0) return true;
  const auto number = has_number() ? parse_number(text, style_) : std::nullopt;
  return number && std::ranges::count(numbers_, *number) > 0;
}

}  // namespace saddle::io
