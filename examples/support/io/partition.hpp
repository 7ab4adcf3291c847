#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

#include "support/io/lines.hpp"

namespace saddle::io {

/// Takes this part's bytes and returns those of every part, in order.
using AllGather = std::function<std::vector<std::string>(const std::string&)>;

/// One of several processes that read a matrix together.
struct Partition {
  int part = 0;
  int parts = 1;
  bool file_per_part = false;  ///< Otherwise all open one file and share it out.
  AllGather all_gather{};

  /// Where the share of part `k` starts, among `count` items of this part's file.
  [[nodiscard]] std::int64_t start(std::int64_t count, int k) const {
    if (file_per_part) return k == part ? 0 : count;
    return count * k / parts;
  }

  /// The start of the first line in the share of part `k` of the bytes from `begin` on.
  [[nodiscard]] std::size_t boundary(std::string_view text, std::size_t begin, int k) const {
    const auto offset = static_cast<std::size_t>(start(std::ssize(text.substr(begin)), k));
    return offset == 0 ? begin : next_line(text, begin + offset - 1);
  }

  // All parts call the rest together.

  [[nodiscard]] std::vector<std::int64_t> gather(std::int64_t own) const {
    if (parts == 1) return {own};
    std::vector<std::int64_t> all;
    for (const std::string& text : all_gather(std::to_string(own))) all.push_back(std::stoll(text));
    return all;
  }
  [[nodiscard]] std::int64_t max(std::int64_t own) const { return std::ranges::max(gather(own)); }
  [[nodiscard]] std::int64_t sum(std::int64_t own) const { return sum_of_first(parts, own); }
  /// The sum over the parts that come before this one in its file.
  [[nodiscard]] std::int64_t sum_above(std::int64_t own) const {
    return file_per_part ? 0 : sum_of_first(part, own);
  }
  [[nodiscard]] std::int64_t sum_of_first(int count, std::int64_t own) const {
    const std::vector<std::int64_t> all = gather(own);
    return std::accumulate(all.begin(), all.begin() + count, std::int64_t{0});
  }
};

}  // namespace saddle::io
