#include <saddle/functions/all.hpp>
#include <saddle/transforms/fits/reduced_fit.hpp>

#include <atomic>
#include <vector>

#include "support/catch.hpp"
#include "transforms/lad.hpp"

namespace saddle::test {

TEST_CASE("a problem is a fit if f is an elastic net and the terms of g are of one kind") {
  Mat K = Random(1).normal(4, 3);
  K.col(1).setConstant(2);
  const auto fit_of = [&](const auto& f, const auto& g) {
    const auto problem = composite_problem(f, g, K);
    return detail::as_fit([&](Index j) { return f.pieces_at(j); },
                          [&](Index i) { return g.pieces_at(i); },
                          detail::Table<double>(problem.K));
  };
  const auto fit = fit_of(L1Norm(Vec{{1, 0, 1}}), Huber(1, Vec{{1, 0, 3, 1}})).value();
  CHECK((fit.intercept == 1 && fit.intercept_entry == 2));
  CHECK(fit.used == detail::Selection(std::vector<Index>{0, 2, 3}));
  CHECK(distance(fit.weights, Vec{{1, 3, 1}}) < 1e-15);
  CHECK(fit_of(L1Norm(), Logistic()).value().intercept == -1);
  CHECK(fit_of(SquaredL2Norm(), Hinge()).value().hinges);

  CHECK_FALSE(fit_of(shifted(L1Norm(), 1.0), L1Norm()).has_value());
  CHECK_FALSE(fit_of(Huber(1), L1Norm()).has_value());
  CHECK_FALSE(fit_of(Zero(), separable_sum(block(L1Norm(), 2), block(Huber(1), 2))).has_value());
  CHECK_FALSE(fit_of(Zero(), Zero()).has_value());
}

TEST_CASE("a whitened fit has orthonormal columns, the user's objective, and a way back") {
  const WhitenedLad lad(60, GENERATE(0.0, 0.5));
  const auto& K = lad.problem().K;
  Mat Q(K.rows(), K.cols());
  K.gather(detail::Selection::all(K.rows()), detail::Selection::all(K.cols()), Q);
  CHECK((Q.transpose() * Q - Mat::Identity(4, 4)).norm() < 1e-6);
  CHECK(K.rows() == (lad.fit.l1[0] > 0 ? 63 : 60));

  const Vec x{{1, -2, 0.25, 7}};
  const Vec y = Vec::LinSpaced(60, -1, 1);
  auto z = lad.whitened->enter({x, y});
  K.sweep().evaluate(z);
  CHECK(lad.problem().merit(z) == Approx(lad.objective(x)).epsilon(1e-6));
  lad.whitened->x_to_user(z.x);
  lad.whitened->y_to_user(z.y);
  CHECK(lad.objective(z.x) == Approx(lad.objective(x)).epsilon(1e-6));
  CHECK(distance(z.x.head(3), x.head(3)) < 1e-4);
  CHECK(distance(z.y, y) == 0);
}

TEST_CASE("a prepared table serves other targets and similar penalties, and no others") {
  WhitenedLad lad(60, 0.5);
  const auto serves = [&] {
    return lad.table->serves(lad.fit, detail::FitScales<double>(lad.fit));
  };
  lad.fit.loss.breakpoint.array() += 5;
  lad.fit.l1 *= 2;
  CHECK(serves());
  lad.fit.l1 *= 100;
  CHECK_FALSE(serves());
}

TEST_CASE("a table is only scaled once the deadline has passed") {
  const WhitenedLad lad;
  const std::atomic<bool> stop = true;
  const detail::PreparedTable<double> table(lad.fit, *lad.scales, true, 1, {.interrupt = &stop});
  CHECK_FALSE(table.examined());
  CHECK(table.design().col_scale.minCoeff() > 0);
}

TEST_CASE("a reduced fit has the whole's objective until an aggregated row changes side") {
  const WhitenedLad lad(60, 0, GENERATE(Pieces{0, -1, 1}, Pieces{0, -1, 1, 0.01}));
  const auto& whole = lad.problem();
  auto z = lad.whitened->enter({});
  whole.K.sweep().evaluate(z);
  std::vector<Index> near;
  for (Index i = 0; i < 60; ++i) {
    z.y[i] = detail::subgradient_of(whole.loss[i], z.Kx[i]);
    if (std::abs(z.Kx[i] - whole.loss.breakpoint[i]) < 0.3) near.push_back(i);
  }
  whole.K.sweep().evaluate(z);
  const detail::ReducedFit<double> reduced(whole, detail::Selection(near),
                                           detail::Selection::all(4), z.y, z.Kty, 1);
  REQUIRE(reduced.problem().K.rows() < 30);

  for (const double move : {0.0, 0.05, 30.0}) {
    CAPTURE(move);
    auto part = reduced.enter(z);
    part.x.array() += move;
    reduced.problem().K.sweep().evaluate(part);
    auto back = z;
    REQUIRE(reduced.leave(part, back));
    whole.K.sweep().evaluate(back);
    const double shortfall = whole.merit(back) - reduced.problem().merit(part);
    CHECK((move < 1 ? std::abs(shortfall) < 1e-6 : shortfall > 1));
  }
}

}  // namespace saddle::test
