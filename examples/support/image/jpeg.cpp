#include <array>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <memory>

// These need <cstdio>, and the second needs the first.
// clang-format off
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

#include "support/image/codecs.hpp"
#include "support/image/exif.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// Turns libjpeg's errors into exceptions, with those warnings after which it would invent pixels.
/// It keeps the first of any others.
struct JpegErrors : jpeg_error_mgr {
  JpegErrors(std::string file, const char* what)
      : jpeg_error_mgr{}, name(std::move(file)), preamble(what) {
    jpeg_std_error(this);
    error_exit = fail;
    emit_message = [](j_common_ptr codec, int level) {
      for (const int code :
           {JWRN_JPEG_EOF, JWRN_HIT_MARKER, JWRN_HUFF_BAD_CODE, JWRN_MUST_RESYNC}) {
        if (codec->err->msg_code == code) fail(codec);
      }
      std::string& first = of(codec).warning;
      if (level < 0 && first.empty()) first = message(codec);
    };
  }

  static JpegErrors& of(j_common_ptr codec) { return *static_cast<JpegErrors*>(codec->err); }

  static std::string message(j_common_ptr codec) {
    std::array<char, JMSG_LENGTH_MAX> text{};
    of(codec).format_message(codec, text.data());
    return terminal_safe(text.data());
  }

  [[noreturn]] static void fail(j_common_ptr codec) {
    throw FileError(of(codec).name, of(codec).preamble + message(codec));
  }

  std::string name, warning;
  const char* preamble;
};

/// Adobe's CMYK is stored inverted, so that a colour is its own value times that of black.
void drop_black(std::vector<std::uint8_t>& values, bool inverted) {
  const auto light = [&](std::size_t k) { return inverted ? values[k] : 255 - values[k]; };
  for (std::size_t pixel = 0; pixel < values.size() / 4; ++pixel) {
    const int black = light(4 * pixel + 3);
    for (std::size_t k = 0; k < 3; ++k) {
      values[3 * pixel + k] = static_cast<std::uint8_t>((light(4 * pixel + k) * black + 127) / 255);
    }
  }
}

constexpr int exif_marker = JPEG_APP0 + 1;

std::size_t orientation_of(const jpeg_decompress_struct& jpeg) {
  for (jpeg_saved_marker_ptr note = jpeg.marker_list; note != nullptr; note = note->next) {
    const std::string_view content(reinterpret_cast<const char*>(note->data), note->data_length);
    if (content.starts_with("Exif")) return orientation_in(content);
  }
  return 1;
}

}  // namespace

Picture decode_jpeg(const std::string& name, std::string_view bytes) {
  JpegErrors errors(name, "is damaged or cut short: ");
  jpeg_decompress_struct jpeg{};
  jpeg.err = &errors;
  jpeg_create_decompress(&jpeg);
  const std::unique_ptr<jpeg_decompress_struct, void (*)(j_decompress_ptr)> closer(
      &jpeg, jpeg_destroy_decompress);
  jpeg_mem_src(&jpeg, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
  jpeg_save_markers(&jpeg, exif_marker, 0xFFFF);
  jpeg_read_header(&jpeg, TRUE);
  const std::size_t orientation = orientation_of(jpeg);
  // In Huffman's code a block takes at least a bit, and it covers at most 32 x 32 pixels.
  check_picture_size(name, jpeg.image_width, jpeg.image_height,
                     jpeg.arith_code != 0 ? std::numeric_limits<Eigen::Index>::max()
                                          : std::ssize(bytes) * 8 * 1024);

  jpeg_start_decompress(&jpeg);
  const int planes = jpeg.output_components;
  if (planes == 2 || planes > 4) throw FileError(name, "has colours of an unknown kind");
  const std::size_t stride = std::size_t{jpeg.output_width} * planes;
  std::vector<std::uint8_t> values(stride * jpeg.output_height);
  while (jpeg.output_scanline < jpeg.output_height) {
    JSAMPROW row = &values[stride * jpeg.output_scanline];
    jpeg_read_scanlines(&jpeg, &row, 1);
  }
  jpeg_finish_decompress(&jpeg);
  if (planes == 4) drop_black(values, jpeg.saw_Adobe_marker != 0);
  Picture picture = from_values(jpeg.output_width, jpeg.output_height, planes == 1 ? 1 : 3, 8,
                                [next = values.data()]() mutable { return *next++ / 255.0; });
  if (!errors.warning.empty())
    picture.notices.push_back("the picture may be damaged: " + errors.warning);
  return upright(std::move(picture), orientation);
}

std::string encode_jpeg(const Picture& picture) {
  constexpr int quality = 95;
  std::vector<std::uint8_t> values = interleaved(planes_of(picture, false), 8);
  JpegErrors errors("the JPEG file", "cannot be made: ");
  jpeg_compress_struct jpeg{};
  jpeg.err = &errors;
  jpeg_create_compress(&jpeg);
  const std::unique_ptr<jpeg_compress_struct, void (*)(j_compress_ptr)> closer(
      &jpeg, jpeg_destroy_compress);
  unsigned char* file = nullptr;
  unsigned long size = 0;
  jpeg_mem_dest(&jpeg, &file, &size);
  jpeg.image_width = static_cast<JDIMENSION>(picture.width());
  jpeg.image_height = static_cast<JDIMENSION>(picture.height());
  jpeg.input_components = static_cast<int>(picture.channels.size());
  jpeg.in_color_space = jpeg.input_components == 1 ? JCS_GRAYSCALE : JCS_RGB;
  jpeg_set_defaults(&jpeg);
  jpeg_set_quality(&jpeg, quality, TRUE);
  // The colours keep their full resolution.
  jpeg.comp_info[0].h_samp_factor = jpeg.comp_info[0].v_samp_factor = 1;

  jpeg_start_compress(&jpeg, TRUE);
  while (jpeg.next_scanline < jpeg.image_height) {
    JSAMPROW row = &values[values.size() / jpeg.image_height * jpeg.next_scanline];
    jpeg_write_scanlines(&jpeg, &row, 1);
  }
  jpeg_finish_compress(&jpeg);
  const std::unique_ptr<void, void (*)(void*)> owner(file, std::free);
  return {file, file + size};
}

}  // namespace saddle::io
