#pragma once

#include <saddle/core/types.hpp>

#include <concepts>
#include <functional>
#include <type_traits>

namespace saddle {

/// What a restart rule sees at a check. A residual is the length of one Chambolle-Pock step from
/// the iterate, in that method's own norm, and is 0 only at a solution.
struct Epoch {
  double residual = 0;
  double previous_residual = 0;  ///< At the check before.
  double first_residual = 0;     ///< At the last restart.
  Index iterations = 0;          ///< Since the last restart.
  Index total_iterations = 0;
  /// The factor, at least 1, by which the last restart moved the primal weight up or down.
  double weight_change = 1;
};

/// `rule(epoch)` says whether to begin again from the current iterate.
template <class R>
concept RestartRule = std::copy_constructible<R> && std::is_invocable_r_v<bool, R&, const Epoch&>;

/// Restarts once the residual has fallen enough. The constants are a mix of those of the LP solvers
/// PDLP (0.1, 0.9, 0.5) and cuPDLPx (0.2, 0.5, 0.36).
struct AdaptiveRestart {
  double sufficient = 0.2;  ///< Restart at this share of the first residual,
  double necessary = 0.8;   ///< or at this share if the residual is rising again,
  double overdue = 0.36;    ///< or when the epoch is this share of all iterations.

  bool operator()(const Epoch& epoch) const {
    // Early on, while the weight is far off, an epoch is worth little more than its estimate of it.
    const bool searching = epoch.total_iterations < 500 && epoch.weight_change >= 2;
    const double share = searching ? overdue / 2 : overdue;
    return epoch.residual <= sufficient * epoch.first_residual ||
           (epoch.residual <= necessary * epoch.first_residual &&
            epoch.residual > epoch.previous_residual) ||
           static_cast<double>(epoch.iterations) >=
               share * static_cast<double>(epoch.total_iterations);
  }
};

/// Restarts at the first check after every `period` iterations.
struct PeriodicRestart {
  Index period = 100;

  bool operator()(const Epoch& epoch) const { return epoch.iterations >= period; }
};

namespace detail {

/// Any restart rule, or none if it is empty.
using AnyRestartRule = std::function<bool(const Epoch&)>;

template <class Rule>
bool is_default_rule([[maybe_unused]] const Rule& rule) {
  if constexpr (std::is_same_v<Rule, AdaptiveRestart>) {
    constexpr AdaptiveRestart usual;
    return rule.sufficient == usual.sufficient && rule.necessary == usual.necessary &&
           rule.overdue == usual.overdue;
  }
  return false;
}

}  // namespace detail
}  // namespace saddle
