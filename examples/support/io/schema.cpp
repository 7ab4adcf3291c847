#include "support/io/schema.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "support/io/cell.hpp"
#include "support/io/classes.hpp"
#include "support/io/dates.hpp"
#include "support/io/dialect.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// More levels than this need --categorical.
constexpr std::int64_t plausible_levels = 1000;

FileError cell_error(const ColumnSummary& column, const Tally& cell, const std::string& cause) {
  return {cell.file + " line " + std::to_string(cell.line) + ", " + column_phrase(column.name),
          in_quotes(cell.text) + ' ' + cause};
}

std::string remedies(const ColumnSummary& column) {
  const std::string name = in_quotes(column.name);
  return "; leave the column out with --ignore " + name +
         ", or make each value a level with --categorical " + name;
}

/// Advice for a column of numbers with a code in it, such as "." or "..".
std::string if_missing(const ColumnSummary& column) {
  const std::string& code = column.texts.text;
  if (column.numbers.count == 0 || std::ranges::any_of(code, is_digit)) return {};
  return "; if it marks a missing value, use --missing " + in_quotes(code);
}

FileError not_a_number(const ColumnSummary& column, const std::string& advice = {}) {
  const bool other_style = parse_any_number(column.texts.text).has_value();
  return cell_error(column, column.texts,
                    other_style ? "is not a number with the decimal mark in use; --decimal sets it"
                                : "is not a number" + if_missing(column) + advice);
}

bool most_levels(const ColumnSummary& column, bool (*test)(std::string_view)) {
  const auto count = std::count_if(column.levels.begin(), column.levels.end(),
                                   [test](const auto& level) { return test(level.first); });
  return 2 * count > std::ssize(column.levels);
}

/// Whether the levels are three or more numbers with one unit, as 5 kg, 7.5 kg and 9 kg are.
bool has_unit(const ColumnSummary& column) {
  std::set<std::string_view> units;
  for (const auto& level : column.levels) {
    const std::string_view text = level.first;
    const std::size_t end = text.find_last_of("0123456789") + 1;
    if (!parse_any_number(text.substr(0, end))) return false;
    units.insert(trim(text.substr(end)));
  }
  return units.size() == 1 && column.levels.size() > 2;
}

/// Whether a feature with text in it is meant to hold numbers or dates.
bool is_misspelt(const ColumnSummary& column) {
  return column.numbers.count >= column.texts.count || most_levels(column, resembles_date) ||
         most_levels(column, resembles_number) || has_unit(column);
}

template <std::optional<double> (*Parse)(std::string_view)>
bool mostly_parses(const ColumnSummary& column) {
  return column.numbers.count < column.texts.count &&
         most_levels(column, [](std::string_view text) { return Parse(text).has_value(); });
}

Kind kind_of(Role role) {
  return role == Role::date ? Kind::date : role == Role::time ? Kind::time : Kind::number;
}

bool holds_identifiers(const ColumnSummary& column) {
  const std::int64_t distinct = std::ssize(column.levels);
  const std::int64_t cells = column.texts.count;
  return ((distinct == cells && cells > 2) || (distinct > 20 && 2 * distinct > cells) ||
          distinct > plausible_levels) &&
         !is_misspelt(column);
}

bool names_currency(std::string_view text) {
  constexpr std::array signs{"$", "€", "£", "¥", "₹", "₩", "₽", "₺"};
  constexpr std::array names{"usd", "eur", "jpy", "gbp", "cny", "rmb", "chf", "aud", "cad", "hkd",
                             "sgd", "nzd", "sek", "nok", "dkk", "krw", "inr", "mxn", "brl", "zar",
                             "pln", "rub", "rs",  "rs.", "rp",  "kr",  "kr.", "fr."};
  return std::ranges::any_of(
             signs, [&](auto sign) { return text.find(sign) != std::string_view::npos; }) ||
         std::ranges::count(names, folded(trim(text))) > 0;
}

/// Whether the levels differ only in a number, and are quantities and not labels such as Patient 7:
/// they name a currency, or there are many and they have fractions.
bool holds_amounts(const ColumnSummary& column) {
  constexpr std::string_view digits = "0123456789";
  std::set<std::string> frames;
  bool fractions = false;
  for (const auto& level : column.levels) {
    const std::string& text = level.first;
    const std::size_t first = text.find_first_of(digits);
    if (first == std::string::npos) return false;
    const std::size_t start = first - (first > 0 && text[first - 1] == '-' ? 1 : 0);
    const std::size_t end = text.find_last_of(digits) + 1;
    const std::string number = text.substr(start, end - start);
    if (!parse_any_number(number)) return false;
    fractions = fractions || number.find_first_of(".,") != std::string::npos;
    frames.insert(text.substr(0, start) + text.substr(end));
  }
  return frames.size() == 1 &&
         (names_currency(*frames.begin()) || (fractions && holds_identifiers(column)));
}

/// Throws unless a feature with text in it is a set of levels.
void check_levels(const ColumnSummary& column) {
  if (column.numbers.count >= column.texts.count) {
    const bool recurring = column.texts.count > 2 * std::ssize(column.levels);
    throw not_a_number(column, recurring ? remedies(column) : "");
  }
  if (most_levels(column, resembles_date)) {
    throw cell_error(
        column, column.texts,
        "is a date or a time, but not an ISO one such as 2024-03-01" + remedies(column));
  }
  if (is_misspelt(column)) {
    throw not_a_number(column, "; write it without units or symbols" + remedies(column));
  }
  if (column.numbers.count > 0) {
    throw cell_error(column, column.numbers,
                     "is a number in a column of text" +
                         (column.levels.size() == 1 ? if_missing(column) : "") + remedies(column));
  }
}

std::string twins_notice(const ColumnSummary& column, const std::string& a, const std::string& b) {
  return column_phrase(column.name) + " has both " + in_quotes(a) + " and " + in_quotes(b) +
         ", which stay separate levels";
}

/// The levels of the complete rows, in alphabetical order.
std::vector<std::string> sorted_levels(const ColumnSummary& column,
                                       std::vector<std::string>& notices) {
  std::set<std::pair<std::string, std::string>> sorted;
  for (const auto& [text, rows] : column.levels) {
    if (rows > 0) sorted.emplace(folded(text), text);
  }
  const auto twin = std::adjacent_find(sorted.begin(), sorted.end(),
                                       [](auto& a, auto& b) { return a.first == b.first; });
  if (twin != sorted.end()) {
    notices.push_back(twins_notice(column, twin->second, std::next(twin)->second));
  } else if (column.role == Role::feature && column.texts.count >= 5 * std::ssize(sorted)) {
    // Among levels that otherwise repeat, a lone one is often a misspelling.
    const auto lone =
        std::ranges::find_if(column.levels, [](const auto& level) { return level.second == 1; });
    if (lone != column.levels.end()) {
      notices.push_back(column_phrase(column.name) + " has " + in_quotes(lone->first) +
                        " in only one row; check its spelling");
    }
  }
  std::vector<std::string> levels;
  levels.reserve(sorted.size());
  for (const auto& level : sorted) levels.push_back(level.second);
  return levels;
}

void note_equal_numbers(const ColumnSummary& column, const std::vector<std::string>& levels,
                        std::vector<std::string>& notices) {
  std::map<double, const std::string*> spellings;
  for (const std::string& level : levels) {
    const auto number = parse_any_number(level);
    if (!number || spellings.emplace(*number, &level).second) continue;
    return notices.push_back(twins_notice(column, *spellings[*number], level));
  }
}

std::string columns_with_gaps(const Summary& summary) {
  std::vector<std::string> names;
  for (const ColumnSummary& column : summary.columns) {
    if (column.missing > 0) names.push_back(column.name);
  }
  return quoted_list(names);
}

void require_rows(const Summary& summary) {
  if (summary.rows > 0) return;
  if (summary.columns.empty()) throw FileError("the file of every process is empty");
  if (summary.dropped.count == 0) throw FileError(summary.file, "has no rows below its header");
  for (const ColumnSummary& column : summary.columns) {
    if (column.numbers.count + column.texts.count == 0) {
      throw FileError(summary.file, column_phrase(column.name) +
                                        " has no values; leave it out with --ignore " +
                                        in_quotes(column.name));
    }
  }
  throw FileError(summary.file, "every row lacks a value in one of " + columns_with_gaps(summary));
}

bool names_identifier(const std::string& name) {
  const std::string key = folded(name);
  return key == "id" || key == "index" || key == "obs" || key == "#" || key == "unnamed:0" ||
         key.ends_with("_id") || name.ends_with(" ID");
}

}  // namespace

std::vector<std::string> row_notices(const Summary& summary) {
  const auto place = [&summary](const Tally& tally) {
    return (tally.file == summary.file ? "" : tally.file + ' ') + "line " +
           std::to_string(tally.line);
  };
  std::vector<std::string> notices = summary.notices;
  if (summary.dropped.count > 0) {
    notices.push_back("dropped " + counted(summary.dropped.count, "row") + " with no value in " +
                      columns_with_gaps(summary) + " (first at " + place(summary.dropped) + ")");
  }
  for (const ColumnSummary& column : summary.columns) {
    if (column.codes.count == 0 || column.texts.count == 0) continue;
    notices.push_back(in_quotes(column.codes.text) + " in " + column_phrase(column.name) +
                      R"( is taken for a missing value; if it is a level, use --missing "")");
  }
  if (summary.totals.count == 1) {
    notices.push_back(place(summary.totals) + " starts with " + in_quotes(summary.totals.text) +
                      " and is used as a row; delete it if it sums the others");
  }
  return notices;
}

Revision revise_roles(const Summary& summary) {
  Revision revision;
  for (const ColumnSummary& column : summary.columns) {
    std::optional<Role>& role = revision.roles.emplace_back(column.role);
    if (role != Role::feature || column.texts.count == 0) continue;
    if (mostly_parses<parse_days>(column)) {
      role = Role::date;
      revision.notices.push_back(column_phrase(column.name) +
                                 " holds dates, and is used as days since 1970");
    } else if (mostly_parses<parse_time_of_day>(column)) {
      role = Role::time;
      revision.notices.push_back(column_phrase(column.name) +
                                 " holds times, and is used as days since midnight");
    } else if (holds_identifiers(column)) {
      role.reset();
      revision.notices.push_back(column_phrase(column.name) +
                                 " is left out, as it has so many different values that it looks "
                                 "like an identifier; --categorical " +
                                 in_quotes(column.name) + " makes each a level");
    }
  }
  return revision;
}

void refuse_amounts_after_target(const Summary& summary) {
  bool after = false;
  for (const ColumnSummary& column : summary.columns) {
    if (after && column.role == Role::feature && holds_amounts(column)) {
      throw not_a_number(column, "; write it as one, or name another --target");
    }
    after = after || column.role == Role::target;
  }
}

Encoding encoding_of(const Summary& summary, const Schema& schema) {
  Encoding encoding{.header = summary.header, .width = summary.width};
  for (std::size_t j = 0; j < summary.columns.size(); ++j) {
    const ColumnSummary& column = summary.columns[j];
    const Role role = column.role;
    if (role == Role::target || role == Role::label) {
      encoding.target = {.name = column.name, .place = column.place};
    } else if (role != Role::weight && role != Role::cluster) {
      encoding.inputs.push_back({column.name, column.place, kind_of(role), schema.levels[j]});
    }
  }
  return encoding;
}

Schema decide_schema(const Summary& summary, const Limits& limits) {
  require_rows(summary);
  Schema schema;
  schema.notices = row_notices(summary);
  for (const ColumnSummary& column : summary.columns) {
    const Role role = column.role;
    std::vector<std::string>& levels = schema.levels.emplace_back();
    if (column.texts.count == 0) {
      if (role != Role::feature && kind_of(role) == Kind::number) continue;
      schema.feature_names.push_back(column.name);
      if (names_identifier(column.name)) {
        schema.notices.push_back(
            column_phrase(column.name) +
            " is used as a number; if it is an identifier, leave it out with --ignore " +
            in_quotes(column.name));
      }
      continue;
    }
    if (role == Role::target || role == Role::weight) {
      const bool wrong_column =
          role == Role::target && column.numbers.count == 0 && !resembles_number(column.texts.text);
      throw not_a_number(column, wrong_column ? "; choose a target of numbers with --target" : "");
    }
    if (role == Role::feature) check_levels(column);
    levels = sorted_levels(column, schema.notices);
    if (role == Role::label) {
      for (const std::string& notice : merge_spellings(levels)) schema.notices.push_back(notice);
      order_classes(levels);
      if (const std::string fault = classes_fault(levels, summary.rows); !fault.empty()) {
        throw FileError(summary.file, "the target " + in_quotes(column.name) + ' ' + fault +
                                          "; --target chooses another column");
      }
    }
    if (std::ssize(column.levels) > limits.levels_for(role == Role::category)) {
      throw FileError(summary.file,
                      column_phrase(column.name) + " has more than the limit of " +
                          counted(limits.levels_for(role == Role::category), "level"));
    }
    note_equal_numbers(column, levels, schema.notices);
    if (role == Role::label) continue;
    schema.notices.push_back(column_phrase(column.name) +
                             " is text: " + counted(std::ssize(levels) - 1, "0/1 column") +
                             ", against the level " + in_quotes(levels[0]));
    for (std::size_t k = 1; k < levels.size(); ++k) {
      schema.feature_names.push_back(column.name + '=' + levels[k]);
    }
  }
  return schema;
}

}  // namespace saddle::io
