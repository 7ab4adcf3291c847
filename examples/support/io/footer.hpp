#pragma once

#include <cstddef>

#include "support/io/layout.hpp"
#include "support/io/source.hpp"

namespace saddle::io {

/// Where the notes below a table start, such as "Source: household survey", or the end of the text
/// if there are none. The first follows a blank line, or else reads like a note.
std::size_t find_footer(const Source& source, const Layout& layout);

}  // namespace saddle::io
