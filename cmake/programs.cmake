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
  endif()
endif()

# saddle_add_program(TARGET NAME name SOURCES ... LIBRARIES ...) builds the executable `name`, or
# says which library it lacks.
function(saddle_add_program target)
  cmake_parse_arguments(PARSE_ARGV 1 program "" NAME "SOURCES;LIBRARIES")
  foreach(library IN LISTS program_LIBRARIES)
    if(NOT TARGET ${library})
      message(STATUS "saddle: skipping ${target}, which needs ${library}")
      return()
    endif()
  endforeach()
  add_executable(${target} ${program_SOURCES})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${program_NAME})
  target_link_libraries(${target} PRIVATE saddle::saddle ${program_LIBRARIES})
endfunction()

# Check, the build type of tests/run.sh, keeps assertions and optimises only the targets that are
# given to this function. For the others that would take longer than it saves.
function(saddle_optimise_in_check target)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE $<$<CONFIG:Check>:-O1>)
  endif()
endfunction()

# saddle_share_plans(TARGET) has a program link the plans that it calls, and not compile them again.
function(saddle_share_plans target)
  if(TARGET ${target})
    target_link_libraries(${target} PRIVATE saddle::precompiled)
    # Of several copies of an inline function the linker takes the first, so the optimised ones lead.
    target_link_options(${target} PRIVATE "$<$<CONFIG:Check>:$<TARGET_OBJECTS:saddle_precompiled>>")
  endif()
endfunction()
