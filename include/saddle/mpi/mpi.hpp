#pragma once

// The whole library, and the rows of K spread over MPI ranks. Its CMake target is saddle::mpi.

#include <saddle/mpi/communicator.hpp>
#include <saddle/mpi/row_block.hpp>
#include <saddle/saddle.hpp>
