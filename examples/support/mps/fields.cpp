#include "support/mps/fields.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>

#include "support/io/cell.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

constexpr std::array<std::string_view, 15> headings{
    "NAME",   "OBJSENSE", "OBJNAME", "ROWS",     "COLUMNS", "RHS",      "RANGES",  "BOUNDS",
    "ENDATA", "QUADOBJ",  "QMATRIX", "QSECTION", "SOS",     "LAZYCONS", "USERCUTS"};

const char* nonlinear_kind(std::string_view heading) {
  if (heading == "QCMATRIX") return "quadratic constraints";
  if (heading == "CSECTION") return "conic constraints";
  if (is_one_of(heading, {"SOS", "SETS"})) return "special ordered sets";
  if (heading == "INDICATORS") return "indicator constraints";
  return nullptr;
}

}  // namespace

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

std::string upper_case(std::string_view word) {
  std::string upper(word);
  for (char& c : upper) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return upper;
}

std::string_view mps_heading(MpsSection section) {
  return headings[static_cast<std::size_t>(section)];
}

void refuse_nonlinear(const LineReader& lines, std::string_view line) {
  const std::string word = upper_case(take_word(line));
  if (const char* kind = nonlinear_kind(word)) {
    throw lines.error("the section " + word + " holds " + kind +
                      ", but only linear constraints are supported");
  }
}

std::optional<MpsSection> mps_section(const LineReader& lines, std::string_view& line) {
  const bool indented = blank_length(line, 0) > 0;
  std::string_view rest = line;
  const std::string word = upper_case(take_word(rest));
  const bool alone = trim(rest).empty();
  if (indented && !alone) return std::nullopt;
  if (word != "SOS") refuse_nonlinear(lines, line);
  const auto index = std::find(headings.begin(), headings.end(), word) - headings.begin();
  if (index == std::ssize(headings)) {
    if (indented || !alone || word.starts_with("MAX") || word.starts_with("MIN"))
      return std::nullopt;
    throw lines.error("the section " + in_quotes(word) + " is not supported");
  }
  const auto section = static_cast<MpsSection>(index);
  // In free form a card need not be indented, and its set is often called RHS.
  std::string_view beyond = rest;
  take_word(beyond);
  // The name of a row follows QSECTION, and may hold spaces.
  const bool takes_text = section < MpsSection::rows || section == MpsSection::qsection;
  if (!takes_text && !trim(beyond).empty()) return std::nullopt;
  line = rest;
  return section;
}

std::vector<std::string_view> mps_fields(const LineReader& lines, std::string_view line,
                                         MpsForm form,
                                         const std::function<bool(std::string_view)>& is_name) {
  std::vector<std::string_view> fields;
  const auto is_comment = [&](std::string_view text) {
    return text.starts_with('$') && !is_name(text);
  };
  if (form == MpsForm::free) {
    for (auto word = take_word(line); !word.empty(); word = take_word(line)) {
      // The first two fields may declare a name.
      if ((fields.size() >= 2 || (fields.empty() && word == "$")) && is_comment(word)) break;
      fields.push_back(word);
    }
    return fields;
  }
  // Where each field starts and ends, from 0. Beyond column 72 a punched card had its number.
  constexpr std::array<std::pair<std::size_t, std::size_t>, 6> spans{
      {{1, 3}, {4, 12}, {14, 22}, {24, 37}, {39, 47}, {49, 72}}};
  std::size_t position = 0;
  for (const auto& [begin, end] : spans) {
    if (position >= line.size()) break;
    if (!trim(line.substr(position, begin - position)).empty()) {
      throw lines.error(
          "a field is outside the columns of fixed form, which names with spaces need");
    }
    const std::string_view field = trim(line.substr(std::min(begin, line.size()), end - begin));
    if ((begin == 14 || begin == 39) && is_comment(field)) break;
    if (!field.empty()) fields.push_back(field);
    position = end;
  }
  return fields;
}

bool has_blank_name(std::string_view line) { return line.find_first_not_of(' ') >= 12; }

double mps_number(const LineReader& lines, std::string_view field) {
  if (const auto value = parse_fortran_number(field)) return *value;
  throw lines.error(in_quotes(field) + " is not a finite number");
}

std::optional<double> parse_mps_limit(std::string_view field) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const bool negative = field.starts_with('-');
  const std::string word = upper_case(field.substr(negative || field.starts_with('+') ? 1 : 0));
  if (is_one_of(word, {"INF", "INFINITY"})) return negative ? -infinity : infinity;
  const std::optional<double> value = parse_fortran_number(field);
  return value && std::abs(*value) >= mps_infinity ? std::copysign(infinity, *value) : value;
}

double mps_limit(const LineReader& lines, std::string_view field) {
  if (const auto value = parse_mps_limit(field)) return *value;
  throw lines.error(in_quotes(field) + " is not a number");
}

std::string unreachable_limit(std::string_view name) {
  return "this makes " + in_quotes(name) +
         " infinite; a value that it must reach has to be below " + format_number(mps_infinity) +
         " in size";
}

}  // namespace saddle::io
