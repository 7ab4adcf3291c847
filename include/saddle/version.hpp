#pragma once

// CMake and Conan read the version from here.
// NOLINTBEGIN(*-macro-to-enum): #if must be able to test them.
#define SADDLE_VERSION_MAJOR 0
#define SADDLE_VERSION_MINOR 3
#define SADDLE_VERSION_PATCH 0
// NOLINTEND(*-macro-to-enum)

#define SADDLE_VERSION "0.3.0"
