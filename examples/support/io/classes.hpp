#pragma once

// The target of a classification.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace saddle::io {

/// Labels are classes as they are written, but 1, +1 and 1.0 together are the one class 1. Returns
/// a notice for each merger.
std::vector<std::string> merge_spellings(std::vector<std::string>& labels);

/// The place of the class that is the label, or else of the only one with its value.
std::optional<std::size_t> find_class(const std::vector<std::string>& classes,
                                      std::string_view label);

/// Sorts classes that are all numbers by value, and leaves any others in their order.
void order_classes(std::vector<std::string>& classes);

/// Why these are not the classes of so many rows, as the end of a sentence, or "".
std::string classes_fault(const std::vector<std::string>& classes, std::int64_t rows);

/// Two classes are -1 and +1, and more are 0, 1, 2, ...
constexpr double class_code(std::size_t place, std::size_t classes) {
  return classes == 2 && place == 0 ? -1 : static_cast<double>(place);
}

constexpr std::size_t class_place(double code) {
  return code < 0 ? 0 : static_cast<std::size_t>(code);
}

}  // namespace saddle::io
