#pragma once

#include <Eigen/Core>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace saddle::io {

/// Each plane is height x width, with values in [0, 1].
struct Picture {
  std::vector<Eigen::MatrixXd> channels;  ///< Grey, or red, green and blue.
  Eigen::MatrixXd alpha = {};             ///< Empty if the picture is opaque.

  [[nodiscard]] Eigen::Index height() const { return channels.front().rows(); }
  [[nodiscard]] Eigen::Index width() const { return channels.front().cols(); }
};

/// Reads a PNG, JPEG, PGM or PPM file, or standard input for "-". Its content decides the format.
Picture read_picture(const std::string& path);

/// The same for bytes in memory. `name` is for messages.
Picture decode_picture(const std::string& name, std::string_view bytes);

enum class PictureFormat : std::uint8_t { png, jpeg, pgm, ppm };

/// The format that the extension names, or PNG for "-" and for a device. Throws if there is none or
/// if it cannot hold the picture's colours.
PictureFormat format_for(const std::string& path, const Picture& picture);

/// The bytes of a file with 8 bits a value. Only PNG keeps the alpha plane.
std::string encode_picture(const Picture& picture, PictureFormat format);

}  // namespace saddle::io
