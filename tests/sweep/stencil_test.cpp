// The work by lines against the operators' own products, and against PDHG on whole vectors.

#include <saddle/functions/group_norm.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/methods/fused_pdhg.hpp>
#include <saddle/operators/all.hpp>
#include <saddle/sweep/stencil.hpp>

#include <memory>
#include <utility>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

template <class Operator>
auto stencil_of(const Operator& K) {
  return detail::Stencil<double>::of(detail::Filters<Operator>::of(K), K.cols());
}

void check_lines(const auto& K) {
  const auto stencil = stencil_of(K).value();
  Random random(1);
  const Vec x = random.normal(K.cols(), 1);
  const Vec y = random.normal(K.rows(), 1);
  Vec Kx(K.rows());
  Vec Kty(K.cols());
  K.apply(x, Kx);
  K.apply_adjoint(y, Kty);

  Vec by_lines(K.rows());
  Vec adjoint_by_lines(K.cols());
  for (Index channel = 0; channel < stencil.channels(); ++channel) {
    for (Index line = 0; line < stencil.lines(); ++line) {
      stencil.apply_adjoint(channel, line, y.data(), 1, nullptr,
                            adjoint_by_lines.data() + stencil.first_col(channel, line));
      for (Index k = 0; k < std::ssize(stencil.filters()); ++k) {
        stencil.apply({k, channel}, line, {x.data(), stencil.length(), stencil.lines()}, 1, nullptr,
                      by_lines.data() + stencil.rows_of({k, channel}, line).first);
      }
    }
  }
  CHECK(distance(by_lines, Kx) < 1e-12);
  CHECK(distance(adjoint_by_lines, Kty) < 1e-12);
}

}  // namespace

TEST_CASE("a stencil has the products of its operator") {
  check_lines(FiniteDifferences{7});
  check_lines(FiniteDifferences{{5, 4}, 3});
  check_lines(FiniteDifferences{{4, 1, 3}, 2});
  check_lines(FiniteDifferences{3, 4, 5});

  Random random(2);
  for (const Boundary boundary : {Boundary::zero, Boundary::periodic, Boundary::reflect}) {
    check_lines(Convolution2D{random.normal(3, 4), 9, 7, boundary});
    check_lines(Convolution2D{random.normal(8, 11), 3, 2, boundary});
  }

  const Vec gains = random.normal(24, 1);
  check_lines(with_norm(
      vstack(MaskOperator{gains.array() > 0}, IdentityOperator{24},
             scaled_operator(FiniteDifferences{{4, 3}, 2}, -0.3), DiagonalOperator{gains}),
      9));
}

TEST_CASE("operators on different grids make no stencil") {
  CHECK(!stencil_of(vstack(FiniteDifferences{4, 3}, FiniteDifferences{3, 4})));
  CHECK(!stencil_of(IdentityOperator{5}));
}

TEST_CASE("a fused step is a step of PDHG, however the lines are shared out") {
  const Index rows = 6;
  const Index cols = 23;
  const Index n = rows * cols;
  Random random(3);
  const Convolution2D blur{random.normal(3, 5), rows, cols, Boundary::periodic};
  const auto K = vstack(blur, FiniteDifferences{rows, cols});
  const L1Norm f(random.normal(n, 1).col(0).cwiseAbs());
  const GroupBall g_star(Groups::strided(3), random.normal(n, 1).col(0).cwiseAbs());
  detail::GridProblem<double> problem(
      stencil_of(K).value(), std::make_unique<detail::SeparableTerm<double, L1Norm, false>>(f, n),
      0);
  detail::LocalTerms<double> terms;
  detail::Localised<double, GroupBall, false>::append(g_star, 3 * n, terms);
  const bool fits = problem.set_g_star(std::move(terms));
  REQUIRE(fits);

  const detail::PdhgSteps steps{.tau = {0.2}, .sigma = {0.3}, .rho = 1.7, .anchor_share = 0.1};
  const Vec x0 = random.normal(n, 1);
  const Vec y0 = random.normal(3 * n, 1);
  Vec Kty(n), x_next(n), Kx_bar(3 * n), y_next(3 * n);
  K.apply_adjoint(y0, Kty);
  f.prox(Vec(x0 - 0.2 * Kty), 0.2, x_next);
  K.apply(Vec(2 * x_next - x0), Kx_bar);
  g_star.prox(Vec(y0 + 0.3 * Kx_bar), 0.3, y_next);

  for (const int parts : {1, 2, 5, 30}) {
    CAPTURE(parts);
    Vec x = x0;
    Vec y = y0;
    detail::FusedPdhg<double>(problem, parts).step(steps, x, y, x0, y0);
    CHECK(distance(x, x0 + 0.9 * 1.7 * (x_next - x0)) < 1e-12);
    CHECK(distance(y, y0 + 0.9 * 1.7 * (y_next - y0)) < 1e-12);
  }
}

}  // namespace saddle::test
