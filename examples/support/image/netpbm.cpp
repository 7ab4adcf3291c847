// PGM and PPM, as text or as bytes.

#include <algorithm>
#include <cstddef>

#include "support/image/codecs.hpp"
#include "support/io/cell.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

using Eigen::Index;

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
    check_picture_size(name_, width, height, std::ssize(rest_) / (planes * (text ? 2 : depth)));

    Picture picture = from_values(width, height, planes, depth == 2 ? 16 : 8, [&] {
      const Index value = text ? number("a pixel") : binary(depth);
      if (value > white) {
        throw FileError(name_, "a pixel is " + std::to_string(value) +
                                   ", but the maximum value is " + std::to_string(white));
      }
      return static_cast<double>(value) / static_cast<double>(white);
    });
    skip_blanks();
    if (rest_.size() > 2 && rest_[0] == 'P' && is_digit(rest_[1])) {
      picture.notices.emplace_back(several_pictures);
    } else if (!rest_.empty()) {
      throw FileError(name_, "has more pixels than its width and height allow");
    }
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

}  // namespace

Picture decode_netpbm(const std::string& name, std::string_view bytes) {
  return NetpbmReader(name, bytes).read();
}

std::string encode_netpbm(const Picture& picture, bool colour) {
  Planes planes = planes_of(picture, false);
  if (colour) planes.resize(3, &picture.channels.front());
  std::string file = (colour ? "P6\n" : "P5\n") + std::to_string(picture.width()) + ' ' +
                     std::to_string(picture.height()) +
                     (picture.depth == 16 ? "\n65535\n" : "\n255\n");
  const std::vector<std::uint8_t> values = interleaved(planes, picture.depth);
  return file.append(values.begin(), values.end());
}

}  // namespace saddle::io
