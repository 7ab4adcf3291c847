#include <saddle/functions/all.hpp>
#include <saddle/functions/detail/piecewise.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

/// The arrays of a function's pieces give the values and the prox maps of the function itself.
template <HasPieces H>
void check_pieces(const H& h) {
  constexpr Index size = 6;
  const detail::Piecewise<double> pieces(size, [&](Index i) { return h.pieces_at(i); });
  const detail::PiecewiseConjugate<double> h_star(pieces);
  for (const double step : {0.05, 1.0, 30.0}) {
    CAPTURE(step);
    const Vec v = 3 * Random(1).normal(size, 1);
    Vec expected(size);
    Vec found(size);
    h.prox(v, step, expected);
    h_star.conjugate_prox(v, step, found);
    CHECK(distance(found, expected) < 1e-12);
    CHECK(h_star.conjugate_value(v) == Approx(h.value(v)).epsilon(1e-12));

    h.conjugate_prox(v, step, expected);
    h_star.prox(v, step, found);
    CHECK(distance(found, expected) < 1e-12);
    CHECK(h_star.value(found) == Approx(h.conjugate_value(expected)).margin(1e-10));

    h.project_conjugate_domain(v, expected);
    h_star.project_domain(v, found);
    CHECK(distance(found, expected) < 1e-12);
  }
}

}  // namespace

TEST_CASE("the pieces of each loss and penalty describe it, alone and through the rules") {
  const Vec weights{{1, 0.5, 0, 2, 3, 1}};
  const auto check = [](const auto& h) {
    check_pieces(h);
    const Vec factors{{1, -2, 0.5, -1, 3, 4}};
    check_pieces(scaled_value(shifted(scaled_argument(h, factors), 0.7), 2.5));
  };
  check(Zero());
  check(L1Norm(weights));
  check(ElasticNet(weights, 0.3));
  check(SquaredL2Norm(weights));
  check(Pinball(0.2, weights));
  check(Huber(0.8, weights));
  check(Hinge(weights));
  check(SquaredHinge(weights));
  check(Logistic(weights));
  check_pieces(separable_sum(block(L1Norm(), 2), block(Huber(1), 4)));
}

TEST_CASE("check_prox finds pieces that belong to another function") {
  struct Wrong : L1Norm {
    static Pieces pieces_at(Index /*i*/) { return {.lower = -1, .upper = 2}; }
  };
  CHECK_THAT(check_prox(Wrong(), 4).message, ContainsSubstring("pieces_at describes"));
}

}  // namespace saddle::test
