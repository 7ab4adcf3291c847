// Reads one file as the example programs do, and prints the seconds that took, the peak memory in
// bytes and the sum of the numbers. reading.py runs it against pandas.

#include <chrono>
#include <exception>
#include <fstream>
#include <iostream>
#include <string>

#include "support/io/dataset.hpp"
#include "support/io/format.hpp"
#include "support/io/libsvm.hpp"
#include "support/io/matrix_market.hpp"
#include "support/io/text.hpp"

namespace {

namespace io = saddle::io;
using Clock = std::chrono::steady_clock;

/// From /proc, as getrusage would count the memory of the process that started this one.
double peak_bytes() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") continue;
  double kibibytes = 0;
  status >> kibibytes;
  return 1024 * kibibytes;
}

void measure(const std::string& path) {
  const Clock::time_point start = Clock::now();
  const auto report = [start](const auto&... results) {
    const std::chrono::duration<double> seconds = Clock::now() - start;
    std::cout << seconds.count() << ' ' << io::format_number(peak_bytes()) << ' '
              << io::format_number((results.sum() + ...)) << '\n';
  };
  const io::Source source = io::Source::open(path);
  const io::Format format = io::detect_format(source);
  if (format == io::Format::table) {
    const io::Dataset data = io::read_dataset(source);
    report(data.features, data.target);
  } else if (format == io::Format::libsvm) {
    report(io::read_libsvm(source).features);
  } else {
    report(io::read_matrix_market(source).matrix);
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: reading FILE\n";
    return 2;
  }
  try {
    measure(argv[1]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
