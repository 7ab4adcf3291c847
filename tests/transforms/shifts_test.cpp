// The transforms that take a constant out of the data.

#include <saddle/functions/all.hpp>
#include <saddle/operators/finite_differences.hpp>
#include <saddle/transforms/denoising.hpp>
#include <saddle/transforms/games/centred_game.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

TEST_CASE("a game is centred, and payoffs far from its value are clipped") {
  const Mat payoffs = Mat{{3, 1, 1e9}, {0, 2, 1e9}}.array() + 100;
  const auto A = as_operator(payoffs);
  const Simplex strategies;
  const detail::ProblemView user(strategies, strategies, A);
  const detail::PayoffSurvey survey(A);
  CHECK((survey.pure_values.lower == 101 && survey.pure_values.upper == 102));

  const detail::CentredGame<double> clipped(A, survey.playable(), 1, survey, user.erased());
  CHECK(clipped.approximate());
  CHECK(clipped.problem().K.norm() < 100);
  CHECK_FALSE(detail::CentredGame<double>(A, survey.range, 1, survey, user.erased()).approximate());

  auto z = clipped.enter({Vec{{0.25, 0.75, 0}}, Vec{{0.5, 0.5}}});
  clipped.problem().evaluate(z);
  CHECK(clipped.problem().f.value(z.x) + clipped.problem().g_value(z.Kx) == Approx(101.5));
  detail::Certifier<double> certifier(user.erased(), 2, 3, {}, 1);
  CHECK(clipped.offer(z.x, z.y, certifier).status == Status::optimal);
}

// The problem is 1/2 |x - 1e9 - (0, 1)|^2 + |x_2 - x_1| / 4.
TEST_CASE("a translated problem is verified where the user has put it") {
  const Vec pixels{{1e9, 1e9 + 1}};
  const FiniteDifferences K{2};
  const detail::Denoising<double> picture{pixels, 1, K, Groups::strided(1), true, 0.25};
  const detail::TranslatedPicture<double> transform(picture, 1);

  Vec y = Vec::Zero(K.rows());
  y[0] = 0.25;
  detail::Certifier<double> certifier(picture.user.erased(), K.rows(), 2, {}, 1);
  transform.offer(Vec{{0.25, 0.75}}, y, certifier);
  Result result;
  certifier.finish(detail::Ending::done, result);
  CHECK(result.x == Vec{{1e9 + 0.25, 1e9 + 0.75}});
  CHECK((result.status == Status::optimal && result.objective == 0.1875));
  CHECK((result.lower_bound <= 0.1875 && result.lower_bound > 0.1875 - 1e-6));
}

}  // namespace saddle::test
