#include "support/image/picture.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>
#include <utility>

#include "support/image/codecs.hpp"
#include "support/io/error.hpp"
#include "support/io/gzip.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t most_file_bytes = 2'147'483'647;
constexpr const char* no_tiff = "TIFF needs libtiff 4.5 or later, which this build lacks; use PNG";

bool starts_with_any(std::string_view bytes, std::initializer_list<std::string_view> signatures) {
  return std::ranges::any_of(signatures, [&](auto start) { return bytes.starts_with(start); });
}

}  // namespace

Picture decode_picture(const std::string& name, std::string_view bytes) {
  const std::string unpacked = is_gzip(bytes) ? gunzip(bytes, name) : std::string();
  if (is_gzip(bytes)) bytes = unpacked;
  if (bytes.empty()) throw FileError(name, "is empty");
  if (bytes.size() > most_file_bytes) throw FileError(name, "is larger than 2 GB");
  if (bytes.starts_with("\x89PNG")) return decode_png(name, bytes);
  if (bytes.starts_with("\xFF\xD8")) return decode_jpeg(name, bytes);
  if (starts_with_any(bytes, {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv})) {
    if constexpr (has_tiff) return decode_tiff(name, bytes);
    throw FileError(name, no_tiff);
  }
  if (bytes.starts_with("\xEF\xBB\xBFP")) bytes.remove_prefix(3);
  if (starts_with_any(bytes, {"P2", "P3", "P5", "P6"})) return decode_netpbm(name, bytes);
  throw FileError(name, "is not a PNG, JPEG, TIFF, PGM or PPM picture");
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
         bytes.size() <= most_file_bytes) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file));
  }
  if (file == nullptr || std::ferror(file) != 0) {
    throw FileError(name, "cannot be read: " + std::generic_category().message(errno));
  }
  return decode_picture(name, bytes);
}

void fill_hidden_pixels(Picture& picture) {
  using Eigen::Index;
  if ((picture.alpha.array() > 0).all()) return;
  const Index height = picture.height();
  Eigen::ArrayX<bool> filled = picture.alpha.reshaped().array() > 0;
  std::vector<Index> queue;
  for (Index k = 0; k < filled.size(); ++k) {
    if (filled[k]) queue.push_back(k);
  }
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const Index k = queue[next];
    const Index above = k % height > 0 ? k - 1 : k;
    const Index below = (k + 1) % height > 0 ? k + 1 : k;
    for (const Index beside : {above, below, k - height, k + height}) {
      if (beside < 0 || beside >= filled.size() || std::exchange(filled[beside], true)) continue;
      for (Eigen::MatrixXd& channel : picture.channels) channel(beside) = channel(k);
      queue.push_back(beside);
    }
  }
}

PictureFormat format_for(const std::string& path, const Picture& picture) {
  const std::string name = terminal_safe(path);
  const std::string extension = folded(std::filesystem::path(path).extension().string());
  if (extension == ".png" || path == "-" || (extension.empty() && path.starts_with("/dev/"))) {
    return PictureFormat::png;
  }
  if (extension == ".jpg" || extension == ".jpeg") {
    if (std::max(picture.width(), picture.height()) <= 65500) return PictureFormat::jpeg;
    throw FileError(name, "JPEG holds at most 65500 pixels a side; use .png");
  }
  if (extension == ".tif" || extension == ".tiff") {
    if (has_tiff) return PictureFormat::tiff;
    throw FileError(name, no_tiff);
  }
  if (extension == ".ppm") return PictureFormat::ppm;
  if (extension == ".pgm" && picture.channels.size() == 1) return PictureFormat::pgm;
  throw FileError(name, extension == ".pgm"
                            ? "PGM is grey, but the picture is in colour; use .ppm or .png"
                            : "the extension must be .png, .jpg, .jpeg, .tif, .tiff, .pgm or .ppm");
}

std::vector<std::string> losses_in(PictureFormat format, const Picture& picture) {
  std::vector<std::string> losses;
  if (format == PictureFormat::jpeg && picture.depth > 8) {
    losses.emplace_back("JPEG keeps only 8 of the picture's 16 bits; PNG keeps them all");
  }
  if (format != PictureFormat::png && format != PictureFormat::tiff && picture.alpha.size() > 0) {
    losses.emplace_back("the result's format has no transparency; PNG keeps it");
  }
  return losses;
}

std::string encode_picture(const Picture& picture, PictureFormat format) {
  if (format == PictureFormat::png) return encode_png(picture);
  if (format == PictureFormat::jpeg) return encode_jpeg(picture);
  if constexpr (has_tiff) {
    if (format == PictureFormat::tiff) return encode_tiff(picture);
  }
  return encode_netpbm(picture, format == PictureFormat::ppm);
}

}  // namespace saddle::io
