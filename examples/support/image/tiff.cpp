#ifdef SADDLE_HAS_TIFF

#include <tiffio.h>

#include <algorithm>
#include <array>
#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <limits>
#include <memory>
#include <optional>
#include <string_view>

#include "support/image/codecs.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// A TIFF file in memory, open in libtiff.
class Tiff {
 public:
  Tiff(std::string name, std::string bytes, const char* mode)
      : name_(std::move(name)), bytes_(std::move(bytes)) {
    const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), most_bytes);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), remember, this);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), heed, this);
    file_.reset(TIFFClientOpenExt(
        "", mode, this, read, write, seek, [](thandle_t) { return 0; },
        [](thandle_t self) -> toff_t { return of(self).bytes_.size(); }, map,
        [](thandle_t, void*, toff_t) {}, options.get()));
    insist(file_ != nullptr);
  }
  Tiff(const Tiff&) = delete;
  Tiff& operator=(const Tiff&) = delete;

  /// Four planes of 16 bits in the largest picture.
  static constexpr tmsize_t most_bytes = 800'000'000;

  [[nodiscard]] TIFF* get() const { return file_.get(); }

  template <class T>
  [[nodiscard]] T field(ttag_t tag) const {
    T value = 0;
    TIFFGetFieldDefaulted(get(), tag, &value);
    return value;
  }

  /// Throws libtiff's first complaint, unless a call has worked.
  void insist(bool worked) const {
    if (!worked)
      throw FileError(name_, "is damaged, cut short or of an unknown kind: " +
                                 terminal_safe(complaint_.data()));
  }

  /// Calls `decode`, and throws if libtiff complains meanwhile.
  Picture without_complaint(auto decode) {
    complaint_[0] = '\0';
    Picture picture = decode();
    insist(complaint_[0] == '\0');
    return picture;
  }

  std::string close() {
    file_.reset();
    return std::move(bytes_);
  }

 private:
  static Tiff& of(void* self) { return *static_cast<Tiff*>(self); }

  [[gnu::format(printf, 4, 0)]] static int remember(TIFF* /*file*/, void* self,
                                                    const char* /*module*/, const char* format,
                                                    va_list arguments) {
    auto& complaint = of(self).complaint_;
    if (complaint[0] == '\0') std::vsnprintf(complaint.data(), complaint.size(), format, arguments);
    return 1;
  }

  /// After these warnings, a decoder invents pixels.
  [[gnu::format(printf, 4, 0)]] static int heed(TIFF* file, void* self, const char* module,
                                                const char* format, va_list arguments) {
    const std::string_view from = module != nullptr ? module : "";
    if (from != "JPEGLib" && !from.starts_with("Fax")) return 1;
    return remember(file, self, module, format, arguments);
  }

  static int map(thandle_t self, void** start, toff_t* size) {
    *start = of(self).bytes_.data();
    *size = of(self).bytes_.size();
    return 1;
  }

  static tmsize_t read(thandle_t self, void* out, tmsize_t count) {
    Tiff& tiff = of(self);
    if (tiff.position_ >= tiff.bytes_.size()) return 0;
    const std::size_t copied = tiff.bytes_.copy(static_cast<char*>(out), count, tiff.position_);
    tiff.position_ += copied;
    return static_cast<tmsize_t>(copied);
  }

  static tmsize_t write(thandle_t self, void* in, tmsize_t count) {
    Tiff& tiff = of(self);
    tiff.bytes_.resize(std::max<std::size_t>(tiff.bytes_.size(), tiff.position_ + count));
    std::memcpy(&tiff.bytes_[tiff.position_], in, count);
    tiff.position_ += count;
    return count;
  }

  static toff_t seek(thandle_t self, toff_t offset, int from) {
    Tiff& tiff = of(self);
    const toff_t base = from == SEEK_END   ? tiff.bytes_.size()
                        : from == SEEK_CUR ? tiff.position_
                                           : 0;
    return tiff.position_ = base + offset;
  }

  std::string name_;
  std::string bytes_;
  toff_t position_ = 0;
  std::array<char, 200> complaint_{};
  std::unique_ptr<TIFF, void (*)(TIFF*)> file_{nullptr, TIFFClose};
};

std::optional<std::uint16_t> stated_photometric(const Tiff& tiff) {
  std::uint16_t kind = 0;
  return TIFFGetField(tiff.get(), TIFFTAG_PHOTOMETRIC, &kind) != 0 ? std::optional(kind)
                                                                   : std::nullopt;
}

/// As libtiff guesses: only a fax has 0 for white.
std::uint16_t usual_photometric(const Tiff& tiff) {
  if (tiff.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL) > 2) return PHOTOMETRIC_RGB;
  const auto packing = tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION);
  const bool fax = packing >= COMPRESSION_CCITTRLE && packing <= COMPRESSION_CCITTFAX4;
  return fax ? PHOTOMETRIC_MINISWHITE : PHOTOMETRIC_MINISBLACK;
}

/// How the samples of a file's first picture are stored.
struct TiffLayout {
  explicit TiffLayout(const Tiff& tiff)
      : width(tiff.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH)),
        height(tiff.field<std::uint32_t>(TIFFTAG_IMAGELENGTH)),
        depth(tiff.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE)),
        samples(tiff.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL)),
        photometric(stated_photometric(tiff).value_or(usual_photometric(tiff))),
        colours(photometric <= PHOTOMETRIC_MINISBLACK ? 1 : 3),
        tiled(TIFFIsTiled(tiff.get()) != 0),
        separate(tiff.field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE),
        block_width(tiled ? tiff.field<std::uint32_t>(TIFFTAG_TILEWIDTH) : width),
        block_height(tiled ? tiff.field<std::uint32_t>(TIFFTAG_TILELENGTH)
                           : std::min(height, tiff.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP))) {
    std::uint16_t count = 0;
    const std::uint16_t* kinds = nullptr;
    TIFFGetFieldDefaulted(tiff.get(), TIFFTAG_EXTRASAMPLES, &count, &kinds);
    has_alpha = count > 0 && kinds[0] != EXTRASAMPLE_UNSPECIFIED;
    premultiplied = count > 0 && kinds[0] == EXTRASAMPLE_ASSOCALPHA;
  }

  /// Whether they are grey or RGB as they stand, with or without alpha.
  [[nodiscard]] bool plain() const {
    return photometric <= PHOTOMETRIC_RGB && (depth == 8 || depth == 16) &&
           (samples == colours || samples == colours + 1);
  }

  /// Whether libtiff can turn them into RGB of 8 bits, without a loss or a change of white.
  [[nodiscard]] bool convertible() const {
    if (photometric == PHOTOMETRIC_SEPARATED || photometric == PHOTOMETRIC_YCBCR) return depth == 8;
    if (photometric == PHOTOMETRIC_PALETTE) return depth == 8 || (depth < 8 && samples == 1);
    return colours == 1 && depth < 8 && samples == 1;
  }

  std::uint32_t width, height;
  int depth, samples, photometric, colours;
  bool tiled, separate;
  std::uint32_t block_width, block_height;  ///< Of a strip or a tile.
  bool has_alpha = false, premultiplied = false;
};

/// Numbers that are not set, so that a size which a damaged file only claims takes no memory.
template <class T>
using Buffer = Eigen::VectorX<T>;

/// The samples row by row, with those of one pixel together.
Buffer<std::uint16_t> plain_samples(const Tiff& tiff, const TiffLayout& in) {
  const tmsize_t size = in.tiled ? TIFFTileSize(tiff.get()) : TIFFStripSize(tiff.get());
  tiff.insist(size > 0 && size <= Tiff::most_bytes);
  Buffer<std::uint16_t> block((size + 1) / 2);
  const auto* const block_bytes = reinterpret_cast<const std::uint8_t*>(block.data());
  const std::size_t together = in.separate ? 1 : in.samples;
  Buffer<std::uint16_t> values(Eigen::Index{in.width} * in.height * in.samples);

  const auto copy_block = [&](std::size_t top, std::size_t left, std::uint16_t plane) {
    const tmsize_t count =
        in.tiled ? TIFFReadTile(tiff.get(), block.data(), left, top, 0, plane)
                 : TIFFReadEncodedStrip(tiff.get(), TIFFComputeStrip(tiff.get(), top, plane),
                                        block.data(), size);
    const std::size_t rows = std::min<std::size_t>(in.block_height, in.height - top);
    const std::size_t columns = std::min<std::size_t>(in.block_width, in.width - left);
    tiff.insist(count > 0 && static_cast<std::size_t>(count) >=
                                 rows * in.block_width * together * (in.depth / 8));
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t k = 0; k < columns * together; ++k) {
        const std::size_t from = i * in.block_width * together + k;
        const std::size_t pixel = (top + i) * in.width + left + k / together;
        values.data()[pixel * in.samples + plane + k % together] =
            in.depth == 8 ? block_bytes[from] : block.data()[from];
      }
    }
  };
  for (std::uint16_t plane = 0; plane < in.samples / together; ++plane) {
    for (std::size_t top = 0; top < in.height; top += in.block_height) {
      for (std::size_t left = 0; left < in.width; left += in.block_width)
        copy_block(top, left, plane);
    }
  }
  return values;
}

Picture plain_picture(const Tiff& tiff, const TiffLayout& in) {
  const Buffer<std::uint16_t> values = plain_samples(tiff, in);
  const double white = in.depth == 8 ? 255 : 65535;
  Picture picture = from_values(in.width, in.height, in.samples, in.depth,
                                [&, next = values.data()]() mutable { return *next++ / white; });
  if (in.photometric == PHOTOMETRIC_MINISWHITE)
    picture.channels[0] = 1 - picture.channels[0].array();
  return picture;
}

/// libtiff turns palettes, fewer bits, YCbCr and CMYK into RGB of 8 bits.
Picture converted_picture(const Tiff& tiff, const TiffLayout& in, int orientation) {
  Buffer<std::uint32_t> pixels(Eigen::Index{in.width} * in.height);
  // Asked for the file's own orientation, it turns nothing.
  tiff.insist(TIFFReadRGBAImageOriented(tiff.get(), in.width, in.height, pixels.data(), orientation,
                                        1) != 0);
  Picture picture = from_values(in.width, in.height, 3, 8, [&, k = Eigen::Index{0}]() mutable {
    const std::uint32_t value = (pixels[k / 3] >> (8U * static_cast<unsigned>(k % 3))) & 0xFFU;
    ++k;
    return value / 255.0;
  });
  if (in.colours == 1 || in.photometric == PHOTOMETRIC_PALETTE) drop_equal_channels(picture);
  if (in.has_alpha)
    picture.notices.emplace_back("the transparency is left out, as the picture is not grey or RGB");
  return picture;
}

}  // namespace

Picture decode_tiff(const std::string& name, std::string_view bytes) {
  Tiff tiff(name, std::string(bytes), "r");
  const TiffLayout in(tiff);
  // Some kinds of compression pack a blank page into a few bytes.
  const bool packed = tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE;
  check_picture_size(name, in.width, in.height,
                     packed ? std::numeric_limits<Eigen::Index>::max() : 8 * std::ssize(bytes));
  const auto format = tiff.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
  if (in.depth > 16 || (format != SAMPLEFORMAT_UINT && format != SAMPLEFORMAT_VOID)) {
    throw FileError(name, "has values that are not unsigned integers of up to 16 bits");
  }
  if (in.photometric > PHOTOMETRIC_YCBCR) {
    throw FileError(name, "has colours of another kind, such as Lab; save it as grey or RGB");
  }
  if (!in.plain() && !in.convertible()) {
    throw FileError(name, "has " + counted(in.samples, "value") + " of " +
                              counted(in.depth, "bit") +
                              " a pixel; save it as grey or RGB, with 8 or 16 bits");
  }

  const int orientation = std::clamp<int>(tiff.field<std::uint16_t>(TIFFTAG_ORIENTATION), 1, 8);
  Picture picture = tiff.without_complaint([&] {
    return in.plain() ? plain_picture(tiff, in) : converted_picture(tiff, in, orientation);
  });
  if (picture.alpha.size() > 0 && !in.has_alpha) {
    picture.alpha.resize(0, 0);
    picture.notices.emplace_back("a channel that is neither colour nor transparency is left out");
  }
  if (picture.alpha.size() > 0 && in.premultiplied) {
    for (Eigen::MatrixXd& channel : picture.channels) {
      channel = (channel.array() / picture.alpha.array().max(1e-9)).min(1.0);
    }
  }
  if (!stated_photometric(tiff)) {
    picture.notices.push_back(
        std::string("the file does not say what its values mean, so 0 is taken for ") +
        (in.photometric == PHOTOMETRIC_MINISWHITE ? "white" : "black"));
  }
  if (TIFFLastDirectory(tiff.get()) == 0) picture.notices.emplace_back(several_pictures);
  return upright(std::move(picture), orientation);
}

std::string encode_tiff(const Picture& picture) {
  const Planes planes = planes_of(picture, true);
  std::vector<std::uint8_t> values = interleaved(planes, picture.depth);
  if (picture.depth == 16) {
    // libtiff takes them in the machine's own order.
    for (std::size_t k = 0; k < values.size(); k += 2) {
      const auto value = static_cast<std::uint16_t>(256 * values[k] + values[k + 1]);
      std::memcpy(&values[k], &value, 2);
    }
  }
  Tiff tiff("the TIFF file", {}, "w");
  const auto set = [&](ttag_t tag, auto... value) {
    tiff.insist(TIFFSetField(tiff.get(), tag, value...) != 0);
  };
  const auto height = static_cast<std::uint32_t>(picture.height());
  set(TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(picture.width()));
  set(TIFFTAG_IMAGELENGTH, height);
  set(TIFFTAG_BITSPERSAMPLE, picture.depth);
  set(TIFFTAG_SAMPLESPERPIXEL, static_cast<int>(planes.size()));
  set(TIFFTAG_PHOTOMETRIC, planes.size() > 2 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
  set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  set(TIFFTAG_COMPRESSION, COMPRESSION_LZW);
  set(TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
  set(TIFFTAG_ROWSPERSTRIP, TIFFDefaultStripSize(tiff.get(), 0));
  const std::uint16_t alpha = EXTRASAMPLE_UNASSALPHA;
  if (planes.size() % 2 == 0) set(TIFFTAG_EXTRASAMPLES, 1, &alpha);
  for (std::uint32_t i = 0; i < height; ++i) {
    tiff.insist(TIFFWriteScanline(tiff.get(), &values[values.size() / height * i], i, 0) > 0);
  }
  tiff.insist(TIFFFlush(tiff.get()) != 0);
  return tiff.close();
}

}  // namespace saddle::io

#endif
