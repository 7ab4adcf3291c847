#include <saddle/core/description.hpp>
#include <saddle/functions/exponential_cone.hpp>

#include <vector>

#include "released/released.hpp"

namespace saddle::test {
namespace {

template <class... H>
constexpr bool in_pieces = ((HasPieces<H> && Describable<H>) && ...);
template <class H>
concept Describes = requires(const H& h, const Description& d) { h.describe(d); };
template <class H>
concept DescribesConjugate =
    requires(const H& h, const Description& d) { h.describe_conjugate(d); };
template <class... H>
constexpr bool described = (Describes<H> && ...);
template <class... H>
constexpr bool conjugate_described = (DescribesConjugate<H> && ...);
template <class... H>
constexpr bool both_described = described<H...> && conjugate_described<H...>;

static_assert(
    in_pieces<Zero, L1Norm, ElasticNet, Pinball, SquaredL2Norm, Huber, Hinge, SquaredHinge,
              Logistic, Shifted<Huber>, ScaledValue<Huber>, ScaledArgument<Huber>>);
static_assert(both_described<Box, Point, NonNegative, SecondOrderCone, RotatedCone, GroupNorm,
                             GroupBall, KullbackLeibler, LogBarrier, L2Ball, Conjugate<Box>,
                             Shifted<Box>, Tilted<Box>, ScaledValue<Box>, ScaledArgument<Box>,
                             SeparableSum<Box, Zero>, DynamicSeparableSum<Box>>);
static_assert(
    described<SparseGroupNorm, NegativeEntropy, Linear, Simplex, CappedSimplex, TotalVariation1D,
              Regularized<Box>, WithTightFrame<Box, IdentityOperator<>>, SmoothTerm<Huber, Dense>>);
static_assert(conjugate_described<EpsilonInsensitive, L1Ball, Distance<Box>, MoreauEnvelope<Box>>);
static_assert(MixedStrategies<Simplex> && !MixedStrategies<Box>);

template <class Scalar, class... H>
constexpr bool has_every_part =
    ((ProxFunction<H, Scalar> && HasConjugateProx<H, Scalar> && HasValue<H, Scalar> &&
      HasConjugateValue<H, Scalar> && HasDomain<H, Scalar> && HasConjugateDomain<H, Scalar> &&
      ChecksSize<H>) &&
     ...);
static_assert(
    has_every_part<double, ExponentialCone, NegativeLogDet, DynamicSeparableSum<L1Norm>> &&
    has_every_part<float, ExponentialCone, NegativeLogDet, DynamicSeparableSum<L1Norm>> &&
    HasConjugateDomain<Regularized<L1Norm>>);
static_assert(requires { ExponentialCone{}, NegativeLogDet(2), NegativeLogDet(2, 1.0); });

[[maybe_unused]] void type_check_description(const Description& h) {
  using Variable = Description::Variable;
  HAS_TYPE(h.size(), Index);
  const Variable u = h.variable(), v = 2 * (h[0] + 1) - 1, y = h.multiplier();
  h.linear(v, 1);
  h.product(h.constraint(0, 1), v, 1);
  h.square(v, 1);
  h.logarithm(v, -1);
  h.entropy(v, 1);
  h.pieces(v, Pieces{});
  h.times(-1).conjugate_pieces(y, Pieces{});
  h.support(v, 0, 1);
  h.bound(v, 0, 1);
  h.cone({u, v});
  NonNegative::describe(h.of(1, [&](Index i) { return h[i]; }));
}

TEST_CASE("Functions and rules of 0.2") {
  using P = Pieces;
  CHECK(begins_with<P, &P::breakpoint, &P::lower, &P::upper, &P::smoothing, &P::curvature,
                    &P::logistic>(1.0, 2.0, 3.0, 4.0, 5.0, true));
  CHECK((L1Norm(2.0).pieces_at(0).upper == 2 && Simplex(2.0).total() == 2));

  const L1Norm h;
  const Vec weights = pair(2, 0), v = pair(1, -1);
  CHECK(regularized(h, weights).value(v) == 3);
  CHECK(regularized(h, weights, 1.0).value(v) == Regularized<L1Norm>(h, weights, 1.0).value(v));
  const std::vector blocks{block(h, 1), block(L1Norm(2.0), 1)};
  HAS_TYPE(separable_sum(blocks), DynamicSeparableSum<L1Norm>);
  CHECK(DynamicSeparableSum<L1Norm>(blocks).value(v) == 3);
}

}  // namespace
}  // namespace saddle::test
