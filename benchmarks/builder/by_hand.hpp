#pragma once

#include <saddle/core/result.hpp>
#include <saddle/models/quadratic_program.hpp>

#include <string>

#include "builder/data.hpp"

namespace saddle::textbook {

/// That of predictive control.
QuadraticProgram control_program(const Data& d);

/// Stacks the problem of this name as an expert would, and solves it.
Summary solve_by_hand(const std::string& name, const Data& d);

}  // namespace saddle::textbook
