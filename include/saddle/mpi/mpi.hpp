#pragma once

// The rows of K spread over MPI ranks. The CMake target is saddle::mpi.

#include <saddle/mpi/communicator.hpp>
#include <saddle/mpi/row_block.hpp>
