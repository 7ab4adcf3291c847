#pragma once

#include <string>
#include <string_view>

#include "support/io/limits.hpp"

namespace saddle::io {

inline bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

/// The content of a gzip file, which may have several members. Throws if the file is damaged, and
/// as soon as it has expanded past the limits. `name` is for messages.
std::string gunzip(std::string_view bytes, const std::string& name, const Limits& limits = {});

/// A gzip file with that content.
std::string gzip(std::string_view content);

}  // namespace saddle::io
