#pragma once

// Google Benchmark's measurements as plain numbers, so that a benchmark can print their ratios.

#include <saddle/core/function_ref.hpp>

#include <benchmark/benchmark.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <iostream>
#include <string>
#include <vector>

namespace saddle::benchmarks {

/// The median, over `repetitions` batches of at least `batch` seconds, of the time of one call.
inline double seconds_for(detail::FunctionRef<void()> work, int repetitions = 5,
                          double batch = 0.05) {
  struct Collector : benchmark::BenchmarkReporter {
    bool ReportContext(const Context& /*context*/) override { return true; }
    void ReportRuns(const std::vector<Run>& runs) override {
      for (const Run& run : runs) {
        if (run.run_type != Run::RT_Iteration) continue;
        seconds.push_back(run.real_accumulated_time / static_cast<double>(run.iterations));
      }
    }
    std::vector<double> seconds;
  } collector;

  const auto loop = [&](benchmark::State& state) {
    while (state.KeepRunning()) work();
  };
  benchmark::RegisterBenchmark("work", loop)
      ->UseRealTime()
      ->MinTime(batch)
      ->Repetitions(repetitions);
  benchmark::RunSpecifiedBenchmarks(&collector);
  benchmark::ClearRegisteredBenchmarks();
  std::ranges::sort(collector.seconds);
  return collector.seconds[collector.seconds.size() / 2];
}

inline std::string milliseconds(double seconds) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), seconds < 0.1 ? "%.3g ms" : "%.0f ms", 1e3 * seconds);
  return text.data();
}

inline std::string times(double ratio) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), ratio < 10 ? "%.2fx" : "%.0fx", ratio);
  return text.data();
}

/// Prints one row of a Markdown table.
inline void row(const std::vector<std::string>& cells) {
  for (const std::string& cell : cells) std::cout << "| " << cell << ' ';
  std::cout << "|\n" << std::flush;
}

inline void heading(const std::vector<std::string>& names) {
  std::cout << '\n';
  row(names);
  row(std::vector<std::string>(names.size(), "---"));
}

}  // namespace saddle::benchmarks
