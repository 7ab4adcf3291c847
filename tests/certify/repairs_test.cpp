#include <saddle/certify/repairs/balanced_rows.hpp>
#include <saddle/certify/verify.hpp>
#include <saddle/functions/all.hpp>

#include <cmath>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

TEST_CASE("balancing hands the error of small rows to large ones") {
  // Node i passes a tenth of its flow to the next, and the rest to a sink.
  constexpr Index nodes = 12;
  Mat K = Mat::Zero(nodes, 2 * nodes + 1);
  Vec x = Vec::Ones(K.cols());
  for (Index i = 0; i < nodes; ++i) {
    K.row(i).segment(2 * i, 3) << -1, 0, 1;
    K(i, 2 * i + 1) = 1;
    x.segment(2 * i + 1, 2) << 0.9 * x[2 * i], 0.1 * x[2 * i];
  }
  x += 1e-13 * Random(1).normal(x.size(), 1);
  const auto problem = composite_problem(NonNegative(), Point(), K);
  const Vec y = Vec::Zero(nodes);
  REQUIRE(verify(problem, x, y).primal_residual > 1e-4);

  const detail::ProblemView view(problem.f, problem.g_star, problem.K);
  int steps = 0;
  const Vec balanced =
      detail::balanced_rows(view.erased(), nodes, x, [&] { return ++steps <= 30; }, 1);
  CHECK(verify(problem, balanced, y).status == Status::optimal);
  CHECK(distance(balanced, x) < 1e-11);
}

}  // namespace saddle::test
