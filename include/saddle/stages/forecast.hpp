#pragma once

#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace saddle::detail {

/// Predicts how many more iterations a search needs, if its least error goes on falling at the rate
/// that it had over the latter half of them.
class Forecast {
 public:
  void note(double iterations, double error) {
    least_error_ = std::min(least_error_, error);
    history_.push_back({iterations, least_error_});
    while (history_.size() > 2 && 2 * history_[1].iterations <= iterations) {
      history_.erase(history_.begin());
    }
  }

  double remaining(double tolerance) const {
    const auto [then, before] = history_.front();
    const auto [now, error] = history_.back();
    if (!(error < before && before < infinity)) return infinity;
    // Even an error within the tolerance has not ended the search yet.
    return (now - then) * std::log(std::max(error / tolerance, 10.0)) / std::log(before / error);
  }

  /// The same if it goes on as a power of the iterations, as it does until the active set is found.
  double remaining_if_sublinear(double tolerance) const {
    const auto [then, before] = history_.front();
    const auto [now, error] = history_.back();
    if (!(error < before && before < infinity && then > 0)) return infinity;
    const double power = std::log(before / error) / std::log(now / then);
    return now * (std::pow(error / tolerance, 1 / power) - 1);
  }

 private:
  struct Sample {
    double iterations, error;
  };

  std::vector<Sample> history_;
  double least_error_ = infinity;
};

}  // namespace saddle::detail
