# How the project's own examples, tests and benchmarks are compiled. None of this is exported.

option(SADDLE_NATIVE "Compile the project's programs for this machine's CPU" ON)
option(SADDLE_WERROR "Make warnings in the project's programs errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${SADDLE_WERROR}>:-Werror>)
endif()

if(SADDLE_NATIVE)
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-march=native SADDLE_HAS_MARCH_NATIVE)
  if(SADDLE_HAS_MARCH_NATIVE)
    add_compile_options(-march=native)
    # The AVX-512 intrinsics of g++ 12 warn of their own undefined registers, once they are inlined.
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
      add_compile_options(-Wno-maybe-uninitialized -Wno-uninitialized)
    endif()
  endif()
endif()
