#include <cstddef>
#include <cstdint>
#include <string_view>

#include "conic/invariants.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  saddle::test::check_conic(bytes);
  return 0;
}
