#pragma once

// Every function, set and rule, and the checker.

#include <saddle/core/conjugate.hpp>
#include <saddle/functions/affine.hpp>
#include <saddle/functions/box.hpp>
#include <saddle/functions/check_prox.hpp>
#include <saddle/functions/cones.hpp>
#include <saddle/functions/distance.hpp>
#include <saddle/functions/dynamic_rules.hpp>
#include <saddle/functions/entropies.hpp>
#include <saddle/functions/exponential_cone.hpp>
#include <saddle/functions/group_norm.hpp>
#include <saddle/functions/groups.hpp>
#include <saddle/functions/groupwise.hpp>
#include <saddle/functions/lambda_function.hpp>
#include <saddle/functions/logarithmic.hpp>
#include <saddle/functions/losses.hpp>
#include <saddle/functions/moreau_envelope.hpp>
#include <saddle/functions/norms.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/functions/powers.hpp>
#include <saddle/functions/quadratic.hpp>
#include <saddle/functions/regularized.hpp>
#include <saddle/functions/scaled.hpp>
#include <saddle/functions/separable_sum.hpp>
#include <saddle/functions/shifted.hpp>
#include <saddle/functions/simplex.hpp>
#include <saddle/functions/sorted_l1_norm.hpp>
#include <saddle/functions/spectral.hpp>
#include <saddle/functions/tight_frame.hpp>
#include <saddle/functions/tilted.hpp>
#include <saddle/functions/total_variation.hpp>
