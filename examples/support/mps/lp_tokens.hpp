#pragma once

// The words of the LP format. Lines matter only for comments and headings.

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "support/io/lines.hpp"

namespace saddle::io {

enum class LpSection : std::uint8_t {
  minimise,
  maximise,
  constraints,
  bounds,
  general,
  binary,
  /// Of semi-continuous variables, special ordered sets and the like. Writers leave some empty.
  nonlinear,
  end
};

struct LpToken {
  enum class Kind : std::uint8_t { heading, label, name, number, sign, relation, symbol };

  Kind kind = Kind::heading;
  /// Empty at the end of the file, which counts as a heading. A label is without its colon.
  std::string_view text{};
  /// A number itself; 1 or -1 for a sign; -1, 0 or 1 for <=, = or >=.
  double value = 0;
  LpSection section = LpSection::end;
  std::int64_t line = 0;
};

/// Whether a file starts as one in the LP format does.
bool is_lp_format(const Source& source);

/// Whether a word can open a section.
bool is_lp_heading(std::string_view word);

/// Goes through a source, which must outlive it.
class LpTokens {
 public:
  /// A name that `is_variable` opens no section if it is indented, or in a list of variables.
  LpTokens(const Source& source, std::function<bool(std::string_view)> is_variable);

  [[nodiscard]] const LpToken& next() const { return next_; }
  LpToken take();
  std::optional<LpToken> take(LpToken::Kind kind);
  bool take(char symbol);

  /// Whether the next token is on the line of the last.
  [[nodiscard]] bool same_line() const { return next_.line == last_line_; }

  /// An error in the line of the last token.
  [[nodiscard]] FileError error(const std::string& cause) const;
  /// One for the next token, in place of which something else is `wanted`.
  [[nodiscard]] FileError unexpected(const std::string& wanted) const;

 private:
  LpToken scan();
  std::optional<LpToken> scan_heading();
  LpToken scan_number();
  LpToken scan_name();
  LpToken cut(LpToken::Kind kind, std::size_t length, double value = 0);

  const Source& source_;
  std::function<bool(std::string_view)> is_variable_;
  LineReader lines_;
  std::string_view rest_;
  LpToken next_;
  /// That of the last heading.
  std::optional<LpSection> section_;
  std::int64_t last_line_ = 0;
};

}  // namespace saddle::io
