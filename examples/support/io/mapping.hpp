#pragma once

#include <cstddef>
#include <memory>
#include <string>

namespace saddle::io {

/// Maps the first `size` bytes of an open file for reading, or returns null if it cannot.
///
/// If the file then shrinks, touching a lost page raises SIGBUS, from which no exception can leave.
/// So the process prints an error with the file's `name`, and exits with status 2.
std::shared_ptr<void> map_file(int descriptor, std::size_t size, const std::string& name);

/// Sets the name of the program, with which that error starts.
void set_program_name(const std::string& name);

}  // namespace saddle::io
