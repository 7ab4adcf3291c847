#pragma once

#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace saddle::detail {

/// Predicts how many more iterations a search needs, if its least error goes on falling at the rate
/// that it had over the latter half of them.
class Forecast {
 public:
  void note(double iterations, double error) {
    least_error_ = std::min(least_error_, error);
    // A full history keeps every other sample.
    if (count_ == history_.size()) {
      count_ /= 2;
      for (std::size_t k = 0; k < count_; ++k) history_[k] = history_[2 * k];
    }
    history_[count_++] = {iterations, least_error_};
    while (count_ > 2 && 2 * history_[1].iterations <= iterations) {
      std::shift_left(history_.begin(), history_.begin() + count_--, 1);
    }
  }

  double remaining(double tolerance) const {
    if (count_ == 0) return infinity;
    const auto [then, before] = history_.front();
    const auto [now, error] = history_[count_ - 1];
    if (!(error < before && before < infinity)) return infinity;
    // Even an error within the tolerance has not ended the search yet.
    return (now - then) * std::log(std::max(error / tolerance, 10.0)) / std::log(before / error);
  }

  /// The same if it goes on as a power of the iterations, as it does until the active set is found.
  double remaining_if_sublinear(double tolerance) const {
    if (count_ == 0) return infinity;
    const auto [then, before] = history_.front();
    const auto [now, error] = history_[count_ - 1];
    if (!(error < before && before < infinity && then > 0)) return infinity;
    const double power = std::log(before / error) / std::log(now / then);
    return now * (std::pow(error / tolerance, 1 / power) - 1);
  }

 private:
  struct Sample {
    double iterations, error;
  };

  std::array<Sample, 64> history_{};
  std::size_t count_ = 0;
  double least_error_ = infinity;
};

}  // namespace saddle::detail
