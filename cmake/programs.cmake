# How the project's own examples, tests and benchmarks are put together.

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

# saddle_share_plans(TARGET LIBRARY...) has a program link the plans that it calls, and not compile
# them again.
function(saddle_share_plans target)
  if(NOT TARGET ${target})
    return()
  endif()
  foreach(library IN LISTS ARGN)
    target_link_libraries(${target} PRIVATE ${library})
    # Of several copies of an inline function the linker takes the first, so the optimised ones lead.
    target_link_options(${target} PRIVATE "$<$<CONFIG:Check>:$<TARGET_OBJECTS:${library}>>")
  endforeach()
endfunction()
set(saddle_all_plans saddle_precompiled_fits saddle_precompiled_plans)
set(saddle_with_builder ${saddle_all_plans} saddle_precompiled)

# Check, the build type of tests/run.sh, keeps assertions and optimises only the plans. For the rest
# that would take longer than it saves. It also parses saddle.hpp only once.
if(CMAKE_BUILD_TYPE STREQUAL Check AND CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  foreach(library IN LISTS saddle_with_builder)
    target_compile_options(${library} PRIVATE -O1)
  endforeach()
  file(CONFIGURE OUTPUT header.cpp CONTENT "")
  add_library(saddle_header OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/header.cpp)
  target_link_libraries(saddle_header PRIVATE saddle_precompiled_plans)
  target_precompile_headers(saddle_header PRIVATE <saddle/saddle.hpp>)
endif()

# saddle_share_header(TARGET) starts each file of a program that shares the plans from saddle.hpp.
function(saddle_share_header target)
  if(TARGET saddle_header AND TARGET ${target})
    target_precompile_headers(${target} REUSE_FROM saddle_header)
  endif()
endfunction()
