#pragma once

// An orientation is a number from 1 to 8. It is 1, upright, where a file gives none.

#include <cstddef>
#include <string_view>

namespace saddle::io {

/// The orientation in Exif data: a small TIFF file, which "Exif" and two more bytes may precede.
inline std::size_t orientation_in(std::string_view exif) {
  constexpr std::size_t orientation_tag = 0x112, long_type = 4;
  if (exif.starts_with("Exif") && exif.size() > 6) exif.remove_prefix(6);
  const bool little_endian = exif.starts_with('I');
  // The unsigned number in `size` bytes. What lies past the end reads as 0.
  const auto number = [&](std::size_t at, std::size_t size) {
    std::size_t sum = 0;
    for (std::size_t k = 0; k < size && at + size <= exif.size(); ++k) {
      sum = 256 * sum + static_cast<unsigned char>(exif[at + (little_endian ? size - 1 - k : k)]);
    }
    return sum;
  };
  const std::size_t directory = number(4, 4);
  for (std::size_t k = 0; k < number(directory, 2); ++k) {
    const std::size_t entry = directory + 2 + 12 * k;
    const std::size_t value = number(entry + 8, number(entry + 2, 2) == long_type ? 4 : 2);
    if (number(entry, 2) == orientation_tag && value >= 1 && value <= 8) return value;
  }
  return 1;
}

}  // namespace saddle::io
