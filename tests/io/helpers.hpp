#pragma once

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

#include "support/io/source.hpp"

namespace saddle::test {

using Numbers = std::vector<double>;
using Strings = std::vector<std::string>;

inline io::Source text(const std::string& bytes) { return io::Source::from_bytes("t.csv", bytes); }

/// The cells of a dense or sparse matrix or a vector, row by row.
Numbers cells(const auto& matrix) {
  Numbers all;
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int j = 0; j < matrix.cols(); ++j) all.push_back(matrix.coeff(i, j));
  }
  return all;
}

inline bool mentions(const Strings& notices, const std::string& words) {
  return std::any_of(notices.begin(), notices.end(), [&](const std::string& notice) {
    return notice.find(words) != std::string::npos;
  });
}

/// An empty folder that goes away with the object.
class ScratchFolder {
 public:
  ScratchFolder() { std::filesystem::create_directories(folder_); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() { std::filesystem::remove_all(folder_); }

  std::string path(const std::string& name) const { return (folder_ / name).string(); }
  std::string write(const std::string& name, const std::string& bytes) const {
    std::ofstream(path(name), std::ios::binary) << bytes;
    return path(name);
  }
  std::string read(const std::string& name) const {
    std::ifstream file(path(name), std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
  }
  auto files() const { return std::distance(std::filesystem::directory_iterator(folder_), {}); }

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("saddle-io-" + std::to_string(::getpid()));
};

}  // namespace saddle::test
