#pragma once

#include <saddle/core/near_miss.hpp>
#include <saddle/core/types.hpp>

#include <concepts>

namespace saddle {

// The terms from near_miss are always true, and stop the build if a member is nearly right. A rule
// asks these concepts of the policies inside it, so the checks reach those too.

/// A convex function h. `prox(v, step, out)` writes argmin h(u) + |u - v|^2 / (2 step).
template <class H, class Scalar = double>
concept ProxFunction = requires(const H& h, ConstVectorRef<Scalar> v, VectorRef<Scalar> out) {
  h.prox(v, 1.0, out);
} && detail::near_miss::function_checked<H, Scalar>;

// Everything else that a function can say about itself is optional.

/// h(x), which is `infinity` outside the domain.
template <class H, class Scalar = double>
concept HasValue = detail::near_miss::function_checked<H, Scalar> &&
                   requires(const H& h, ConstVectorRef<Scalar> x) {
                     { h.value(x) } -> std::convertible_to<double>;
                   };

/// h*(y) = sup <x, y> - h(x). Lower bounds need it.
template <class H, class Scalar = double>
concept HasConjugateValue = detail::near_miss::function_checked<H, Scalar> &&
                            requires(const H& h, ConstVectorRef<Scalar> y) {
                              { h.conjugate_value(y) } -> std::convertible_to<double>;
                            };

/// The prox of h*, where there is a better way to it than Moreau's identity.
template <class H, class Scalar = double>
concept HasConjugateProx = requires(const H& h, ConstVectorRef<Scalar> v, VectorRef<Scalar> out) {
  h.conjugate_prox(v, 1.0, out);
};

/// The nearest point of the closed domain of h. Without it the domain counts as the whole space.
template <class H, class Scalar = double>
concept HasDomain = requires(const H& h, ConstVectorRef<Scalar> v, VectorRef<Scalar> out) {
  h.project_domain(v, out);
};

/// The nearest point of the closed domain of h*.
template <class H, class Scalar = double>
concept HasConjugateDomain = requires(const H& h, ConstVectorRef<Scalar> v, VectorRef<Scalar> out) {
  h.project_conjugate_domain(v, out);
};

template <class H, class Scalar = double>
concept HasGradient =
    detail::near_miss::gradient_checked<H, Scalar> &&
    requires(const H& h, ConstVectorRef<Scalar> x, VectorRef<Scalar> out) { h.gradient(x, out); };

/// A modulus mu >= 0 for which h - mu/2 |x|^2 is convex.
template <class H>
concept HasStrongConvexity = requires(const H& h) {
  { h.strong_convexity() } -> std::convertible_to<double>;
};

/// A Lipschitz constant of the gradient, which may be `infinity`.
template <class H>
concept HasSmoothness = requires(const H& h) {
  { h.smoothness() } -> std::convertible_to<double>;
};

/// h(x) = sum h_i(x_i), and `prox_at(i, v, step)` is the prox of h_i. It may be called from several
/// threads at once. Such a function takes a step for each coordinate and splits into tiles of rows.
template <class H>
concept Separable = requires(const H& h, Index i) {
  { h.prox_at(i, 1.0, 1.0) } -> std::convertible_to<double>;
};

/// h is a sum over blocks of coordinates, and takes a step for each. `tie_steps(steps)` makes a
/// vector of positive numbers constant on each block; `prox_with_steps` takes only such vectors.
template <class H, class Scalar = double>
concept BlockSeparable = requires(const H& h, ConstVectorRef<Scalar> v, VectorRef<Scalar> out) {
  h.tie_steps(out);
  h.prox_with_steps(v, v, out);
};

/// One term of a loss or a penalty: two linear pieces that meet at a breakpoint. With r = x -
/// breakpoint and lower <= 0 <= upper, it is
///
///   max over s in [lower, upper] of (s r - smoothing s^2 / 2)  +  curvature r^2 / 2,
///
/// or, if `logistic`, smoothing * log(exp(lower r / smoothing) + exp(upper r / smoothing)).
struct Pieces {
  double breakpoint = 0;
  double lower = 0;      ///< The slope on the left. It may be infinite under quadratic smoothing.
  double upper = 0;      ///< The slope on the right, likewise.
  double smoothing = 0;  ///< At least 0. It rounds off the corner, as in Huber's loss.
  double curvature = 0;  ///< At least 0, and 0 if `logistic`.
  bool logistic = false;
};

/// h(x) = sum h_i(x_i), and `pieces_at(i)` describes h_i. When f and g both have pieces, `solve`
/// can whiten, sample, use working sets and cross over.
template <class H>
concept HasPieces = requires(const H& h, Index i) {
  { h.pieces_at(i) } -> std::convertible_to<Pieces>;
};

/// h is the indicator of the x >= 0 whose sum is `total()`. Two such functions make a game.
template <class H>
concept MixedStrategies = requires(const H& h) {
  { h.total() } -> std::convertible_to<double>;
};

/// `check_size(n)` throws InvalidArgument unless h takes vectors of n entries.
template <class H>
concept ChecksSize = requires(const H& h, Index n) { h.check_size(n); };

/// A linear map K. `apply` writes K x and `apply_adjoint` writes K^T y.
template <class K>
concept LinearOperator =
    std::floating_point<ScalarOf<K>> &&
    requires(const K& k, ConstVectorRef<ScalarOf<K>> v, VectorRef<ScalarOf<K>> out) {
      { k.rows() } -> std::convertible_to<Index>;
      { k.cols() } -> std::convertible_to<Index>;
      k.apply(v, out);
      k.apply_adjoint(v, out);
    } && detail::near_miss::operator_checked<K>;

/// `for_each_entry(visit)` calls visit(i, j, entry) for the entries of K that are not 0, in any
/// order. Those in one place add up. The factorisation stage needs it.
template <class K>
concept HasEntries = detail::near_miss::operator_checked<K> &&
                     requires(const K& k) { k.for_each_entry([](Index, Index, double) {}); };

/// A number that is at least the spectral norm, or `infinity` when none is known.
template <class K>
concept HasNormBound = detail::near_miss::operator_checked<K> && requires(const K& k) {
  { k.norm_bound() } -> std::convertible_to<double>;
};

/// The paper's parameters for one iteration.
struct StepParameters {
  double tau = 1.0;   ///< The weight of the newest point, in (0, 1].
  double rho = 1.0;   ///< The dual step.
  double beta = 1.0;  ///< The primal step.
  double eta = 0.0;   ///< The step of the dual centre y_tilde.
};

/// What a schedule may know about the problem.
struct ProblemConstants {
  double norm = 1.0;              ///< |K|
  double strong_convexity = 0.0;  ///< mu of f
  double smoothness = 0.0;        ///< The Lipschitz constant of the gradient of psi
};

/// `schedule(k, constants)` gives the parameters of iteration k = 0, 1, 2, ... Methods ask in
/// order, and begin again from 0 at a reset.
template <class S>
concept StepSchedule = requires(S& schedule, Index k, const ProblemConstants& constants) {
  { schedule(k, constants) } -> std::convertible_to<StepParameters>;
};

}  // namespace saddle
