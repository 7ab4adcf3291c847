#include "support/io/classes.hpp"

#include <algorithm>
#include <cmath>

#include "support/io/text.hpp"

namespace saddle::io {

std::string class_name(const std::string& label, NumberStyle style) {
  const auto number = parse_number(label, style);
  return number ? format_number(*number + 0.0) : composed(label);
}

void order_classes(std::vector<std::string>& classes) {
  const auto value = [](const std::string& name) { return parse_number(name); };
  if (std::ranges::all_of(classes, [&](const auto& name) { return value(name).has_value(); })) {
    std::ranges::sort(classes, {}, value);
  }
}

std::string classes_fault(const std::vector<std::string>& classes, std::int64_t rows) {
  if (classes.size() < 2) return "must have two classes or more, but has " + quoted_list(classes);
  const std::int64_t count = std::ssize(classes);
  const bool fractions = std::ranges::any_of(classes, [](const std::string& name) {
    const double number = parse_number(name).value_or(0);
    return number != std::floor(number);
  });
  if (count > 20 && (fractions || 2 * count > rows)) {
    return "has " + counted(count, "value") + " in " + counted(rows, "row") +
           ", which are too many to be classes: " + quoted_list(classes);
  }
  return {};
}

}  // namespace saddle::io
