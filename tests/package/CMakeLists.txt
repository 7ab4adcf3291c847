# An outside project that uses saddle in the way that WAY names. See run.sh.

cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

if(WAY STREQUAL "subdirectory")
  add_subdirectory(${FROM} saddle)
elseif(WAY STREQUAL "fetch")
  include(FetchContent)
  FetchContent_Declare(saddle GIT_REPOSITORY file://${FROM} GIT_TAG main)
  FetchContent_MakeAvailable(saddle)
elseif(WAY STREQUAL "conan")
  find_package(saddle 0.1 REQUIRED)
else()
  find_package(saddle 0.1 REQUIRED COMPONENTS mpi PATHS ${FROM} NO_DEFAULT_PATH)
endif()

if(TARGET quickstart OR TARGET catch_main OR TARGET benchmarks)
  message(FATAL_ERROR "saddle brought its own programs along")
endif()
if(NOT (TARGET saddle::mpi OR CMAKE_DISABLE_FIND_PACKAGE_MPI) OR NOT TARGET saddle::precompiled)
  message(FATAL_ERROR "saddle::mpi or saddle::precompiled is missing")
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE ${LINKED})

# A static library of the project's own can link the plans, and be exported.
add_library(exported STATIC EXCLUDE_FROM_ALL consumer.cpp)
target_link_libraries(exported PRIVATE saddle::precompiled)
install(TARGETS exported EXPORT consumer)
install(EXPORT consumer DESTINATION share/consumer)
