#pragma once

#include <optional>

#include "support/io/source.hpp"
#include "support/mps/mps.hpp"

namespace saddle::io {

/// Reads a linear or quadratic program in CPLEX's LP format, as `read_mps` does one in MPS form.
MpsModel read_lp(const Source& source, std::optional<bool> maximize = {});

/// Whichever of the two suits the file.
MpsModel read_program(const Source& source, std::optional<bool> maximize = {});

}  // namespace saddle::io
