#pragma once

// A decoder and an encoder for each format, and what they share. `name` is for messages.

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "support/image/picture.hpp"

namespace saddle::io {

Picture decode_png(const std::string& name, std::string_view bytes);
Picture decode_jpeg(const std::string& name, std::string_view bytes);
Picture decode_tiff(const std::string& name, std::string_view bytes);
Picture decode_netpbm(const std::string& name, std::string_view bytes);

std::string encode_png(const Picture& picture);
std::string encode_jpeg(const Picture& picture);
std::string encode_tiff(const Picture& picture);
std::string encode_netpbm(const Picture& picture, bool colour);

/// Without libtiff, the two for TIFF are not defined.
#ifdef SADDLE_HAS_TIFF
inline constexpr bool has_tiff = true;
#else
inline constexpr bool has_tiff = false;
#endif

inline constexpr const char* several_pictures =
    "the file holds several pictures, and only the first is used";

/// Refuses a size before anything is allocated for it. `room` is the most pixels that the file's
/// bytes could hold.
void check_picture_size(const std::string& name, Eigen::Index width, Eigen::Index height,
                        Eigen::Index room);

/// A picture from values that come row by row, with those of one pixel together. Of two or four
/// planes the last is alpha.
Picture from_values(Eigen::Index width, Eigen::Index height, int planes, int depth, auto next) {
  Picture picture{.channels = {}, .depth = depth};
  picture.channels.assign(static_cast<std::size_t>(planes), Eigen::MatrixXd(height, width));
  for (Eigen::Index i = 0; i < height; ++i) {
    for (Eigen::Index j = 0; j < width; ++j) {
      for (Eigen::MatrixXd& plane : picture.channels) plane(i, j) = next();
    }
  }
  if (planes % 2 == 0) {
    if (picture.channels.back().minCoeff() < 1) picture.alpha = std::move(picture.channels.back());
    picture.channels.pop_back();
  }
  return picture;
}

using Planes = std::vector<const Eigen::MatrixXd*>;

/// The channels, and then the alpha plane if there is one and it is wanted.
Planes planes_of(const Picture& picture, bool with_alpha);

/// The planes' values in that order again, with `depth` bits each and the high byte first.
std::vector<std::uint8_t> interleaved(const Planes& planes, int depth);

/// For a picture whose palette had only greys.
void drop_equal_channels(Picture& picture);

/// A camera stores the pixels as its sensor saw them, with an orientation from 1 to 8 that says how
/// to turn them.
Picture upright(Picture picture, std::size_t orientation);

}  // namespace saddle::io
