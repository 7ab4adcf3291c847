#pragma once

#include <saddle/methods/admm.hpp>
#include <saddle/methods/algorithm1.hpp>
#include <saddle/methods/algorithm2.hpp>
#include <saddle/methods/chambolle_pock.hpp>
#include <saddle/methods/constrained.hpp>
#include <saddle/methods/halpern.hpp>
#include <saddle/methods/nesterov_smoothing.hpp>
#include <saddle/methods/on_dual.hpp>
#include <saddle/methods/semi_strongly_convex.hpp>
