// Faults that prox libraries are known for, each on its smallest example. The laws guard the same
// faults in every function.

#include <saddle/functions/all.hpp>

#include <cmath>

#include "functions/subject.hpp"
#include "support/catch.hpp"

namespace saddle::test {

TEST_CASE("Huber's prox changes branch where the step says, and not at the threshold") {
  const Huber h(1);
  CHECK(prox_error(Subject<double>(&h), {1.5, 3}, 1, {0.75, 2}) == 0);
}

TEST_CASE("a shift shows in the value, the prox and the conjugate") {
  const auto h = shifted(L1Norm(), 1);
  Vector<double> u(1);
  h.prox(vec({4}), 1, u);
  CHECK(u[0] == 3);
  CHECK(h.value(vec({1})) == 0);
  CHECK(h.conjugate_value(vec({0.5})) == 0.5);
}

TEST_CASE("a prox in place is the same as out of place, even if its lambda cannot work in place") {
  const auto same_in_place = [](const auto& h) {
    Vector<double> v = vec({3, -1, 0.5, 2});
    Vector<double> apart(4);
    h.prox(v, 0.5, apart);
    CHECK_FALSE((v == apart));
    h.prox(v, 0.5, v);
    CHECK((v == apart));
  };
  same_in_place(LInfNorm());
  same_in_place(TotalVariation1D());
  same_in_place(lambda_function([](const auto& v, double /*step*/, auto& out) {
    for (Index i = 0; i < 4; ++i) out[i] = (v[i] + v[3 - i]) / 2;
  }));
}

TEST_CASE("the max-norm's prox uses its step") {
  const LInfNorm h;
  CHECK(prox_error(Subject<double>(&h), {3, 1}, 0.5, {2.5, 1}) == 0);
}

TEST_CASE("the projection onto the L1 ball leaves an inside point alone") {
  const L1Ball ball;
  CHECK(prox_error(Subject<double>(&ball), {0.2, -0.1}, 1, {0.2, -0.1}) == 0);
}

TEST_CASE("a zero weight frees its coordinate and makes the conjugate infinite, not NaN") {
  const SquaredL2Norm h(vec({0, 2}));
  CHECK(prox_error(Subject<double>(&h), {3, 3}, 1, {3, 1}) == 0);
  CHECK(h.conjugate_value(vec({1, 0})) == infinity);
  CHECK(h.conjugate_value(vec({0, 2})) == 1);
}

namespace {

/// Long vectors gather more rounding than those of the laws, and span several tiles of groups.
template <class Scalar>
void check_own_projections(const Subject<Scalar>& set, Index size) {
  detail::Noise noise;
  Vector<Scalar> v(size);
  VectorRef<Scalar> projection(v);
  for (const double scale : {1e-9, 1e-3, 1.0, 1e9}) {
    for (const double mean : {0.0, 1.0, -1e3}) {
      CAPTURE(sizeof(Scalar), scale, mean);
      detail::assign(v, [&](Index i) { return scale * (mean + noise(i)); });
      set.prox(v, 1, projection);
      CHECK(set.value(v) == 0);
    }
  }
}

template <class Set>
void holds_its_projections(const char* name, const Set& set, Index size = 3000) {
  INFO(name);
  check_own_projections(Subject<double>(&set), size);
  check_own_projections(Subject<float>(&set), size);
}

}  // namespace

TEST_CASE("a set's indicator is 0 at its own projections") {
  Vector<double> normal(3000);
  detail::assign(normal, [](Index i) { return 1 + std::sin(i); });
  holds_its_projections("Box", Box(0.1, 0.7));
  holds_its_projections("Point", Point(0.1));
  holds_its_projections("NonNegative", NonNegative());
  holds_its_projections("L1Ball", L1Ball(0.7));
  holds_its_projections("L2Ball", L2Ball(0.7));
  holds_its_projections("GroupBall, strided", GroupBall(Groups::strided(3), 0.7));
  holds_its_projections("GroupBall, long", GroupBall(Groups::consecutive(1000), 0.7));
  holds_its_projections("Simplex", Simplex(0.7));
  holds_its_projections("CappedSimplex", CappedSimplex(7.7, 0.01));
  holds_its_projections("HalfSpace", HalfSpace(normal, 0.1));
  holds_its_projections("Hyperplane", Hyperplane(normal, 0.1));
  holds_its_projections("Slab", Slab(normal, 0.1, 0.7));
  holds_its_projections("AffineSet", AffineSet(Eigen::MatrixXd(normal.reshaped(3, 1000)), 0.1),
                        1000);
  holds_its_projections("SecondOrderCone", SecondOrderCone());
  holds_its_projections("RotatedCone", RotatedCone());
  holds_its_projections("PsdCone", PsdCone(12), 144);
  holds_its_projections("SpectralNormBall", SpectralNormBall(9, 16, 0.7), 144);
  holds_its_projections("a shifted Box", shifted(Box(0.1, 0.7), 1e3 / 3));
  holds_its_projections("a shifted cone", shifted(SecondOrderCone(), 1e3 / 3));
}

}  // namespace saddle::test
