#include "support/mps/lp_tokens.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

#include "support/io/cell.hpp"
#include "support/io/text.hpp"
#include "support/mps/fields.hpp"

namespace saddle::io {
namespace {

using TokenKind = LpToken::Kind;

struct Operator {
  std::string_view text;
  TokenKind kind;
  double value;
};

/// Longer ones come first. Those beyond ASCII come from pasting a formula.
constexpr auto operators = std::to_array<Operator>({
    {"<=", TokenKind::relation, -1}, {"=<", TokenKind::relation, -1},
    {"≤", TokenKind::relation, -1},  {">=", TokenKind::relation, 1},
    {"=>", TokenKind::relation, 1},  {"≥", TokenKind::relation, 1},
    {"==", TokenKind::relation, 0},  {"->", TokenKind::symbol, 0},
    {"<", TokenKind::relation, -1},  {">", TokenKind::relation, 1},
    {"=", TokenKind::relation, 0},   {"+", TokenKind::sign, 1},
    {"-", TokenKind::sign, -1},      {"−", TokenKind::sign, -1},
    {"–", TokenKind::sign, -1},      {"*", TokenKind::symbol, 0},
    {"^", TokenKind::symbol, 0},     {"[", TokenKind::symbol, 0},
    {"]", TokenKind::symbol, 0},     {":", TokenKind::symbol, 0},
    {"·", TokenKind::symbol, 0},     {"×", TokenKind::symbol, 0},
    {"²", TokenKind::symbol, 0},     {"³", TokenKind::symbol, 0},
});

const Operator* operator_at(std::string_view text) {
  const char c = text.front();
  if (is_digit(c) || is_letter(c) || c == '_') return nullptr;
  const auto* const found = std::ranges::find_if(
      operators, [&](const Operator& one) { return text.starts_with(one.text); });
  return found == operators.end() ? nullptr : found;
}

std::optional<LpSection> section_of(const std::string& words) {
  if (is_one_of(words, {"MIN", "MINIMIZE", "MINIMISE", "MINIMUM"})) return LpSection::minimise;
  if (is_one_of(words, {"MAX", "MAXIMIZE", "MAXIMISE", "MAXIMUM"})) return LpSection::maximise;
  if (is_one_of(words, {"SUBJECT TO", "SUCH THAT", "ST", "S.T.", "ST.", "LAZY CONSTRAINTS",
                        "USER CUTS"})) {
    return LpSection::constraints;
  }
  if (is_one_of(words, {"BOUNDS", "BOUND"})) return LpSection::bounds;
  if (is_one_of(words, {"GENERAL", "GENERALS", "GEN", "INTEGER", "INTEGERS"}))
    return LpSection::general;
  if (is_one_of(words, {"BINARY", "BINARIES", "BIN"})) return LpSection::binary;
  if (is_one_of(words, {"SEMI-CONTINUOUS", "SEMI", "SEMIS", "SOS", "PWL", "PWLOBJ",
                        "GENERAL CONSTRAINTS", "SCENARIO"})) {
    return LpSection::nonlinear;
  }
  if (words == "END") return LpSection::end;
  return std::nullopt;
}

/// Takes the heading that a line starts with, if it does. It has one word or two.
std::optional<LpToken> take_heading(std::string_view& line, bool may_be_name) {
  constexpr std::size_t longest_word = 16;
  line = trim(line);
  std::string_view rest = line;
  std::string_view first = take_word(rest);
  if (!may_be_name && first.ends_with(':')) first.remove_suffix(1);
  if (first.size() > longest_word || first.size() < 2 || operator_at(first)) return std::nullopt;
  const std::string_view after_one = trim(rest);
  std::string_view second = take_word(rest);
  if (second.ends_with(':')) second.remove_suffix(1);
  auto section = section_of(upper_case(first) + ' ' + upper_case(second));
  if (!section) {
    section = section_of(upper_case(first));
    rest = after_one;
    const bool named = !rest.empty() && (operator_at(rest) || upper_case(rest) == "FREE");
    if (!section || (named && may_be_name)) return std::nullopt;
  }
  const std::string_view text = trim(line.substr(0, line.size() - rest.size()));
  line = rest;
  return LpToken{.text = text, .section = *section};
}

std::string_view without_comment(std::string_view line) { return line.substr(0, line.find('\\')); }

}  // namespace

bool is_lp_format(const Source& source) {
  LineReader lines(source);
  std::string_view line;
  while (lines.next(line) && trim(line).empty()) continue;
  if (trim(line).starts_with('\\')) return true;
  line = without_comment(line);
  const auto heading = take_heading(line, false);
  const std::string name = folded(source.name());
  return (heading && heading->section <= LpSection::constraints) ||
         ((name.ends_with(".lp") || name.ends_with(".lp.gz")) &&
          source.text().find("ENDATA") == std::string_view::npos);
}

bool is_lp_heading(std::string_view word) { return section_of(upper_case(word)).has_value(); }

LpTokens::LpTokens(const Source& source, std::function<bool(std::string_view)> is_variable)
    : source_(source), is_variable_(std::move(is_variable)), lines_(source) {
  take();
}

LpToken LpTokens::take() {
  const LpToken taken = std::exchange(next_, scan());
  next_.line = std::max<std::int64_t>(lines_.number(), 1);
  last_line_ = taken.line;
  return taken;
}

std::optional<LpToken> LpTokens::take(TokenKind kind) {
  return next_.kind == kind ? std::optional(take()) : std::nullopt;
}

bool LpTokens::take(char symbol) {
  return next_.text == std::string_view(&symbol, 1) && take(TokenKind::symbol);
}

FileError LpTokens::error(const std::string& cause) const {
  return {source_.name(), last_line_, cause};
}

FileError LpTokens::unexpected(const std::string& wanted) const {
  const std::string found =
      next_.text.empty() ? "the file ends" : in_quotes(next_.text) + " stands";
  return {source_.name(), next_.line, found + " where " + wanted + " should be"};
}

LpToken LpTokens::cut(TokenKind kind, std::size_t length, double value) {
  const LpToken token{kind, rest_.substr(0, length), value};
  rest_.remove_prefix(length);
  return token;
}

LpToken LpTokens::scan() {
  while ((rest_ = trim(rest_)).empty()) {
    if (!lines_.next(rest_)) return {};
    rest_ = without_comment(rest_);
    if (const auto heading = scan_heading()) return *heading;
  }
  if (const Operator* found = operator_at(rest_))
    return cut(found->kind, found->text.size(), found->value);
  if (rest_.front() == '/') return cut(TokenKind::symbol, 1);
  return is_digit(rest_.front()) || rest_.front() == '.' ? scan_number() : scan_name();
}

/// At the start of a line. No name can open the file, or follow a whole term of the objective.
std::optional<LpToken> LpTokens::scan_heading() {
  const bool after_term = next_.kind == TokenKind::name || next_.text == "]";
  std::string_view after = rest_;
  const auto heading =
      take_heading(after, section_ && !(section_ <= LpSection::maximise && after_term));
  const bool in_list = section_ == LpSection::general || section_ == LpSection::binary;
  if (!heading || ((in_list || blank_length(rest_, 0) > 0) && is_variable_(heading->text)))
    return std::nullopt;
  rest_ = after;
  section_ = heading->section;
  return heading;
}

/// A name may follow without a space, as in 3x.
LpToken LpTokens::scan_number() {
  std::size_t end = std::min(rest_.find_first_not_of("0123456789."), rest_.size());
  if (end + 1 < rest_.size() && (rest_[end] == 'e' || rest_[end] == 'E')) {
    const std::size_t digits = end + (rest_[end + 1] == '+' || rest_[end + 1] == '-' ? 2 : 1);
    if (digits < rest_.size() && is_digit(rest_[digits]))
      end = std::min(rest_.find_first_not_of("0123456789", digits), rest_.size());
  }
  // Some writers number their rows.
  const std::string_view after = trim(rest_.substr(end));
  if (after.starts_with(':')) return scan_name();
  const auto value = parse_number(rest_.substr(0, end));
  if (!value || rest_.substr(end).starts_with(',')) {
    throw lines_.error(in_quotes(take_word(rest_)) +
                       " is not a finite number with a point as its decimal mark");
  }
  return cut(TokenKind::number, end, *value);
}

/// Between its own square brackets, as in flow[-1,a], a name may hold anything but a space.
/// Between parentheses an index may be negative.
LpToken LpTokens::scan_name() {
  std::size_t end = 0;
  for (int depth = 0; end < rest_.size() && blank_length(rest_, end) == 0; ++end) {
    const std::string_view name = rest_.substr(0, end);
    const bool index = rest_[end] == '-' && (name.ends_with('(') || name.ends_with(',')) &&
                       name.find('(') != std::string_view::npos;
    if (depth == 0 && !index && rest_[end] != '[' && operator_at(rest_.substr(end))) break;
    depth += rest_[end] == '[' ? 1 : rest_[end] == ']' ? -1 : 0;
  }
  LpToken token = cut(TokenKind::name, end);
  rest_ = trim(rest_);
  if (rest_.starts_with(':')) {
    rest_.remove_prefix(1);
    token.kind = TokenKind::label;
  }
  return token;
}

}  // namespace saddle::io
