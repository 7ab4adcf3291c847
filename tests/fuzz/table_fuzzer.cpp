#include <cstddef>
#include <cstdint>
#include <string_view>

#include "io/invariants.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  saddle::test::check_number(bytes);
  saddle::test::check_dataset(bytes);
  saddle::test::check_payoffs(bytes);
  if (size > 0) saddle::test::check_dataset(bytes.substr(0, size - 1), data[size - 1]);
  return 0;
}
