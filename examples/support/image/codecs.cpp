#include "support/image/codecs.hpp"

#include <algorithm>
#include <cmath>

#include "support/io/error.hpp"

namespace saddle::io {

void check_picture_size(const std::string& name, Eigen::Index width, Eigen::Index height,
                        Eigen::Index room) {
  constexpr Eigen::Index most_pixels = 100'000'000;
  const std::string claim =
      "claims " + std::to_string(width) + " x " + std::to_string(height) + " pixels, ";
  if (width < 1 || height < 1 || width > most_pixels / height) {
    throw FileError(name, claim + "but a picture must have from 1 to 100 million");
  }
  if (width * height > room) throw FileError(name, claim + "but is too short to hold them");
}

Planes planes_of(const Picture& picture, bool with_alpha) {
  Planes planes;
  for (const Eigen::MatrixXd& channel : picture.channels) planes.push_back(&channel);
  if (with_alpha && picture.alpha.size() > 0) planes.push_back(&picture.alpha);
  return planes;
}

std::vector<std::uint8_t> interleaved(const Planes& planes, int depth) {
  const double white = depth == 16 ? 65535 : 255;
  std::vector<std::uint8_t> bytes;
  bytes.reserve(planes.size() * planes.front()->size() * (depth / 8));
  for (Eigen::Index i = 0; i < planes.front()->rows(); ++i) {
    for (Eigen::Index j = 0; j < planes.front()->cols(); ++j) {
      for (const Eigen::MatrixXd* plane : planes) {
        const auto value = std::lround(white * std::clamp((*plane)(i, j), 0.0, 1.0));
        if (depth == 16) bytes.push_back(static_cast<std::uint8_t>(value / 256));
        bytes.push_back(static_cast<std::uint8_t>(value % 256));
      }
    }
  }
  return bytes;
}

void drop_equal_channels(Picture& picture) {
  const auto& channels = picture.channels;
  if (std::ranges::count(channels, channels.front()) == std::ssize(channels))
    picture.channels.resize(1);
}

Picture upright(Picture picture, std::size_t orientation) {
  const std::size_t flips = (orientation - 1) % 4;
  const auto turn = [&](Eigen::MatrixXd& plane) {
    if (orientation > 4) plane.transposeInPlace();
    if (flips == 1 || flips == 2) plane.rowwise().reverseInPlace();
    if (flips >= 2) plane.colwise().reverseInPlace();
  };
  std::ranges::for_each(picture.channels, turn);
  if (picture.alpha.size() > 0) turn(picture.alpha);
  return picture;
}

}  // namespace saddle::io
