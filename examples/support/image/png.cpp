#include <png.h>

#include <charconv>
#include <cstddef>
#include <new>
#include <span>
#include <sstream>

#include "support/image/codecs.hpp"
#include "support/image/exif.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// libpng's state for one file. Its errors become exceptions.
struct Png {
  Png(std::string file, bool reading) : name(std::move(file)), reads(reading) {
    const auto fail = [](png_structp self, png_const_charp cause) {
      const auto& codec = *static_cast<const Png*>(png_get_error_ptr(self));
      throw FileError(codec.name, (codec.reads ? "is damaged or cut short: " : "cannot be made: ") +
                                      terminal_safe(cause));
    };
    const auto create = reads ? png_create_read_struct : png_create_write_struct;
    png = create(PNG_LIBPNG_VER_STRING, this, fail, [](png_structp, png_const_charp) {});
    if (png == nullptr) throw std::bad_alloc();
    info = png_create_info_struct(png);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  }
  Png(const Png&) = delete;
  Png& operator=(const Png&) = delete;
  ~Png() {
    reads ? png_destroy_read_struct(&png, &info, nullptr) : png_destroy_write_struct(&png, &info);
  }

  std::string name;
  bool reads;
  png_structp png = nullptr;
  png_infop info = nullptr;
};

void take_png_bytes(png_structp png, png_bytep out, std::size_t count) {
  auto& rest = *static_cast<std::string_view*>(png_get_io_ptr(png));
  if (count > rest.size()) png_error(png, "it ends early");
  rest.remove_prefix(rest.copy(reinterpret_cast<char*>(out), count));
}

void append_png_bytes(png_structp png, png_bytep bytes, std::size_t count) {
  static_cast<std::string*>(png_get_io_ptr(png))->append(bytes, bytes + count);
}

std::vector<png_bytep> rows_in(std::vector<std::uint8_t>& values, std::size_t height) {
  std::vector<png_bytep> rows(height);
  for (std::size_t i = 0; i < height; ++i) rows[i] = &values[i * (values.size() / height)];
  return rows;
}

/// The bytes of a "raw profile": its name, its length, and lines of hexadecimal digits.
std::string profile_bytes(std::string_view text) {
  std::istringstream words{std::string(text)};
  std::string word;
  std::string bytes;
  words >> word >> word;
  while (words >> word) {
    for (std::size_t k = 0; k + 2 <= word.size(); k += 2) {
      unsigned char byte = 0;
      std::from_chars(word.data() + k, word.data() + k + 2, byte, 16);
      bytes += static_cast<char>(byte);
    }
  }
  return bytes;
}

/// Exif data have a chunk of their own, but ImageMagick and exiv2 also write them as text.
std::size_t orientation_of(const Png& codec) {
  png_uint_32 size = 0;
  png_bytep exif = nullptr;
  if (png_get_eXIf_1(codec.png, codec.info, &size, &exif) != 0) {
    return orientation_in({reinterpret_cast<const char*>(exif), size});
  }
  png_textp texts = nullptr;
  const int count = png_get_text(codec.png, codec.info, &texts, nullptr);
  for (const png_text& text : std::span(texts, count)) {
    const std::string_view key = text.key;
    if (key != "Raw profile type exif" && key != "Raw profile type APP1") continue;
    if (const std::size_t found = orientation_in(profile_bytes(text.text)); found > 1) return found;
  }
  return 1;
}

}  // namespace

Picture decode_png(const std::string& name, std::string_view bytes) {
  const Png codec(name, true);
  png_structp png = codec.png;
  png_infop info = codec.info;
  std::string_view rest = bytes;
  png_set_read_fn(png, &rest, take_png_bytes);
  png_read_info(png, info);
  const png_uint_32 width = png_get_image_width(png, info);
  const png_uint_32 height = png_get_image_height(png, info);
  // Deflate packs at most 1032 bytes into one, and a pixel takes at least a bit.
  check_picture_size(name, width, height, std::ssize(bytes) * 1032 * 8);

  const bool has_palette = png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE;
  png_set_expand(png);
  png_set_interlace_handling(png);
  png_read_update_info(png, info);
  std::vector<std::uint8_t> values(png_get_rowbytes(png, info) * height);
  png_read_image(png, rows_in(values, height).data());
  png_read_end(png, info);

  const int depth = png_get_bit_depth(png, info);
  const std::uint8_t* next = values.data();
  Picture picture = from_values(width, height, png_get_channels(png, info), depth, [&] {
    const int high = *next++;
    return depth == 8 ? high / 255.0 : (256 * high + *next++) / 65535.0;
  });
  if (has_palette) drop_equal_channels(picture);
  return upright(std::move(picture), orientation_of(codec));
}

std::string encode_png(const Picture& picture) {
  const Planes planes = planes_of(picture, true);
  const int type = (planes.size() > 2 ? PNG_COLOR_MASK_COLOR : 0) +
                   (planes.size() % 2 == 0 ? PNG_COLOR_MASK_ALPHA : 0);
  std::string file;
  const Png codec("the PNG file", false);
  png_set_write_fn(codec.png, &file, append_png_bytes, [](png_structp) {});
  png_set_IHDR(codec.png, codec.info, picture.width(), picture.height(), picture.depth, type,
               PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_write_info(codec.png, codec.info);
  std::vector<std::uint8_t> values = interleaved(planes, picture.depth);
  png_write_image(codec.png, rows_in(values, picture.height()).data());
  png_write_end(codec.png, nullptr);
  return file;
}

}  // namespace saddle::io
