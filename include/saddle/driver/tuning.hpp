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
inline constexpr Index sample_iterations = 200;
/// A reduced problem is solved to this share of the tolerances, to leave room for the way back.
inline constexpr double reduced_tolerance = 0.5;
/// The iterations after which a forecast may bring crossover forward.
inline constexpr Index least_forecast = 500;
/// A last crossover may be dear, so only the first few candidates get one.
inline constexpr int last_crossovers = 3;

/// A fit's own second-order method waits until first-order steps have cost this share of it, and
/// are forecast to cost so many times as much.
inline constexpr double least_fit_trial = 0.3;
inline constexpr double hopeless = 8;
inline constexpr int most_fit_steps = 120;
/// The points that it offers, and the relative gap at which rounding ends its progress.
inline constexpr int most_fit_attempts = 4;
inline constexpr double least_fit_tolerance = 1e-10;

/// Proximal Newton steps aim at this share of the tolerance, but between two passes over the table
/// ask for no greater fall than this.
inline constexpr double descent_margin = 0.3;
inline constexpr double least_reduction = 1e-8;
/// They give up after so many passes in which the gap has not halved. A working set can double in
/// each.
inline constexpr int most_idle_passes = 12;

// Tuned on the property test and on Netlib.

/// A table is prepared again once the duals of a hinge are known to be this far below its slope.
inline constexpr double too_steep = 100;
/// The iterations that a fit and then the plan for any problem get, before the fit has the rest.
inline constexpr Index turn = 25'000;
/// Rays are looked for each time the count of iterations grows by one part in so many.
inline constexpr Index ray_search_spacing = 16;
/// The least that an answer waits for a better one, if it passed with a violation, without a bound,
/// or thanks to rounding.
inline constexpr Index least_wait = 128;
inline constexpr Index stall_patience = 1000;
/// After a stall, the second try lasts until the count of iterations has grown by this factor.
inline constexpr Index retry_length = 4;
inline constexpr double retry_weight_drift = 1e4;
/// A relative violation that only a large x can keep from passing.
inline constexpr double hidden_violation = 1e-10;
/// A run that has stalled without a feasible point looks for one for as long again, or this long.
inline constexpr Index least_feasibility_trial = 10'000;

// The factorisation stage. Tuned on the property test, on the workloads of benchmarks/peers, and on
// half of the programs of benchmarks/programs. Its costs are in first-order iterations.

/// What the stage is taken to cost before the analysis.
inline constexpr double usual_stage = 1000;
/// The most that it is taken to cost then on account of fill, of which there may be none.
inline constexpr double dearest_guess = 10'000;
/// Without constraints in g, first-order steps tend to speed up, and to end well before a forecast.
inline constexpr double finite_gap_handicap = 2;
/// One that costs this much waits until first-order steps have cost half of it, and a cheap one an
/// eighth.
inline constexpr double dear_stage = 8000;
/// A problem is large if its analysis takes this many bytes. The stage is then taken to cost
/// `large_trial`, so that it takes no memory where first-order steps do well.
inline constexpr double large_operator = 32e6;
inline constexpr double large_matrix = 256e6;
inline constexpr double large_trial = 40'000;
inline constexpr int most_interior_steps = 300;
inline constexpr int most_idle_steps = 20;
/// Of points whose gap is small enough, and that more steps do not improve.
inline constexpr int most_refusals = 12;
/// The steps that an answer without a bound waits for a better one.
inline constexpr int interior_wait = 2;
/// What presolve takes for each entry, row and column.
inline constexpr double presolve_bytes = 120;

// From the promise to stop within about a tenth of a second.

/// How long a run that is out of time may spend on making its last dual point feasible.
inline constexpr double seconds_to_conclude = 0.03;

}  // namespace saddle::detail::tuning
