#pragma once

#include <cstdint>

#include "support/io/source.hpp"

namespace saddle::io {

enum class Format : std::uint8_t { table, libsvm, matrix_market };

/// The format that the first lines show or, if they show none, that the extension names.
Format detect_format(const Source& source);

}  // namespace saddle::io
