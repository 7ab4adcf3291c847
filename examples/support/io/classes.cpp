#include "support/io/classes.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "support/io/cell.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// Without the plus sign or the zeros after a decimal mark that a program may give a whole number.
/// Three zeros may be thousands.
std::string plain_spelling(std::string_view label) {
  std::string_view text = label.substr(label.starts_with('+') ? 1 : 0);
  const std::size_t mark = text.find_last_not_of('0');
  if (mark < text.size() && mark + 4 != text.size() && (text[mark] == '.' || text[mark] == ','))
    text = text.substr(0, mark);
  const bool whole = parse_count(text.substr(text.starts_with('-') ? 1 : 0)).has_value();
  return std::string(!whole ? label : text == "-0" ? "0" : text);
}

}  // namespace

std::vector<std::string> merge_spellings(std::vector<std::string>& labels) {
  std::map<std::string, std::vector<std::string>> spellings;
  for (const std::string& label : labels) spellings[plain_spelling(label)].push_back(label);
  std::vector<std::string> notices;
  std::erase_if(labels, [&](const std::string& label) {
    return label != spellings[plain_spelling(label)].front();
  });
  for (std::string& label : labels) {
    const auto& [plain, all] = *spellings.find(plain_spelling(label));
    if (all.size() == 1) continue;
    label = plain;
    notices.push_back("the labels " + quoted_list(all) + " are taken for one class");
  }
  return notices;
}

std::optional<std::size_t> find_class(const std::vector<std::string>& classes,
                                      std::string_view label) {
  auto found = std::ranges::find(classes, label);
  if (found == classes.end()) found = std::ranges::find(classes, plain_spelling(label));
  const auto value = found == classes.end() ? parse_any_number(label) : std::nullopt;
  if (value && std::ranges::count(classes, value, parse_any_number) == 1)
    found = std::ranges::find(classes, value, parse_any_number);
  return found == classes.end() ? std::nullopt
                                : std::optional<std::size_t>(found - classes.begin());
}

void order_classes(std::vector<std::string>& classes) {
  const auto value = [](const std::string& name) { return parse_any_number(name); };
  if (std::ranges::all_of(classes, [&](const auto& name) { return value(name).has_value(); })) {
    std::ranges::stable_sort(classes, {}, value);
  }
}

std::string classes_fault(const std::vector<std::string>& classes, std::int64_t rows) {
  if (classes.size() < 2) return "must have two classes or more, but has " + quoted_list(classes);
  const std::int64_t count = std::ssize(classes);
  const bool fractions = std::ranges::any_of(classes, [](const std::string& name) {
    const double number = parse_any_number(name).value_or(0);
    return number != std::floor(number);
  });
  if (count > 20 && (fractions || 2 * count > rows)) {
    return "has " + counted(count, "value") + " in " + counted(rows, "row") +
           ", which are too many to be classes: " + quoted_list(classes);
  }
  return {};
}

}  // namespace saddle::io
