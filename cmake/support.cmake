# The libraries in examples/support/, which examples, tests and benchmarks share.

# saddle_add_support(NAME FOLDER LIBRARY...) builds saddle_NAME from the sources in the folder, as
# one translation unit, or says which library it lacks.
function(saddle_add_support name folder)
  foreach(library IN LISTS ARGN)
    if(NOT TARGET ${library})
      message(STATUS "saddle: skipping saddle_${name}, which needs ${library}")
      return()
    endif()
  endforeach()
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/${folder}/*.cpp)
  add_library(saddle_${name} STATIC EXCLUDE_FROM_ALL ${sources})
  set_target_properties(saddle_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(saddle_${name} PUBLIC ${PROJECT_SOURCE_DIR}/examples)
  target_link_libraries(saddle_${name} PUBLIC saddle::saddle ${ARGN})
endfunction()

foreach(package CLI11 nlohmann_json ZLIB Iconv PNG JPEG)
  find_package(${package} QUIET)
endforeach()
find_package(TIFF 4.5 QUIET)

# Where std::from_chars cannot read a double, as in libc++, fast_float does.
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__cpp_lib_to_chars charconv SADDLE_HAS_FROM_CHARS)
if(NOT SADDLE_HAS_FROM_CHARS)
  find_package(FastFloat QUIET)
  set(fast_float FastFloat::fast_float)
endif()

saddle_add_support(io support/io ZLIB::ZLIB Iconv::Iconv ${fast_float})
saddle_add_support(mps support/mps saddle_io)
saddle_add_support(conic support/conic saddle_io)
saddle_add_support(image support/image saddle_io PNG::PNG JPEG::JPEG)
saddle_add_support(support support saddle_io CLI11::CLI11 nlohmann_json::nlohmann_json)

find_path(UTF8PROC_INCLUDE_DIR utf8proc.h)
find_library(UTF8PROC_LIBRARY utf8proc)
if(TARGET saddle_io AND UTF8PROC_INCLUDE_DIR AND UTF8PROC_LIBRARY)
  target_compile_definitions(saddle_io PUBLIC SADDLE_HAS_UTF8PROC)
  target_include_directories(saddle_io SYSTEM PRIVATE ${UTF8PROC_INCLUDE_DIR})
  target_link_libraries(saddle_io PRIVATE ${UTF8PROC_LIBRARY})
else()
  message(STATUS "saddle: without utf8proc, composed and decomposed text are different levels")
endif()

if(TARGET saddle_image AND TIFF_FOUND)
  target_compile_definitions(saddle_image PUBLIC SADDLE_HAS_TIFF)
  target_link_libraries(saddle_image PRIVATE TIFF::TIFF)
else()
  message(STATUS "saddle: without libtiff 4.5, tv_denoise cannot read or write TIFF")
endif()

# Flags and reports are not worth the compiler's time.
if(TARGET saddle_support AND CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(saddle_support PRIVATE $<$<CONFIG:Release>:-O1>)
endif()
