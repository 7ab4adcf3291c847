#pragma once

// The constants of the plans and of termination. Those of a transform or a stage are beside its
// code. None can make an answer wrong.

#include <saddle/core/types.hpp>

namespace saddle::detail::tuning {

// From the memory and the time that whitening takes.

/// T and the Gram matrices take 128 MB each at this size.
inline constexpr double max_whitened_columns = 4000;
/// A table is whitened at once if it has at most so many columns, or that takes at most so many
/// multiplications, which is about 20 ms.
inline constexpr double few_columns = 64;
inline constexpr double cheap_whitening = 2e8;

// Tuned on the workloads of benchmarks/peers.

/// A dearer one first gets this many iterations, and as many more as whitening would cost.
inline constexpr double trial_iterations = 500;
/// What the iterations on a whitened table with a smooth loss cost, in passes over it.
inline constexpr double whitened_passes = 100;
/// Proximal Newton steps give up after so many passes in which the gap has not halved. A working
/// set can double in each.
inline constexpr int most_idle_passes = 12;

// Tuned on the property test and on Netlib.

/// The iterations that a fit and then the plan for any problem get, before the fit has the rest.
inline constexpr Index turn = 25'000;
/// Rays are looked for each time the count of iterations grows by one part in so many.
inline constexpr Index ray_search_spacing = 8;
/// A search takes some forty projections. With cones, or on a large problem, it waits at least this
/// many iterations.
inline constexpr Index dear_ray_spacing = 200;
/// The least that an answer waits for a better one, if it passed with a violation, without a bound,
/// or thanks to rounding.
inline constexpr Index least_wait = 128;
inline constexpr Index stall_patience = 1000;
/// After a stall, the second try lasts until the count of iterations has grown by this factor.
inline constexpr Index retry_length = 4;
/// A relative violation that only a large x can keep from passing.
inline constexpr double hidden_violation = 1e-10;
/// A run that has stalled without a feasible point looks for one for as long again, or this long.
inline constexpr Index least_feasibility_trial = 10'000;

// Tuned on half of Maros and Meszaros's programs.

/// A quadratic program is small up to this many entries, rows and columns, and this FactorCost.
inline constexpr Index small_program = 30'000;
inline constexpr double small_factor = 2e6;

// From benchmarks/factorisation and benchmarks/imaging.

/// With fewer rows and columns, the interior-point method finishes whatever is slow.
inline constexpr Index least_block_size = 2000;
/// A smaller grid stays in cache, and gains nothing from the fused kernel.
inline constexpr Index least_fused_size = 50'000;

// From benchmarks/imaging, whose proofs come within a tenth of this.

/// A proof is out of reach once the iterations have grown by this factor, and by this many, since a
/// point converged.
inline constexpr Index proof_patience = 20;
inline constexpr Index least_proof_wait = 20'000;

/// A solve keeps its temporary vectors up to this many rows and columns, which takes 12 MB at most.
inline constexpr Index largest_pooled = 20'000;

// From the promise to stop within about a tenth of a second.

/// With fewer rows and columns, a search begins and ends in time.
inline constexpr Index least_slow_set_up = 100'000;
/// How long a run that is out of time may spend on making its last dual point feasible.
inline constexpr double seconds_to_conclude = 0.03;

}  // namespace saddle::detail::tuning
