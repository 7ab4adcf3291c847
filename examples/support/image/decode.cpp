#define STB_IMAGE_IMPLEMENTATION
#define STBI_ONLY_JPEG
#define STBI_ONLY_PNG
#define STBI_NO_STDIO
#include <stb_image.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <limits>
#include <memory>
#include <system_error>
#include <utility>

#include "support/image/exif.hpp"
#include "support/image/picture.hpp"
#include "support/io/cell.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

using Eigen::Index;

constexpr Index most_pixels = 100'000'000;
/// stb counts bytes with an int.
constexpr std::size_t most_bytes = std::numeric_limits<int>::max();

/// Refuses a size before anything is allocated for it. `room` is the most pixels that the file's
/// bytes could hold.
void check_size(const std::string& name, Index width, Index height, Index room) {
  const std::string claim =
      "claims " + std::to_string(width) + " x " + std::to_string(height) + " pixels, ";
  if (width < 1 || height < 1 || width > most_pixels / height) {
    throw FileError(name, claim + "but a picture must have from 1 to 100 million");
  }
  if (width * height > room) throw FileError(name, claim + "but is too short to hold them");
}

/// A picture from values that come row by row, with those of one pixel together.
Picture from_values(Index width, Index height, int planes, auto next) {
  Picture picture;
  picture.channels.assign(static_cast<std::size_t>(planes), Eigen::MatrixXd(height, width));
  for (Index i = 0; i < height; ++i) {
    for (Index j = 0; j < width; ++j) {
      for (Eigen::MatrixXd& plane : picture.channels) plane(i, j) = next();
    }
  }
  if (planes % 2 == 0) {
    if (picture.channels.back().minCoeff() < 1) picture.alpha = std::move(picture.channels.back());
    picture.channels.pop_back();
  }
  return picture;
}

/// PGM and PPM. stb reads these without regard to their maximum value or their length, and not at
/// all as text.
class NetpbmReader {
 public:
  NetpbmReader(const std::string& name, std::string_view bytes)
      : name_(name), kind_(bytes[1]), rest_(bytes.substr(2)) {}

  Picture read() {
    const Index width = number("the width");
    const Index height = number("the height");
    const Index white = number("the maximum value");
    if (white < 1 || white > 65535) {
      throw FileError(
          name_, "the maximum value is " + std::to_string(white) + ", but must be from 1 to 65535");
    }
    const bool text = kind_ <= '3';
    const int planes = kind_ == '3' || kind_ == '6' ? 3 : 1;
    const Index depth = white > 255 ? 2 : 1;
    if (!text)
      skip_header_end(static_cast<double>(width) * static_cast<double>(height) * planes *
                      static_cast<double>(depth));
    check_size(name_, width, height, std::ssize(rest_) / (planes * (text ? 2 : depth)));

    Picture picture = from_values(width, height, planes, [&] {
      const Index value = text ? number("a pixel") : binary(depth);
      if (value > white) {
        throw FileError(name_, "a pixel is " + std::to_string(value) +
                                   ", but the maximum value is " + std::to_string(white));
      }
      return static_cast<double>(value) / static_cast<double>(white);
    });
    skip_blanks();
    if (!rest_.empty()) throw FileError(name_, "has more pixels than its width and height allow");
    return picture;
  }

 private:
  static constexpr std::string_view separators = "# \t\r\n\v\f";

  std::string_view take_until(std::string_view stops) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_of(stops));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  void skip_blanks() {
    while (!rest_.empty() && separators.find(rest_.front()) != std::string_view::npos) {
      if (rest_.front() == '#') {
        take_until("\r\n");
      } else {
        rest_.remove_prefix(1);
      }
    }
  }

  /// One blank ends the header, or two if it was written with Windows line endings.
  void skip_header_end(double pixel_bytes) {
    if (rest_.starts_with('#')) take_until("\n");
    const bool two =
        rest_.starts_with("\r\n") && static_cast<double>(rest_.size()) >= pixel_bytes + 2;
    rest_.remove_prefix(std::min<std::size_t>(rest_.size(), two ? 2 : 1));
  }

  Index number(const std::string& what) {
    skip_blanks();
    const std::string_view word = take_until(separators);
    if (const auto value = parse_count(word)) return *value;
    throw FileError(name_, word.empty()
                               ? "ends where " + what + " should be"
                               : what + " is " + in_quotes(word) + ", but must be a whole number");
  }

  Index binary(Index depth) {
    Index value = 0;
    for (; depth > 0; --depth, rest_.remove_prefix(1)) {
      value = 256 * value + static_cast<unsigned char>(rest_.front());
    }
    return value;
  }

  const std::string& name_;
  char kind_;
  std::string_view rest_;
};

Picture decode_with_stb(const std::string& name, std::string_view bytes) {
  const auto* const data = reinterpret_cast<const stbi_uc*>(bytes.data());
  const auto size = static_cast<int>(bytes.size());
  int width = 0;
  int height = 0;
  int planes = 0;
  if (stbi_info_from_memory(data, size, &width, &height, &planes) == 0) {
    throw FileError(name,
                    "has a header that is damaged, too large or of a kind that cannot be read");
  }
  // Deflate packs at most 1032 bytes into one, and a pixel takes at least a bit.
  check_size(name, width, height, Index{size} * 1032 * 8);

  const std::unique_ptr<stbi_us, void (*)(void*)> values(
      stbi_load_16_from_memory(data, size, &width, &height, &planes, 0), stbi_image_free);
  if (!values) {
    const char* const reason = stbi_failure_reason();
    throw FileError(name,
                    "is damaged or cut short: " + terminal_safe(reason != nullptr ? reason : ""));
  }
  return from_values(width, height, planes,
                     [next = values.get()]() mutable { return *next++ / 65535.0; });
}

/// A camera stores the pixels as its sensor saw them, with a note on how to turn them.
Picture upright(Picture picture, std::size_t orientation) {
  const std::size_t flips = (orientation - 1) % 4;
  for (Eigen::MatrixXd& plane : picture.channels) {
    if (orientation > 4) plane.transposeInPlace();
    if (flips == 1 || flips == 2) plane.rowwise().reverseInPlace();
    if (flips >= 2) plane.colwise().reverseInPlace();
  }
  return picture;
}

}  // namespace

Picture decode_picture(const std::string& name, std::string_view bytes) {
  if (bytes.empty()) throw FileError(name, "is empty");
  if (bytes.size() > most_bytes) throw FileError(name, "is larger than 2 GB");
  if (bytes.starts_with("\x89PNG")) return decode_with_stb(name, bytes);
  if (bytes.starts_with("\xFF\xD8"))
    return upright(decode_with_stb(name, bytes), exif_orientation(bytes));
  if (bytes.starts_with("\xEF\xBB\xBFP")) bytes.remove_prefix(3);
  for (const char* magic : {"P2", "P3", "P5", "P6"}) {
    if (bytes.starts_with(magic)) return NetpbmReader(name, bytes).read();
  }
  throw FileError(name, "is not a PNG, JPEG, PGM or PPM picture");
}

Picture read_picture(const std::string& path) {
  const std::string name = path == "-" ? "standard input" : terminal_safe(path);
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> opened(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rb"),
      [](std::FILE* f) { return std::fclose(f); });
  std::FILE* const file = path == "-" ? stdin : opened.get();
  std::string bytes;
  std::array<char, 65536> block{};
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0 &&
         bytes.size() <= most_bytes) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file));
  }
  if (file == nullptr || std::ferror(file) != 0) {
    throw FileError(name, "cannot be read: " + std::generic_category().message(errno));
  }
  return decode_picture(name, bytes);
}

}  // namespace saddle::io
