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
  int depth = 8;                          ///< The bits that a value needs: 8 or 16.
  std::vector<std::string> notices = {};

  [[nodiscard]] Eigen::Index height() const { return channels.front().rows(); }
  [[nodiscard]] Eigen::Index width() const { return channels.front().cols(); }
};

/// Reads a PNG, JPEG, TIFF, PGM or PPM file, or standard input for "-", and turns it upright. Its
/// content decides the format, and it may be packed by gzip.
Picture read_picture(const std::string& path);

/// The same for bytes in memory. `name` is for messages.
Picture decode_picture(const std::string& name, std::string_view bytes);

/// Gives each wholly transparent pixel the colour of the nearest that is not. What a file holds
/// there is arbitrary, and must not seep into the rest.
void fill_hidden_pixels(Picture& picture);

enum class PictureFormat : std::uint8_t { png, jpeg, pgm, ppm, tiff };

/// The format that the extension names, or PNG for "-" and for a device. Throws if there is none or
/// if it cannot hold the picture's colours.
PictureFormat format_for(const std::string& path, const Picture& picture);

/// Notices of what the format cannot keep.
std::vector<std::string> losses_in(PictureFormat format, const Picture& picture);

/// The bytes of a file. JPEG has 8 bits a value, and the others have the picture's depth. Only PNG
/// and TIFF keep the alpha plane.
std::string encode_picture(const Picture& picture, PictureFormat format);

}  // namespace saddle::io
