#pragma once

#include <saddle/core/types.hpp>

#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>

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

 private:
  int rank_ = 0;
  int size_ = 1;
  AllReduce all_reduce_;
  Scratch wide_;
};

}  // namespace saddle::detail
