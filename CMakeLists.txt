cmake_minimum_required(VERSION 3.22...3.31)

file(STRINGS include/saddle/version.hpp version REGEX "^#define SADDLE_VERSION \"")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(
  saddle
  VERSION ${version}
  DESCRIPTION "Primal-dual solvers for min f(x) + g(Kx)"
  LANGUAGES CXX)

option(SADDLE_OPENMP "Link OpenMP when it is found" ON)
option(SADDLE_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)

if(NOT TARGET Eigen3::Eigen)
  # Eigen 5 refuses a request for 3.4, so the version is checked afterwards.
  find_package(Eigen3 REQUIRED NO_MODULE)
  if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "saddle needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
  endif()
endif()

add_library(saddle INTERFACE)
add_library(saddle::saddle ALIAS saddle)
target_compile_features(saddle INTERFACE cxx_std_20)
target_include_directories(saddle INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                            $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# One file that calls `solve` has more sections than a plain Windows object file can hold.
target_compile_options(
  saddle INTERFACE $<$<COMPILE_LANG_AND_ID:CXX,MSVC>:/bigobj>
                   $<$<AND:$<PLATFORM_ID:Windows>,$<COMPILE_LANG_AND_ID:CXX,GNU>>:-Wa,-mbig-obj>)

# The installed package looks for the dependencies again, on the machine that uses it.
target_link_libraries(saddle INTERFACE $<BUILD_INTERFACE:Eigen3::Eigen>)

if(SADDLE_OPENMP)
  find_package(OpenMP QUIET COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(saddle INTERFACE $<BUILD_INTERFACE:OpenMP::OpenMP_CXX>)
  else()
    message(STATUS "saddle: OpenMP was not found, so solvers use one thread")
  endif()
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(MPI_CXX_SKIP_MPICXX ON)
endif()
find_package(MPI QUIET COMPONENTS CXX)
if(MPI_CXX_FOUND)
  add_library(saddle_mpi INTERFACE)
  add_library(saddle::mpi ALIAS saddle_mpi)
  target_link_libraries(saddle_mpi INTERFACE saddle::saddle MPI::MPI_CXX)
endif()

if(SADDLE_INSTALL)
  include(cmake/install.cmake)
endif()

if(PROJECT_IS_TOP_LEVEL)
  option(SADDLE_BUILD_EXAMPLES "Build the example programs" ON)
  option(SADDLE_BUILD_TESTS "Build the tests" ON)
  option(SADDLE_BUILD_BENCHMARKS "Build the benchmarks" ON)

  include(cmake/flags.cmake)
endif()

include(cmake/precompiled/target.cmake)

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/programs.cmake)
  if(SADDLE_BUILD_EXAMPLES OR SADDLE_BUILD_TESTS OR SADDLE_BUILD_BENCHMARKS)
    include(cmake/support.cmake)
  endif()
  if(SADDLE_BUILD_EXAMPLES)
    add_subdirectory(examples)
  endif()
  if(SADDLE_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
  endif()
  if(SADDLE_BUILD_BENCHMARKS)
    add_subdirectory(benchmarks)
  endif()
endif()
