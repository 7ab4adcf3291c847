#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "support/image/exif.hpp"
#include "support/image/picture.hpp"
#include "support/io/error.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(reinterpret_cast<const char*>(data), size);
  const std::size_t orientation = saddle::io::orientation_in(bytes);
  if (orientation < 1 || orientation > 8) std::abort();
  try {
    for (const Eigen::MatrixXd& plane : saddle::io::decode_picture("input", bytes).channels) {
      if (!(plane.minCoeff() >= 0 && plane.maxCoeff() <= 1)) std::abort();
    }
  } catch (const saddle::io::FileError& error) {
    if (!std::string(error.what()).starts_with("input: ")) std::abort();
  }
  return 0;
}
