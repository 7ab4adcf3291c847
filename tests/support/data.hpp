#pragma once

#include <cstdlib>
#include <filesystem>
#include <optional>

#include "support/catch.hpp"

namespace saddle::test {

/// The folder of reference files with known answers, named by SADDLE_DATA. The files are not part
/// of the project, so a test that needs them has the tag [.data], and returns if there is none.
inline std::optional<std::filesystem::path> data_directory() {
  const char* folder = std::getenv("SADDLE_DATA");
  if (folder != nullptr && std::filesystem::is_directory(folder)) return folder;
  WARN("skipped: SADDLE_DATA does not name a folder of reference files");
  return std::nullopt;
}

}  // namespace saddle::test
