#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

namespace saddle::io {

/// The text of one input, unpacked if it is gzip, and without its byte-order mark. A plain regular
/// file is mapped, so only the parts that are read take memory. Copies share the text.
class Source {
 public:
  /// Opens a file, or standard input for "-". `encoding` is any name that iconv knows. Without
  /// one, UTF-16 and UTF-32 are recognised, and other bytes are left for `valid_utf8` to decode.
  static Source open(const std::string& path, const std::string& encoding = {});

  /// The same for bytes in memory.
  static Source from_bytes(std::string_view name, std::string bytes,
                           const std::string& encoding = {});

  /// The name to use in messages.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::string_view text() const { return text_; }

  /// The same source, with its text cut short.
  [[nodiscard]] Source before(std::size_t end) const {
    Source part = *this;
    part.text_ = text_.substr(0, end);
    return part;
  }

  /// Says that a reader has got as far as `position`, so that the pages behind it can leave
  /// memory. They stay readable. `released` is the reader's own mark, at first where it starts.
  void release(std::size_t& released, std::size_t position) const {
    constexpr std::size_t stride = std::size_t{1} << 22U;
    if (position > released + stride) {
      drop_pages(released, position);
      released = position;
    }
  }

  /// The same for a range that a reader has finished with.
  void drop_pages(std::size_t begin, std::size_t end) const;

 private:
  Source() = default;
  void own(std::string bytes);
  void decode(const std::string& encoding);

  std::string name_;
  std::shared_ptr<void> storage_;
  std::string_view text_;
  bool mapped_ = false;
};

}  // namespace saddle::io
