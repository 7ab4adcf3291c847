// The saddle side of tv.py: tv FOLDER TOLERANCE REPEATS.
// It denoises the 512 x 512 test card on one thread, prints seconds, iterations and the lower bound
// of each run, and leaves the picture before and after in FOLDER, as doubles by columns.

#include <saddle/models/total_variation.hpp>

#include <cstdio>
#include <fstream>
#include <string>

#include "support/test_card.hpp"

namespace {

bool store(const std::string& path, const Eigen::MatrixXd& picture) {
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(picture.data()),
             picture.size() * std::streamsize{sizeof(double)});
  return static_cast<bool>(file.flush());
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4) {
    std::fputs("usage: tv FOLDER TOLERANCE REPEATS (benchmarks/run.sh tv runs it)\n", stderr);
    return 2;
  }
  const std::string folder = argv[1];
  const Eigen::MatrixXd noisy = saddle::instances::noisy_test_card();
  saddle::Denoised<Eigen::MatrixXd> result;
  for (int repeat = 0; repeat < std::stoi(argv[3]); ++repeat) {
    const saddle::detail::Stopwatch stopwatch;
    result =
        saddle::denoise(noisy, {.weight = 0.1}, {.tolerance = std::stod(argv[2]), .threads = 1});
    std::printf("%.6f %td %.17g\n", stopwatch.seconds(), result.iterations, result.lower_bound);
  }
  const bool stored =
      store(folder + "/before.f64", noisy) && store(folder + "/after.f64", result.image);
  return stored && result.status == saddle::Status::optimal ? 0 : 1;
}
