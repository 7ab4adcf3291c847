#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>

namespace saddle::io {

/// A file that cannot be read or written. The message names the file, the place and the cause.
class FileError : public std::invalid_argument {
 public:
  explicit FileError(const std::string& message) : std::invalid_argument(message) {}
  FileError(const std::string& file, const std::string& cause) : FileError(file + ": " + cause) {}
  FileError(const std::string& file, std::int64_t line, const std::string& cause)
      : FileError(file + " line " + std::to_string(line), cause) {}
  FileError(const std::string& file, std::int64_t line, std::size_t column,
            const std::string& cause)
      : FileError(file + " line " + std::to_string(line) + ", column " + std::to_string(column),
                  cause) {}
};

}  // namespace saddle::io
