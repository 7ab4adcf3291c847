#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>

namespace saddle {

/// The methods that `solve` can run. The first-order ones get scaling and restarts.
enum class Method : std::uint8_t {
  automatic,
  algorithm1,
  algorithm2,
  halpern,
  chambolle_pock,
  interior_point
};

constexpr std::string_view to_string(Method method) {
  constexpr std::array<std::string_view, 6> names{"auto",    "algorithm1",     "algorithm2",
                                                  "halpern", "chambolle-pock", "interior-point"};
  return names[static_cast<std::size_t>(method)];
}

/// What ends a run.
enum class Stop : std::uint8_t {
  proof,     ///< `verify`; or an estimate, once a proof is plainly out of reach.
  estimate,  ///< Whichever comes first. An estimate gives the status `converged`.
};

/// What a callback sees: the current iterate and its record, in the user's units.
template <class Scalar>
struct BasicProgress : Record {
  const Vector<Scalar>& x;
  const Vector<Scalar>& y;
};

template <class Scalar>
struct BasicOptions {
  /// Optimal means objective - lower_bound <= tolerance * |objective| + absolute_tolerance +
  /// rounding, and that no row misses its constraint by more than tolerance * its own terms. See
  /// `verify`.
  double tolerance = 1e-6;
  Index max_iterations = 1'000'000;
  /// In seconds.
  double time_limit = infinity;
  Method method = Method::automatic;
  /// The most threads to use, where 0 leaves it to OpenMP. Results repeat exactly for a given
  /// count.
  int threads = 0;
  /// A warm start. Either may be left empty.
  Vector<Scalar> x0 = {};
  Vector<Scalar> y0 = {};
  /// Iterations between checks, where 0 spaces them so that they cost little.
  Index check_interval = 0;
  bool keep_history = false;
  /// Called at each check. Returning false ends the run as `interrupted`.
  std::function<bool(const BasicProgress<Scalar>&)> callback = {};
  /// Setting this flag, from a signal handler or another thread, ends the run as `interrupted`.
  const std::atomic<bool>* interrupt = nullptr;
  /// A gap that is small enough whatever the objective, in the objective's units.
  double absolute_tolerance = 0;
  /// Whether the automatic method may turn to an interior-point method when iterations are slow.
  bool factorise = true;
  /// In bytes. That stage does not start if it would need more.
  double memory_limit = 2e9;
  /// Whether the automatic method may first reduce a linear or quadratic program.
  bool presolve = true;
  /// Whether to print a table of progress to standard output.
  bool verbose = false;
  /// Whether K may be equilibrated or whitened.
  bool scale = true;
  /// A fixed w for steps of about w / |K| in y and 1 / (w |K|) in x, where 0 adapts it.
  double primal_weight = 0;
  Stop stop = Stop::proof;
};

using Options = BasicOptions<double>;
using Progress = BasicProgress<double>;

namespace detail {

/// Checks a start that may be empty.
template <class Scalar>
void check_start(std::string_view who, std::string_view what, const Vector<Scalar>& start,
                 Index size) {
  if (start.size() == 0) return;
  require_size(who, what, start.size(), size);
  require_finite(who, what, start);
}

template <class Scalar>
void check_options(const BasicOptions<Scalar>& options, Index x_size, Index y_size) {
  require_non_negative("Options", "tolerance", options.tolerance);
  require_non_negative("Options", "absolute_tolerance", options.absolute_tolerance);
  require_non_negative("Options", "max_iterations", static_cast<double>(options.max_iterations));
  require(options.time_limit >= 0, "Options", "time_limit", options.time_limit, "be at least 0");
  require(options.memory_limit >= 0, "Options", "memory_limit", options.memory_limit,
          "be at least 0");
  require_non_negative("Options", "primal_weight", options.primal_weight);
  require_non_negative("Options", "threads", options.threads);
  require_non_negative("Options", "check_interval", static_cast<double>(options.check_interval));
  check_start("Options", "x0", options.x0, x_size);
  check_start("Options", "y0", options.y0, y_size);
}

}  // namespace detail
}  // namespace saddle
