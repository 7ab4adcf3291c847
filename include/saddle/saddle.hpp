#pragma once

// The whole library, apart from <saddle/mpi/mpi.hpp>.

#include <saddle/builder.hpp>
#include <saddle/driver/compare.hpp>
#include <saddle/driver/constrained_run.hpp>
#include <saddle/driver/solver.hpp>
#include <saddle/driver/suggested_schedule.hpp>
#include <saddle/first_order.hpp>
#include <saddle/models/cone_program.hpp>
#include <saddle/models/cross_validation.hpp>
#include <saddle/models/inference.hpp>
#include <saddle/models/linear_program.hpp>
#include <saddle/models/matrix_game.hpp>
#include <saddle/models/multiclass.hpp>
#include <saddle/models/program_solver.hpp>
#include <saddle/models/quadratic_program.hpp>
#include <saddle/models/quantiles.hpp>
#include <saddle/models/regression.hpp>
#include <saddle/models/svm.hpp>
#include <saddle/models/total_variation.hpp>
