#pragma once

#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>

#include <array>
#include <cstdio>
#include <iostream>
#include <string>
#include <string_view>

namespace saddle::detail {

/// What Options::verbose prints.
class ProgressTable {
 public:
  ProgressTable(Index rows, Index cols) { print("saddle: K is %td x %td", rows, cols); }

  /// Whether the objective that is minimised is the negative of the user's.
  bool maximise = false;

  /// It shows a check after a change of stage, twice the iterations, or five seconds.
  void show(const Record& now, std::string_view stage) {
    if (stage_.empty()) {
      print("%10s  %-18s %16s %16s %9s %9s", "iteration", "stage", "objective",
            maximise ? "upper bound" : "lower bound", "error", "seconds");
    } else if (stage == stage_ && now.iterations < 2 * last_.iterations &&
               now.seconds < last_.seconds + 5) {
      return;
    }
    stage_ = stage;
    last_ = now;
    const double sign = maximise ? -1 : 1;
    print("%10td  %-18s %16.9g %16.9g %9.2g %9.3f", now.iterations, stage_.c_str(),
          sign * now.objective, sign * now.lower_bound, now.error, now.seconds);
  }

  void close(const Summary& result) {
    const std::string status(to_string(result.status));
    show(result, status);
    if (!result.hint.empty()) std::cout << result.hint << '\n';
    for (const StageWork& stage : result.stages) {
      print("%s: %td iterations in %.3g s", stage.name.c_str(), stage.iterations, stage.seconds);
    }
    print("%td restarts, %td products with K or its adjoint", result.restarts, result.products);
  }

 private:
  static void print(const char* format, auto... values) {
    std::array<char, 128> line{};
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-vararg,cert-err33-c)
    std::snprintf(line.data(), line.size(), format, values...);
    std::cout << line.data() << '\n' << std::flush;
  }

  std::string stage_;
  Record last_;
};

}  // namespace saddle::detail
