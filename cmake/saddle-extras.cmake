# What a package adds to the imported saddle::saddle on the machine that uses it: OpenMP, unless
# SADDLE_OPENMP is OFF, saddle::precompiled, and saddle::mpi if MPI is found.

get_target_property(_saddle_links saddle::saddle INTERFACE_LINK_LIBRARIES)
if((NOT DEFINED SADDLE_OPENMP OR SADDLE_OPENMP) AND NOT _saddle_links MATCHES OpenMP)
  find_package(OpenMP QUIET COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    set_property(TARGET saddle::saddle APPEND PROPERTY INTERFACE_LINK_LIBRARIES OpenMP::OpenMP_CXX)
  endif()
endif()

if(NOT TARGET saddle::precompiled)
  include("${CMAKE_CURRENT_LIST_DIR}/precompiled/target.cmake")
endif()

if(NOT TARGET saddle::mpi)
  find_package(MPI QUIET COMPONENTS CXX)
  if(MPI_CXX_FOUND)
    add_library(saddle::mpi INTERFACE IMPORTED)
    target_link_libraries(saddle::mpi INTERFACE saddle::saddle MPI::MPI_CXX)
  endif()
endif()
