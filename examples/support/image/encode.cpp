#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STBI_WRITE_NO_STDIO
#include <stb_image_write.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <new>

#include "support/image/picture.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// The planes' values as bytes, row by row, with those of one pixel together.
std::string interleaved(const std::vector<const Eigen::MatrixXd*>& planes) {
  std::string bytes;
  for (Eigen::Index i = 0; i < planes.front()->rows(); ++i) {
    for (Eigen::Index j = 0; j < planes.front()->cols(); ++j) {
      for (const Eigen::MatrixXd* plane : planes) {
        bytes += static_cast<char>(std::lround(255 * std::clamp((*plane)(i, j), 0.0, 1.0)));
      }
    }
  }
  return bytes;
}

void append_bytes(void* file, void* data, int size) {
  static_cast<std::string*>(file)->append(static_cast<const char*>(data),
                                          static_cast<std::size_t>(size));
}

}  // namespace

PictureFormat format_for(const std::string& path, const Picture& picture) {
  const std::string name = terminal_safe(path);
  const std::string extension = folded(std::filesystem::path(path).extension().string());
  const bool grey = picture.channels.size() == 1;
  if (extension == ".png" || path == "-" || (extension.empty() && path.starts_with("/dev/"))) {
    return PictureFormat::png;
  }
  if (extension == ".jpg" || extension == ".jpeg") {
    if (std::max(picture.width(), picture.height()) <= 65535) return PictureFormat::jpeg;
    throw FileError(name, "JPEG holds at most 65535 pixels a side; use .png");
  }
  if (extension == ".ppm") return PictureFormat::ppm;
  if (extension == ".pgm" && grey) return PictureFormat::pgm;
  throw FileError(name, extension == ".pgm"
                            ? "PGM is grey, but the picture is in colour; use .ppm or .png"
                            : "the extension must be .png, .jpg, .jpeg, .pgm or .ppm");
}

std::string encode_picture(const Picture& picture, PictureFormat format) {
  std::vector<const Eigen::MatrixXd*> planes;
  planes.reserve(picture.channels.size() + 1);
  for (const Eigen::MatrixXd& channel : picture.channels) planes.push_back(&channel);
  if (format == PictureFormat::ppm) planes.resize(3, &picture.channels.front());
  if (format == PictureFormat::png && picture.alpha.size() > 0) planes.push_back(&picture.alpha);
  const std::string values = interleaved(planes);
  const auto width = static_cast<int>(picture.width());
  const auto height = static_cast<int>(picture.height());
  const auto count = static_cast<int>(planes.size());

  if (format == PictureFormat::pgm || format == PictureFormat::ppm) {
    return (count == 1 ? "P5\n" : "P6\n") + std::to_string(width) + ' ' + std::to_string(height) +
           "\n255\n" + values;
  }
  constexpr int jpeg_quality = 95;
  std::string file;
  const int written =
      format == PictureFormat::png
          ? stbi_write_png_to_func(append_bytes, &file, width, height, count, values.data(), 0)
          : stbi_write_jpg_to_func(append_bytes, &file, width, height, count, values.data(),
                                   jpeg_quality);
  if (written == 0) throw std::bad_alloc();
  return file;
}

}  // namespace saddle::io
