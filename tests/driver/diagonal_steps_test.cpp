// A step for each row and column.

#include <saddle/driver/solver.hpp>
#include <saddle/functions/all.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "support/transport.hpp"

namespace saddle::test {
namespace {

Result iterate_on(const Transport& transport, Method method, Index most = 50'000) {
  return solve(transport.problem(), {.max_iterations = most, .method = method, .factorise = false});
}

}  // namespace

TEST_CASE("adapted steps find the best transport in half the iterations of equal ones", "[long]") {
  Transport transport;
  if (GENERATE(false, true)) {
    // Now K is equilibrated first, since a row and its mass are in other units.
    transport.K.row(0) *= 1e3;
    transport.mass[0] *= 1e3;
    // The other rows imply this one, so it may be empty.
    transport.K.row(1) *= transport.mass[1] = 0;
  }
  const Result adapted = iterate_on(transport, Method::automatic);
  const Result equal = iterate_on(transport, Method::halpern);
  CHECK(adapted.status == Status::optimal);
  CHECK(adapted.objective == Approx(transport.optimum).epsilon(1e-5));
  CHECK(2 * adapted.iterations < equal.iterations);
  CHECK(iterate_on(transport, Method::automatic).x == adapted.x);
}

TEST_CASE("the steps are equal for the first hundred iterations") {
  const Transport transport;
  CHECK(iterate_on(transport, Method::automatic, 100).x ==
        iterate_on(transport, Method::halpern, 100).x);
}

TEST_CASE("the steps stay equal where signs cancel in K") {
  const auto problem = composite_problem(tilted(Box(-1, 1), Vec(Random(1).normal(80, 1))),
                                         Box(-1, 1), sparse_copy(Random(2).normal(100, 80)));
  const auto after_300 = [&](Method method) {
    const Result result =
        solve(problem, {.max_iterations = 300, .method = method, .factorise = false});
    CHECK(result.iterations == 300);
    return result.x;
  };
  CHECK(after_300(Method::automatic) == after_300(Method::halpern));
}

TEST_CASE("adapted steps work in float", "[long]") {
  const Transport transport;
  const auto run = [&](Method method) {
    return solve(transport.problem<float>(),
                 {.tolerance = 1e-4, .method = method, .factorise = false});
  };
  const auto adapted = run(Method::automatic);
  CHECK(adapted.status == Status::optimal);
  CHECK(adapted.objective == Approx(transport.optimum).epsilon(1e-3));
  CHECK(adapted.iterations < run(Method::halpern).iterations);
}

TEST_CASE("the steps stand still while the iterates run off, so that the ray is found") {
  Transport transport;
  transport.mass[0] += GENERATE(5.0, 1.0, 0.1);
  const Result result = iterate_on(transport, Method::automatic, 20'000);
  CHECK(result.status == Status::infeasible);
  CHECK(result.iterations > 100);
}

}  // namespace saddle::test
