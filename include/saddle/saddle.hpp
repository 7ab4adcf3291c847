#pragma once

// All of saddle but its MPI support, which is <saddle/mpi/mpi.hpp>.

#include <saddle/driver/solver.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/methods/algorithm1.hpp>
#include <saddle/methods/algorithm2.hpp>
#include <saddle/methods/chambolle_pock.hpp>
#include <saddle/methods/halpern.hpp>
#include <saddle/operators/all.hpp>
#include <saddle/operators/norm.hpp>
#include <saddle/operators/with_norm.hpp>
