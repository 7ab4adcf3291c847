#include <saddle/functions/all.hpp>

#include "functions/descriptions.hpp"
#include "functions/laws.hpp"
#include "functions/subject.hpp"
#include "support/catch.hpp"

#include <cmath>
#include <string>
#include <type_traits>
#include <vector>

namespace saddle::test {
namespace {

enum class Domain : bool { closed, open };

template <class Scalar>
void check_laws(const std::string& name, const Subject<Scalar>& h, Index size, Domain domain) {
  INFO(name << (sizeof(Scalar) == sizeof(float) ? " in float" : " in double"));
  Laws<Scalar>(h, size, domain == Domain::open).check();
  if constexpr (std::is_same_v<Scalar, double>) check_descriptions(h, size);
}

template <class H>
void obeys_laws(const std::string& name, const H& h, Index size = 6,
                Domain domain = Domain::closed) {
  detail::check_size(h, size);
  check_laws(name, Subject<double>(&h), size, domain);
  check_laws(name, Subject<float>(&h), size, domain);
}

Vector<double> some_weights() { return vec({0.7, 0, 2, 1.3, 0.1, 1}); }
Vector<double> some_offsets() { return vec({0.3, -1.1, 0, 2, -0.7, 0.9}); }
Box mixed_box() {
  return {vec({-1, 0, -infinity, 0.3, -infinity, 2}), vec({1, infinity, 0.1, 0.3, infinity, 3})};
}
GroupNorm uneven_group_norm() { return GroupNorm(Groups::of_sizes({1, 3, 2}), vec({0.5, 1.2, 0})); }

/// Full rank, with entries in [-1, 1].
Eigen::MatrixXd some_matrix(Index rows, Index cols) {
  Eigen::MatrixXd a(rows, cols);
  for (Index k = 0; k < a.size(); ++k) a(k) = std::sin(static_cast<double>(1 + k * k));
  return a;
}

/// Two orthogonal rows of squared length 2.25.
template <class Scalar>
Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic> some_frame() {
  Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic> frame(2, 3);
  frame << 0.5, 1, 1, 1, 0.5, -1;
  return frame;
}

template <class H>
void framed_obeys_laws(const std::string& name, const H& h) {
  const auto wide = with_tight_frame(h, some_frame<double>());
  const auto narrow = with_tight_frame(h, some_frame<float>());
  check_laws(name, Subject<double>(&wide), 3, Domain::closed);
  check_laws(name, Subject<float>(&narrow), 3, Domain::closed);
}

}  // namespace

TEST_CASE("entrywise functions obey the laws of convex analysis") {
  const Vector<double> weights = some_weights();
  const Vector<double> positive = vec({0.7, 0.2, 2, 1.3, 0.1, 1});
  obeys_laws("Zero", Zero());
  obeys_laws("Linear", Linear(some_offsets()));
  obeys_laws("L1Norm", L1Norm(weights));
  obeys_laws("SquaredL2Norm", SquaredL2Norm(weights));
  obeys_laws("SquaredL2Norm, definite", SquaredL2Norm(positive));
  obeys_laws("ElasticNet", ElasticNet(positive, weights));
  obeys_laws("ElasticNet, definite", ElasticNet(weights, 0.4));
  obeys_laws("Pinball", Pinball(0.8, weights));
  obeys_laws("Huber", Huber(0.6, weights));
  obeys_laws("Hinge", Hinge(weights));
  obeys_laws("SquaredHinge", SquaredHinge(weights));
  obeys_laws("EpsilonInsensitive", EpsilonInsensitive(0.4, weights));
  obeys_laws("Logistic", Logistic(weights));
  obeys_laws("KullbackLeibler", KullbackLeibler(weights), 6, Domain::open);
  obeys_laws("NegativeEntropy", NegativeEntropy(positive), 6, Domain::open);
  obeys_laws("LogBarrier", LogBarrier(positive), 6, Domain::open);
  obeys_laws("PowerSum, p = 1.5", PowerSum(1.5, positive));
  obeys_laws("PowerSum, p = 3", PowerSum(3));
}

TEST_CASE("norms and other coupled functions obey the laws of convex analysis") {
  for (const Index size : {1, 6, 23}) {
    const std::string suffix = ", size " + std::to_string(size);
    obeys_laws("L2Norm" + suffix, L2Norm(0.7), size);
    obeys_laws("LInfNorm" + suffix, LInfNorm(1.3), size);
    obeys_laws("Max" + suffix, Max(0.6), size);
    obeys_laws("LogSumExp" + suffix, LogSumExp(), size);
    obeys_laws("SortedL1Norm" + suffix, SortedL1Norm(Vector<double>::LinSpaced(size, 1.5, 0.1)),
               size);
    obeys_laws("SumOfLargest" + suffix, SumOfLargest((size + 1) / 2, 0.7), size);
    obeys_laws("TotalVariation1D" + suffix, TotalVariation1D(0.3), size);
  }
  obeys_laws("L2Norm, weight 0", L2Norm(0));
  obeys_laws("LInfNorm, weight 0", LInfNorm(0));
  obeys_laws("TotalVariation1D, weight 0", TotalVariation1D(0));
  obeys_laws("GroupNorm, consecutive", GroupNorm(Groups::consecutive(3), 0.7));
  obeys_laws("GroupNorm, strided", GroupNorm(Groups::strided(2), 0.7));
  obeys_laws("GroupNorm, weight 0", GroupNorm(Groups::strided(2), 0.0));
  obeys_laws("GroupNorm, uneven", uneven_group_norm());
  obeys_laws("GroupNorm, labelled", GroupNorm(Groups::of_labels({1, 0, 2, 1, 1, 0})));
  obeys_laws("SparseGroupNorm",
             SparseGroupNorm(Groups::strided(2), some_weights(), vec({0.5, 1.2, 0})));
  obeys_laws("SortedL1Norm", SortedL1Norm(vec({2, 1.3, 1.3, 0.7, 0.1, 0})));
  obeys_laws("RelativeEntropy", RelativeEntropy(), 6, Domain::open);
  obeys_laws("NuclearNorm, tall", NuclearNorm(4, 3, 0.7), 12);
  obeys_laws("NuclearNorm, wide", NuclearNorm(2, 3, 0.7));
  obeys_laws("NegativeLogDet", NegativeLogDet(3, 0.7), 9, Domain::open);
  obeys_laws("NegativeLogDet, order 1", NegativeLogDet(1), 1, Domain::open);

  const Eigen::MatrixXd tall = some_matrix(9, 6);
  const Eigen::MatrixXd wide = some_matrix(3, 6);
  const auto gram = [](const Eigen::MatrixXd& a) -> Eigen::MatrixXd { return a.transpose() * a; };
  obeys_laws("Quadratic, definite", Quadratic(gram(tall), some_offsets()));
  obeys_laws("Quadratic, singular", Quadratic(gram(wide), some_offsets()));
  obeys_laws("Quadratic, zero", Quadratic(gram(0 * wide), some_offsets()));
  obeys_laws("LeastSquares, tall", LeastSquares(tall, 0.8, 0.5));
  obeys_laws("LeastSquares, wide", LeastSquares(wide, vec({1, -2, 0.5})));
}

TEST_CASE("sets obey the laws of convex analysis") {
  obeys_laws("Box", mixed_box());
  obeys_laws("Point", Point(some_offsets()));
  obeys_laws("NonNegative", NonNegative());
  obeys_laws("LInfBall", Box(LInfBall(0.7)));
  for (const Index size : {1, 2, 6, 23}) {
    const std::string suffix = ", size " + std::to_string(size);
    const Vector<double> normal = some_matrix(size, 1);
    obeys_laws("L1Ball" + suffix, L1Ball(1.3), size);
    obeys_laws("L2Ball" + suffix, L2Ball(0.7), size);
    obeys_laws("Simplex" + suffix, Simplex(1.7), size);
    obeys_laws("CappedSimplex" + suffix, CappedSimplex(0.17 * static_cast<double>(size), 0.4),
               size);
    obeys_laws("SecondOrderCone" + suffix, SecondOrderCone(), size);
    obeys_laws("RotatedCone" + suffix, RotatedCone(), size + 1);
    obeys_laws("HalfSpace" + suffix, HalfSpace(normal, -0.3), size);
    obeys_laws("Hyperplane" + suffix, Hyperplane(normal, 0), size);
    obeys_laws("Slab" + suffix, Slab(normal, 0.2, 0.9), size);
  }
  obeys_laws("CappedSimplex, full", CappedSimplex(0.6, 0.1));
  obeys_laws("GroupBall", GroupBall(Groups::strided(3), vec({0.7, 0})));
  obeys_laws("AffineSet", AffineSet(some_matrix(3, 6), vec({1, -2, 0.5})));
  obeys_laws("AffineSet, one point", AffineSet(some_matrix(6, 6), 0.0));
  obeys_laws("ExponentialCone", ExponentialCone(), 3);
  for (const double alpha : {0.05, 0.5, 0.7})
    obeys_laws("PowerCone " + std::to_string(alpha), PowerCone(alpha), 3);
  obeys_laws("PsdCone", PsdCone(4), 16);
  obeys_laws("PsdCone, order 1", PsdCone(1), 1);
  obeys_laws("SpectralNormBall", SpectralNormBall(5, 5, 0.7), 25);
}

TEST_CASE("functions of each group obey the laws of convex analysis in every layout") {
  const auto each = [](const std::string& name, const Groups& groups, Index size) {
    const Vector<double> a = some_matrix(size, 1);
    const Vector<double> b = some_matrix(groups.count(size), 1);
    obeys_laws("GroupSimplex, " + name, GroupSimplex(groups, 1.7), size);
    obeys_laws("GroupResidual, " + name, GroupResidual(groups, a, b, b.cwiseMax(0)), size);
    obeys_laws("GroupResidual with zeros, " + name, GroupResidual(groups, a.cwiseMax(0), b, 0.7),
               size);
    obeys_laws("GroupResidual of sums, " + name, GroupResidual(groups, 1, 0.5), size);
  };
  each("consecutive", Groups::consecutive(3), 6);
  each("strided", Groups::strided(2), 6);
  each("single entries", Groups::strided(1), 3);
  each("long and strided", Groups::strided(35), 70);
  each("uneven", Groups::of_sizes({1, 3, 2}), 6);
  each("labelled", Groups::of_labels({1, 0, 2, 1, 1, 0}), 6);
}

// Each rule meets a separable function with a domain, a smooth one and one that has blocks.
TEST_CASE("rules obey the laws of convex analysis") {
  const auto each = [](const std::string& name, auto rule) {
    obeys_laws(name + " of Box", rule(mixed_box()));
    obeys_laws(name + " of SquaredL2Norm", rule(SquaredL2Norm(vec({0.7, 0.2, 2, 1.3, 0.1, 1}))));
    obeys_laws(name + " of GroupNorm", rule(uneven_group_norm()));
  };
  each("conjugate", [](const auto& h) { return conjugate(h); });
  each("shifted", [](const auto& h) { return shifted(h, some_offsets()); });
  each("tilted", [](const auto& h) { return tilted(h, some_offsets()); });
  each("scaled_value", [](const auto& h) { return scaled_value(h, 1.7); });
  each("scaled_argument", [](const auto& h) { return scaled_argument(h, -0.7); });
  each("regularized", [](const auto& h) { return regularized(h, 0.6, some_offsets()); });
  each("moreau_envelope", [](const auto& h) { return moreau_envelope(h, 0.6); });

  obeys_laws("a factor for each entry",
             scaled_argument(mixed_box(), vec({1, -1, 0.3, 2, -3, -0.7})));
  obeys_laws("a shifted cone", shifted(SecondOrderCone(), some_offsets()));
  obeys_laws("a tilted cone", tilted(SecondOrderCone(), some_offsets()));
  obeys_laws("distance_to Box", distance_to(mixed_box(), 0.7));
  obeys_laws("distance_to a cone", distance_to(SecondOrderCone(), 1.3));
  obeys_laws("squared_distance_to", squared_distance_to(L2Ball(0.7), 1.3));
  obeys_laws("separable_sum, separable",
             separable_sum(block(Huber(0.5), 2), block(Zero(), 0), block(SquaredL2Norm(), 4)));
  obeys_laws("separable_sum, blocks",
             separable_sum(block(SecondOrderCone(), 3), block(uneven_group_norm(), 6),
                           block(NonNegative(), 2)),
             11);
  obeys_laws("a list of cones",
             separable_sum(std::vector{block(SecondOrderCone(), 3), block(SecondOrderCone(), 1),
                                       block(SecondOrderCone(), 2)}));
  obeys_laws(
      "a list of separable functions",
      separable_sum(std::vector{block(Huber(0.5), 2), block(Huber(1), 0), block(Huber(2), 4)}));
  obeys_laws("a list of exponential cones",
             separable_sum(std::vector(20, block(ExponentialCone(), 3))), 60);
  obeys_laws("regularized with weights",
             regularized(mixed_box(), vec({0.7, 0.2, 2, 1.3, 0.1, 1}), some_offsets()));
  obeys_laws("regularized with a weight of 0", regularized(mixed_box(), some_weights(), 0.5));
  framed_obeys_laws("with_tight_frame of Box", Box(vec({0, -1}), vec({infinity, 0.3})));
  framed_obeys_laws("with_tight_frame of SquaredL2Norm", SquaredL2Norm(vec({0.7, 0})));
}

TEST_CASE("a function made of lambdas obeys the laws of convex analysis") {
  const auto whole_space = [](const auto& v, auto& out) { out = v; };
  const auto half_square = [](const auto& x) {
    return x.template cast<double>().squaredNorm() / 2;
  };
  const auto shrink = [](const auto& v, double step, auto& out) {
    out.setZero();  // This would wipe an aliased v.
    detail::assign(out, [&](Index i) { return v[i] / (1 + step); });
  };
  obeys_laws("half the squared norm", lambda_function(shrink)
                                          .with_value(half_square)
                                          .with_conjugate_prox(shrink)
                                          .with_conjugate_value(half_square)
                                          .with_domain(whole_space)
                                          .with_conjugate_domain(whole_space)
                                          .with_gradient(whole_space, 1)
                                          .with_strong_convexity(1));
}

}  // namespace saddle::test
