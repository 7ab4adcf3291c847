#pragma once

// What `compare` returns.

#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdio>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

namespace saddle {

/// The work that each of several methods needs on one problem.
struct Comparison {
  /// One iterate, and the work up to it.
  struct Check {
    Index iterations = 0;
    Index products = 0;  ///< With K or its adjoint.
    double seconds = 0;
    /// f(x) + g(K x), with K x moved onto the domain of g.
    double objective = infinity;
    /// The largest such move, relative to the largest entry of |K| |x*|.
    double violation = 0;
    /// |objective - optimum| / scale or, if larger, the violation.
    double error = infinity;
  };

  struct Trace {
    std::string method;
    /// Why it ended. Nothing judges a plain method, so it has none if it reached the tolerance.
    std::optional<Status> status = {};
    std::vector<Check> checks = {};

    /// The first check whose error is at most `accuracy`, if any.
    std::optional<Check> reached(double accuracy) const {
      for (const Check& check : checks) {
        if (check.error <= accuracy) return check;
      }
      return {};
    }
  };

  /// That of the run of `solve` that gave the optimum. Without a solution there are no traces.
  Status status = Status::iteration_limit;
  /// The best objective known.
  double optimum = detail::unknown;
  /// |optimum|. For an optimum of 0 it is the objective's distance at the start, or else 1.
  double scale = 1;
  /// |y* - y0| / |x* - x0|, from which the plain methods take their steps.
  double primal_weight = 1;
  /// 1e-2, 1e-3, ..., down to the tolerance.
  std::vector<double> accuracies = {};
  /// The plain methods, and last `solve`.
  std::vector<Trace> traces = {};

  /// The products and seconds to each accuracy, for a person.
  std::string table() const;
  /// A line for each check, which benchmarks/plot.py draws.
  std::string csv() const;
};

namespace detail {

/// `value` to so many significant digits.
inline std::string to_digits(double value, int digits) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.*g", digits, value);
  return text.data();
}

inline std::string right_aligned(const std::string& cell, std::size_t width = 13) {
  return std::string(width - std::min(width, cell.size()), ' ') + cell;
}

}  // namespace detail

inline std::string Comparison::table() const {
  using detail::right_aligned, detail::to_digits;
  const std::string ending(to_string(status));
  if (traces.empty()) return "There is nothing to compare: solve ended as " + ending + '\n';

  std::string text = "Errors are from the objective " + to_digits(optimum, 10) + " (" + ending +
                     "), relative to " + to_digits(scale, 3) + '\n';
  const auto add_block = [&](std::string title, auto cell) {
    const auto begin_line = [&](std::string name) {
      name.resize(std::max<std::size_t>(name.size(), 27), ' ');
      text += '\n' + name;
    };
    begin_line(std::move(title));
    for (const double accuracy : accuracies) text += right_aligned(to_digits(accuracy, 3));
    text += right_aligned("in all");
    for (const Trace& trace : traces) {
      begin_line(trace.method);
      for (const double accuracy : accuracies) {
        const std::optional<Check> check = trace.reached(accuracy);
        text += right_aligned(check ? cell(*check) : "not reached");
      }
      text += right_aligned(cell(trace.checks.back()));
      if (trace.status) text += "  " + std::string(to_string(*trace.status));
    }
    text += '\n';
  };
  add_block("Products to an error of", [](const Check& c) { return std::to_string(c.products); });
  add_block("Seconds to an error of", [](const Check& c) { return to_digits(c.seconds, 3); });
  return text;
}

inline std::string Comparison::csv() const {
  std::string text = "method,iterations,products,seconds,objective,violation,error\n";
  for (const Trace& trace : traces) {
    for (const Check& c : trace.checks) {
      text += trace.method + ',' + std::to_string(c.iterations) + ',' + std::to_string(c.products);
      for (const double value : {c.seconds, c.objective, c.violation, c.error}) {
        text += ',' + detail::to_digits(value, 17);
      }
      text += '\n';
    }
  }
  return text;
}

inline std::ostream& operator<<(std::ostream& out, const Comparison& comparison) {
  return out << comparison.table();
}

}  // namespace saddle
