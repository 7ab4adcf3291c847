#pragma once

// Which stages the types of a problem can reach. No other is compiled.

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/functions/detail/localised.hpp>
#include <saddle/functions/losses.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/functions/scaled.hpp>
#include <saddle/functions/separable_sum.hpp>
#include <saddle/functions/shifted.hpp>

namespace saddle::detail {

/// Of the plan for any problem.
struct Reach {
  bool smooth_term = true;
  bool diagonal_steps = true;
  bool interior_point = true;

  constexpr Reach first_order() const { return {smooth_term, diagonal_steps, false}; }
};

/// Of the plan for a fit.
struct FitReach {
  bool curved_loss = true;
  bool ridge = true;
};

/// Whether the pieces of a function are all linear, whatever its parameters.
template <class H>
inline constexpr bool piecewise_linear = std::same_as<H, Zero> || std::same_as<H, L1Norm> ||
                                         std::same_as<H, Pinball> || std::same_as<H, Hinge>;
template <class H>
inline constexpr bool piecewise_linear<Shifted<H>> = piecewise_linear<H>;
template <class H>
inline constexpr bool piecewise_linear<ScaledValue<H>> = piecewise_linear<H>;

template <class F, class GStar, class Operator, class Psi = Zero>
inline constexpr Reach reach_of =
    Dynamic<F> || Dynamic<GStar>
        ? Reach{}
        : Reach{.smooth_term = !std::same_as<Psi, Zero>,
                .diagonal_steps = SparseMatrix<Operator> && Separable<F> && Separable<GStar>,
                .interior_point = Describable<F> && Describable<GStar> && Describable<Psi>};

template <class F, class G>
inline constexpr FitReach fit_reach_of{.curved_loss = !piecewise_linear<G>,
                                       .ridge = !piecewise_linear<F>};

/// Whether the plan that iterates in place may serve. A matrix with a separable g has a step for
/// each row without it.
template <class F, class GStar, class Operator, class Scalar = ScalarOf<Operator>>
inline constexpr bool has_blocks =
    Local<F, Scalar> && Local<GStar, Scalar> && !Distributed<Operator> &&
    (!(DenseMatrix<Operator> || SparseMatrix<Operator>) ||
     (has_several_terms<GStar> && !Separable<GStar>));

/// A plan that is compiled already reaches every stage, and costs nothing more.
template <class Scalar, class AnyReach>
constexpr AnyReach or_precompiled([[maybe_unused]] AnyReach reach) {
#ifdef SADDLE_PRECOMPILED
  if constexpr (std::same_as<Scalar, double>) return {};
#endif
  return reach;
}

}  // namespace saddle::detail
