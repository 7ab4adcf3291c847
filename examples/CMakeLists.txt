# NAME.cpp is the program NAME. A program that includes nothing from support/ needs only Eigen.

set(linear_program_libraries saddle_mps)
set(tv_denoise_libraries saddle_image)
set(lad_mpi_libraries saddle::mpi)

# These are built sooner, as they wait only for the plans that they call.
foreach(name lad lad_mpi svm)
  set(${name}_plans saddle_precompiled_fits)
endforeach()
set(predict_plans "")

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  file(STRINGS ${source} uses_support REGEX "^#include \"support/")
  if(uses_support)
    list(APPEND ${name}_libraries saddle_support)
  endif()
  saddle_add_program(${name} NAME ${name} SOURCES ${source} LIBRARIES ${${name}_libraries})
  if(NOT DEFINED ${name}_plans)
    set(${name}_plans ${saddle_all_plans})
  endif()
  saddle_share_plans(${name} ${${name}_plans})
  if(NOT uses_support)
    saddle_share_header(${name})
  endif()
endforeach()
