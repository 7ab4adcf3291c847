set(mpiexec ${PROJECT_SOURCE_DIR}/cmake/mpiexec.sh)

option(SADDLE_LONG_TESTS "Run the cases tagged [long], which are too slow under a sanitizer" ON)
set(chosen_cases "~[data]")
if(NOT SADDLE_LONG_TESTS)
  string(APPEND chosen_cases "~[long]")
endif()

# The *_test.cpp files of a folder are one translation unit and one program, test_FOLDER.
find_package(Catch2 QUIET)
if(Catch2_VERSION VERSION_GREATER_EQUAL 3)
  add_library(catch_main INTERFACE)
  target_link_libraries(catch_main INTERFACE Catch2::Catch2WithMain)
elseif(Catch2_FOUND)
  add_library(catch_main STATIC support/main.cpp)
  target_link_libraries(catch_main PUBLIC Catch2::Catch2)
endif()

set(builder_libraries nlohmann_json::nlohmann_json)
set(io_libraries saddle_io nlohmann_json::nlohmann_json)
set(io_sources ../examples/support/model.cpp)
set(mps_libraries saddle_mps)
set(conic_libraries saddle_conic)

# The readers need no plans, and `allocation` must compile its own, with a hook in Eigen.
set(standalone allocation conic io mps)

file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(TRANSFORM folders REPLACE "/.*" "")
list(REMOVE_DUPLICATES folders)
list(REMOVE_ITEM folders fuzz)

foreach(folder IN LISTS folders)
  set(target test_${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(folder STREQUAL mpi)
    set(libraries Catch2::Catch2 saddle::mpi)
  else()
    set(libraries Catch2::Catch2 catch_main ${${folder}_libraries})
  endif()
  saddle_add_program(${target} NAME ${target} SOURCES ${sources} ${${folder}_sources}
                     LIBRARIES ${libraries})
  if(NOT TARGET ${target})
    continue()
  endif()

  list(FILTER sources INCLUDE REGEX "_test\\.cpp$")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  target_include_directories(${target} PRIVATE . ../examples ../benchmarks)
  if(NOT folder IN_LIST standalone)
    if(folder STREQUAL builder)
      saddle_share_plans(${target} ${saddle_with_builder})
    else()
      saddle_share_plans(${target} ${saddle_all_plans})
    endif()
    if(NOT folder STREQUAL mpi)
      saddle_share_header(${target})
    endif()
  endif()
  if(folder STREQUAL mpi)
    foreach(ranks 1 2 3)
      add_test(NAME mpi_${ranks} COMMAND ${mpiexec} -n ${ranks} $<TARGET_FILE:${target}>
                                         "${chosen_cases}")
      # Open MPI does not free all that it allocates.
      set_tests_properties(mpi_${ranks} PROPERTIES PROCESSORS ${ranks} ENVIRONMENT
                                                   ASAN_OPTIONS=detect_leaks=0)
    endforeach()
  else()
    add_test(NAME ${folder} COMMAND ${target} "${chosen_cases}")
  endif()

  # The cases that need reference files have a run of their own.
  foreach(source IN LISTS sources)
    file(STRINGS ${source} needs_data REGEX "\\[\\.data\\]")
    if(needs_data AND NOT TEST ${folder}/data)
      add_test(NAME ${folder}/data COMMAND ${target} [data])
      set_tests_properties(${folder}/data PROPERTIES SKIP_REGULAR_EXPRESSION "skipped: SADDLE_DATA")
    endif()
  endforeach()
endforeach()

if(TARGET test_methods)
  target_compile_definitions(test_methods
                             PRIVATE SADDLE_TRACES="${CMAKE_CURRENT_SOURCE_DIR}/methods/traces.json")
endif()

if(TARGET test_builder)
  target_compile_definitions(
    test_builder PRIVATE SADDLE_TEXTBOOK="${CMAKE_CURRENT_SOURCE_DIR}/builder/textbook.json")
endif()

find_package(Python3 3.10 QUIET COMPONENTS Interpreter)
if(NOT Python3_FOUND)
  message(STATUS "saddle: skipping the tests of programs, docs and layers, which need Python 3.10")
  return()
endif()

# The compiler as the tests in project/ call it.
set(includes ${PROJECT_SOURCE_DIR}/include
             $<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES> ${MPI_CXX_INCLUDE_DIRS})
file(GENERATE OUTPUT compiler.txt
     CONTENT "${CMAKE_CXX_COMPILER}\n-std=c++20\n-fsyntax-only\n-I$<JOIN:${includes},\n-I>\n")

set(environment PYTHONDONTWRITEBYTECODE=1 SADDLE_COMPILER=${CMAKE_CURRENT_BINARY_DIR}/compiler.txt
                SADDLE_PROGRAMS=${PROJECT_BINARY_DIR}/examples)
if(TARGET saddle::mpi)
  list(APPEND environment SADDLE_MPIEXEC=${mpiexec})
endif()

file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} project/*_test.py)
if(SADDLE_BUILD_EXAMPLES AND TARGET saddle_support)
  file(GLOB programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} programs/*_test.py)
  list(APPEND scripts ${programs})
endif()

foreach(script IN LISTS scripts)
  cmake_path(GET script PARENT_PATH folder)
  cmake_path(GET script STEM module)
  string(REGEX REPLACE "_test$" "" name ${module})
  if(folder STREQUAL programs AND EXISTS ${PROJECT_SOURCE_DIR}/examples/${name}.cpp
     AND NOT TARGET ${name})
    message(STATUS "saddle: skipping ${script}, whose program is not built")
    continue()
  endif()
  set(run Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/support/run_module.py
          ${CMAKE_CURRENT_SOURCE_DIR}/${script})
  set(tests)
  if(NOT name STREQUAL program_sets)
    list(APPEND tests ${folder}/${name})
    add_test(NAME ${folder}/${name} COMMAND ${run})
  endif()
  file(STRINGS ${script} needs_data REGEX "@needs_data")
  if(needs_data)
    list(APPEND tests ${folder}/${name}/data)
    add_test(NAME ${folder}/${name}/data COMMAND ${run} --data)
  endif()
  set_tests_properties(${tests} PROPERTIES ENVIRONMENT "${environment}" SKIP_RETURN_CODE 77)
endforeach()
