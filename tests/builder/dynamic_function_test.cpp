#include <saddle/saddle.hpp>

#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

TEST_CASE("a DynamicFunction keeps the laws of a function under each rule, and so does a sum") {
  const Vec data{{1, -2, 3, 0.5}};
  const std::vector<DynamicFunction> functions{
      Huber{1},  Box{-1, 2}, L2Norm{}, GroupNorm{Groups::consecutive(2)}, conjugate(L1Norm{}),
      PsdCone{2}};
  std::vector<FunctionBlock<DynamicFunction>> blocks;
  for (const DynamicFunction& h : functions) {
    for (const DynamicFunction& made :
         {h, conjugate(h), shifted(h, data), shifted(shifted(h, 1.0), data), tilted(h, data),
          scaled_value(h, 3), scaled_argument(h, -2), regularized(h, 2, data)}) {
      CAPTURE(blocks.size());
      CHECK(check_prox(made, 4));
      blocks.push_back(block(made, 4));
    }
  }
  CHECK(check_prox(separable_sum(blocks), 4 * std::ssize(blocks)));
}

TEST_CASE("solve takes the same steps on a DynamicFunction as on what it holds") {
  Random random(1);
  const Mat A = random.normal(200, 15);
  const Vec b = random.normal(200, 1);
  const auto same = [&](const auto& f, const auto& g, const Options& options = {}) {
    const Result typed = solve(composite_problem(f, g, A), options);
    const Result erased =
        solve(composite_problem(DynamicFunction(f), DynamicFunction(g), A), options);
    CHECK(erased.status == Status::optimal);
    CHECK(erased.iterations == typed.iterations);
    CHECK(erased.stages.back().name == typed.stages.back().name);
    CHECK(erased.objective == Approx(typed.objective));
  };
  same(L1Norm{}, shifted(L1Norm{}, b));
  same(Simplex{}, conjugate(Simplex{}));
  same(NonNegative{}, shifted(L2Norm{}, b), {.method = Method::interior_point});
}

TEST_CASE("a K that fills one triangle is refused for a DynamicFunction too") {
  const Mat K{{1}, {1}, {0}, {1}};
  CHECK_THROWS_WITH(composite_problem(Zero{}, DynamicFunction(PsdCone{2}), K),
                    ContainsSubstring("only the lower triangle"));
}

TEST_CASE("an error in sizes names the function or the block") {
  const Mat K = Mat::Ones(6, 2);
  CHECK_THROWS_WITH(block(L1Norm{Vec::Ones(3)}, 4), ContainsSubstring("block of size 4: L1Norm: "));
  CHECK_THROWS_WITH(
      composite_problem(Zero{}, separable_sum(block(L1Norm{}, 2), block(L2Norm{}, 3)), K),
      "composite_problem: g must fit the 6 rows of K: separable_sum: the size of the vector is 6, "
      "but "
      "must be 5, that of the blocks 2 + 3");
}

}  // namespace saddle::test
