#pragma once

// The policies, the methods with their own `solve`, and `solve_first_order`.

#include <saddle/core/problem.hpp>
#include <saddle/driver/first_order_run.hpp>
#include <saddle/driver/plain_run.hpp>
#include <saddle/driver/restart.hpp>
#include <saddle/driver/scheme_run.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/methods/all.hpp>
#include <saddle/operators/all.hpp>
#include <saddle/version.hpp>
