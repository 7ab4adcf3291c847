#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace saddle::detail {

enum class Reduction : std::uint8_t { sum, max };

/// The processes that share the rows of K. Every sum over rows goes through here, and by default
/// there is one process and nothing to do.
class Ranks {
 public:
  /// Reduces `count` numbers in place, leaving the same bits on every rank.
  using AllReduce = std::function<void(double* values, Index count, Reduction)>;

  Ranks() = default;
  Ranks(int rank, int size, AllReduce all_reduce)
      : rank_(rank), size_(size), all_reduce_(std::move(all_reduce)) {}

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool distributed() const { return size_ > 1; }

  template <class Scalar>
  void reduce(Scalar* values, Index count, Reduction reduction = Reduction::sum) const {
    if (!distributed()) return;
    if constexpr (std::is_same_v<Scalar, double>) {
      all_reduce_(values, count, reduction);
    } else {
      auto& wide = wide_.get<double>(count);
      for (Index i = 0; i < count; ++i) wide[i] = values[i];
      all_reduce_(wide.data(), count, reduction);
      for (Index i = 0; i < count; ++i) values[i] = static_cast<Scalar>(wide[i]);
    }
  }

  double sum(double local) const {
    reduce(&local, 1);
    return local;
  }
  double max(double local) const {
    reduce(&local, 1, Reduction::max);
    return local;
  }
  bool any(bool local) const { return max(local ? 1 : 0) > 0; }

  /// The sum over the ranks below this one.
  double sum_below(double local) const {
    if (!distributed()) return 0;
    std::vector<double> all(static_cast<std::size_t>(size_));
    all[static_cast<std::size_t>(rank_)] = local;
    reduce(all.data(), size_);
    return std::accumulate(all.begin(), all.begin() + rank_, 0.0);
  }

 private:
  int rank_ = 0;
  int size_ = 1;
  AllReduce all_reduce_;
  Scratch wide_;
};

/// For sums over what every rank holds whole, such as x.
inline const Ranks& one_rank() {
  static const Ranks alone;
  return alone;
}

/// The median of about a thousand evenly spaced values, which are the same ones however the ranks
/// split them. NaN values are left out, and the median of none is 0.
inline double rough_median(Index count, FunctionRef<double(Index)> value, const Ranks& ranks) {
  const auto first = static_cast<Index>(ranks.sum_below(static_cast<double>(count)));
  const auto total = static_cast<Index>(ranks.sum(static_cast<double>(count)));
  const Index stride = 1 + total / 1000;
  const auto samples_before = [&](Index place) { return (place + stride - 1) / stride; };

  std::array<double, 1001> room;  // NOLINT(*-member-init): it is seldom all used.
  const std::span sample(room.data(), static_cast<std::size_t>(samples_before(total)));
  std::ranges::fill(sample, 0);
  for (Index k = samples_before(first); k < samples_before(first + count); ++k) {
    sample[static_cast<std::size_t>(k)] = value(k * stride - first);
  }
  ranks.reduce(sample.data(), std::ssize(sample));
  const auto end =
      std::remove_if(sample.begin(), sample.end(), [](double v) { return std::isnan(v); });

  const auto middle = sample.begin() + (end - sample.begin()) / 2;
  std::nth_element(sample.begin(), middle, end);
  return middle == end ? 0 : *middle;
}

}  // namespace saddle::detail
