#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/io/cell.hpp"

namespace saddle::io {

/// Says which cells have no value. An empty one never has.
class MissingCodes {
 public:
  /// NA, N/A, NaN, NULL and the like.
  MissingCodes() = default;
  /// In their place, those in a list with commas. A number, such as -999, may have any spelling.
  explicit MissingCodes(std::string_view list);

  /// That of the cells, and not of the list.
  void set_style(NumberStyle style) { style_ = style; }

  bool operator()(std::string_view text) const;
  [[nodiscard]] bool has_number() const { return !numbers_.empty(); }

  /// The list that it was made from, if it was.
  [[nodiscard]] const std::optional<std::string>& list() const { return list_; }

 private:
  std::optional<std::string> list_;
  std::vector<std::string> codes_;
  std::vector<double> numbers_;
  NumberStyle style_;
};

}  // namespace saddle::io
