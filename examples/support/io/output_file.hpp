#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace saddle::io {

/// A result file that appears whole or not at all. Construct it before the solve, which checks the
/// path and leaves nothing on disk; then write, and commit. Without a commit, an earlier file of
/// that name stays as it was. A device or a pipe, and "-" for standard output, is written directly.
///
/// For the cells of a CSV file, see `csv_text` and `format_number` in text.hpp.
class OutputFile {
 public:
  /// Throws if `path` cannot be written, or if under any name it is one of `others`: the inputs
  /// ("-" is standard input) and the other outputs.
  explicit OutputFile(const std::string& path, const std::vector<std::string>& others = {});
  OutputFile(const OutputFile&) = delete;
  OutputFile(OutputFile&&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  OutputFile& operator=(OutputFile&&) = delete;
  ~OutputFile();

  /// Whether it is written directly.
  [[nodiscard]] bool is_stream() const { return destination_.empty(); }

  void write(std::string_view text);

  /// Puts the file in place. Throws if any of it could not be stored.
  void commit();

 private:
  void open_temporary();
  void flush();
  void store(std::string_view bytes);
  void discard() noexcept;
  [[noreturn]] void fail();

  std::string name_;
  std::string destination_;  ///< With links followed; empty when writing directly.
  std::string temporary_;
  std::string buffer_;
  int descriptor_ = -1;
  bool finished_ = false;
};

}  // namespace saddle::io
