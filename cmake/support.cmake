# The libraries in examples/support/, which examples, tests and benchmarks share.

# saddle_add_support(NAME FOLDERS ... SYSTEM_INCLUDES ... LIBRARIES ...) builds saddle_NAME from the
# sources in the folders, each folder as one translation unit.
function(saddle_add_support name)
  cmake_parse_arguments(PARSE_ARGV 1 support "" "" "FOLDERS;SYSTEM_INCLUDES;LIBRARIES")
  foreach(folder IN LISTS support_FOLDERS)
    file(GLOB found CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/${folder}/*.cpp)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${found} PROPERTIES UNITY_GROUP ${group})
    list(APPEND sources ${found})
  endforeach()
  if(NOT sources)
    return()
  endif()
  add_library(saddle_${name} STATIC EXCLUDE_FROM_ALL ${sources})
  set_target_properties(saddle_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  target_include_directories(saddle_${name} PUBLIC ${PROJECT_SOURCE_DIR}/examples)
  target_include_directories(saddle_${name} SYSTEM PUBLIC ${support_SYSTEM_INCLUDES})
  target_link_libraries(saddle_${name} PUBLIC saddle::saddle ${support_LIBRARIES})
endfunction()

find_package(CLI11 QUIET)
find_package(nlohmann_json QUIET)
if(CLI11_FOUND AND nlohmann_json_FOUND)
  saddle_add_support(support FOLDERS support support/io
                     LIBRARIES CLI11::CLI11 nlohmann_json::nlohmann_json)
else()
  message(STATUS "saddle: saddle_support needs CLI11 and nlohmann-json, and one was not found")
endif()
if(NOT TARGET saddle_support)
  return()
endif()

find_path(COINUTILS_INCLUDE_DIR CoinMpsIO.hpp PATH_SUFFIXES coin coin-or coinutils/coin)
find_library(COINUTILS_LIBRARY CoinUtils)
if(COINUTILS_INCLUDE_DIR AND COINUTILS_LIBRARY)
  saddle_add_support(mps FOLDERS support/mps SYSTEM_INCLUDES ${COINUTILS_INCLUDE_DIR}
                     LIBRARIES saddle_support ${COINUTILS_LIBRARY})
else()
  message(STATUS "saddle: saddle_mps needs CoinUtils, which was not found")
endif()

find_path(STB_INCLUDE_DIR stb_image.h PATH_SUFFIXES stb)
if(STB_INCLUDE_DIR)
  saddle_add_support(image FOLDERS support/image SYSTEM_INCLUDES ${STB_INCLUDE_DIR}
                     LIBRARIES saddle_support)
else()
  message(STATUS "saddle: saddle_image needs stb, which was not found")
endif()
