#pragma once

// An orientation is a number from 1 to 8. It is 1, upright, where a file gives none.

#include <cstddef>
#include <string_view>

namespace saddle::io {

/// The unsigned number in `size` bytes. What lies past the end reads as 0.
inline std::size_t number_at(std::string_view bytes, std::size_t at, std::size_t size,
                             bool little_endian = false) {
  std::size_t value = 0;
  for (std::size_t k = 0; k < size && at + size <= bytes.size(); ++k) {
    value =
        256 * value + static_cast<unsigned char>(bytes[at + (little_endian ? size - 1 - k : k)]);
  }
  return value;
}

/// The orientation in Exif data, which are a small TIFF file.
inline std::size_t orientation_in(std::string_view exif) {
  constexpr std::size_t orientation_tag = 0x112, long_type = 4;
  const auto number = [&](std::size_t at, std::size_t size) {
    return number_at(exif, at, size, exif.starts_with('I'));
  };
  const std::size_t directory = number(4, 4);
  for (std::size_t k = 0; k < number(directory, 2); ++k) {
    const std::size_t entry = directory + 2 + 12 * k;
    const std::size_t value = number(entry + 8, number(entry + 2, 2) == long_type ? 4 : 2);
    if (number(entry, 2) == orientation_tag && value >= 1 && value <= 8) return value;
  }
  return 1;
}

/// The orientation of a JPEG file. Each segment is a marker, its length and its content, and bytes
/// of 0xFF may fill the space before a marker.
inline std::size_t exif_orientation(std::string_view bytes) {
  constexpr std::size_t fill = 0xFFFF, exif_marker = 0xFFE1, exif_name = 0x45786966;
  for (std::size_t at = 2; number_at(bytes, at, 1) == 0xFF;) {
    const std::size_t marker = number_at(bytes, at, 2);
    if (marker == exif_marker && number_at(bytes, at + 4, 4) == exif_name &&
        at + 10 < bytes.size()) {
      return orientation_in(bytes.substr(at + 10));
    }
    at += marker == fill ? 1 : 2 + number_at(bytes, at + 2, 2);
  }
  return 1;
}

}  // namespace saddle::io
