#pragma once

#include <cstddef>
#include <string_view>

namespace saddle::io {

/// The Exif orientation of a JPEG file, from 1 to 8. It is 1, upright, if the file gives none.
inline std::size_t exif_orientation(std::string_view bytes) {
  bool little_endian = false;
  // What lies past the end reads as 0.
  const auto number = [&](std::size_t at, std::size_t size) {
    std::size_t value = 0;
    for (std::size_t k = 0; k < size && at + size <= bytes.size(); ++k) {
      value =
          256 * value + static_cast<unsigned char>(bytes[at + (little_endian ? size - 1 - k : k)]);
    }
    return value;
  };

  // A segment is a marker, its length and its content. Exif's is a small TIFF file.
  constexpr std::size_t exif_marker = 0xFFE1, exif_name = 0x45786966, orientation_tag = 0x112;
  std::size_t segment = 2;
  while (number(segment, 2) != exif_marker || number(segment + 4, 4) != exif_name) {
    if (number(segment, 1) != 0xFF) return 1;
    segment += 2 + number(segment + 2, 2);
  }
  const std::size_t tiff = segment + 10;
  little_endian = number(tiff, 1) == 'I';
  const std::size_t directory = tiff + number(tiff + 4, 4);
  for (std::size_t k = 0; k < number(directory, 2); ++k) {
    const std::size_t entry = directory + 2 + 12 * k;
    const std::size_t value = number(entry + 8, 2);
    if (number(entry, 2) == orientation_tag && value >= 1 && value <= 8) return value;
  }
  return 1;
}

}  // namespace saddle::io
