#include <saddle/functions/all.hpp>
#include <saddle/operators/all.hpp>
#include <saddle/transforms/scaling/equilibrated.hpp>

#include <cmath>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

using Scaled = detail::EquilibratedOperator<double>;

Scaled equilibrate(const auto& f, const auto& g_star, const auto& K) {
  return detail::equilibrate(K, detail::ProblemView(f, g_star, K).erased(), 1, {});
}

/// Rows and columns in units from 1e-6 to 1e6.
Mat uneven_matrix() {
  const Vec rows{{1, 1e6, 1e-3, 1, 1e-6, 10}};
  const Vec cols{{1e4, 1, 1e-5, 1}};
  return rows.asDiagonal() * Mat(Random(1).normal(6, 4)) * cols.asDiagonal();
}

}  // namespace

TEST_CASE("equilibration undoes the units of a dense, sparse or matrix-free K") {
  const Mat K = uneven_matrix();
  const auto check = [&](const auto& op) {
    const auto scaling = equilibrate(L1Norm(), Box(-1, 1), op).scaling;
    const Mat scaled = scaling.rows.asDiagonal() * K * scaling.cols.asDiagonal();
    for (const Vec& lengths : {Vec(scaled.rowwise().norm()), Vec(scaled.colwise().norm())}) {
      CHECK(lengths.maxCoeff() < 10 * lengths.minCoeff());
    }
  };
  check(as_operator(K));
  check(as_operator(sparse_copy(K)));
  check(scaled_operator(K, 1));
}

TEST_CASE("a block has one factor, and a row whose dual can only be 0 is left out") {
  Mat K = uneven_matrix();
  K.row(3).setConstant(1e100);
  const Vec bounds{{1, 1, 1, 0, 1, 1}};
  const Scaled scaled =
      equilibrate(GroupNorm(Groups::consecutive(2)), Box(-bounds, bounds), as_operator(K));
  CHECK(scaled.scaling.cols[0] == scaled.scaling.cols[1]);
  CHECK(scaled.scaling.cols[2] == scaled.scaling.cols[3]);
  CHECK(scaled.mask == bounds);
  CHECK(scaled.sweep.norm() < 100);
}

TEST_CASE("an even operator is left unscaled, and so keeps its norm bound") {
  const FiniteDifferences gradient{32, 24};
  const Convolution2D blur{Mat::Constant(5, 5, 1.0 / 25), 32, 24, Boundary::reflect};
  const Scaled scaled = equilibrate(L1Norm(), Box(-1, 1), gradient);
  CHECK(scaled.scaling.cols.size() == 0);
  CHECK(scaled.sweep.norm() == gradient.norm_bound());
  CHECK(equilibrate(L1Norm(), Box(-1, 1), vstack(blur, gradient)).scaling.cols.size() == 0);
}

TEST_CASE("an equilibrated problem has the user's objective, and leads back to the user's point") {
  const auto problem =
      composite_problem(ElasticNet(0.5, 2), shifted(Huber(1), 3.0), uneven_matrix());
  const detail::ProblemView user(problem.f, problem.g_star, problem.K);
  const Scaled K = detail::equilibrate(problem.K, user.erased(), 1, {});
  const detail::Equilibrated<double> transform(K, user.erased());
  const Vec x = Random(2).normal(4, 1);
  const Vec y = 0.1 * Random(3).normal(6, 1);

  auto z = transform.enter({x, y}, 1);
  transform.problem().evaluate(z);
  CHECK(transform.problem().f.value(z.x) + transform.problem().g_value(z.Kx) ==
        Approx(verify(problem, x, y).objective).epsilon(1e-12));
  transform.x_to_user(z.x);
  transform.y_to_user(z.y);
  CHECK(distance(z.x, x) + distance(z.y, y) < 1e-14);
}

TEST_CASE("balancing factors have a geometric mean of 1, and do not blow up an empty line") {
  const Vec factors = detail::balancing_factors<double>(Vec{{1, 4, 0, 2}}, {});
  CHECK(factors.prod() == Approx(1));
  CHECK(factors[1] < factors[3]);
  CHECK(factors[2] < 10 * factors[1]);
}

}  // namespace saddle::test
