#include <saddle/functions/all.hpp>
#include <saddle/transforms/fits/fit.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

namespace {

detail::Fit<double> fit_with_terms(const Mat& X, const auto& term) {
  return {detail::Table<double>(as_operator(X)),
          {X.rows(), term},
          Vec::Zero(X.cols()),
          Vec::Zero(X.cols())};
}

}  // namespace

TEST_CASE("repeated rows share a term with the same loss, and its dual in equal parts") {
  const Pieces h = GENERATE(Pieces{0, -1, 3}, Pieces{0, -1, 1, 0.5}, Pieces{0, 0, 0, 0, 2},
                            Pieces{0, -1, 0, 1, 0, true});
  // Three copies of 1,000 rows, the third with another target and row 0 masked; all that twice.
  const Mat X = Random(1).normal(1000, 2).replicate(3, 1);
  const auto term = [&](Index i) {
    return i == 0 ? Pieces{} : detail::shifted_by(h, i < 2000 ? 0.25 : 1);
  };
  const Mat twice = X.replicate(2, 1);
  const auto fit = fit_with_terms(twice, [&](Index i) { return term(i % 3000); });
  REQUIRE(fit.loss.size() == 2000);

  const Vec fitted = twice * Vec{{1, -2}};
  Vec slopes(6000);
  double loss = 0;
  for (Index i = 0; i < 6000; ++i) {
    loss += detail::value_of(term(i % 3000), fitted[i]);
    slopes[i] = detail::subgradient_of(term(i % 3000), fitted[i]);
  }
  Vec merged_slopes(2000);
  double merged_loss = 0;
  for (Index k = 0; k < 2000; ++k) {
    merged_loss += detail::value_of(fit.loss[k], fitted[(*fit.used)[k]]);
    merged_slopes[k] = detail::subgradient_of(fit.loss[k], fitted[(*fit.used)[k]]);
  }
  CHECK(merged_loss == Approx(loss).epsilon(1e-12));
  CHECK(distance(fit.on_terms(slopes), merged_slopes) < 1e-12);
  CHECK(distance(fit.on_rows(merged_slopes), slopes) < 1e-12);
  CHECK(fit.weight_ratio() == Approx(1));
}

TEST_CASE("no term stands for more than 32 rows") {
  const Mat X = Random(1).normal(10, 2).replicate(640, 1);
  const auto fit = fit_with_terms(X, [](Index) { return Pieces{0, -1, 1}; });
  CHECK(distance(fit.loss.upper, Vec::Constant(200, 32)) == 0);
}

TEST_CASE("rows that differ in one entry, or in their term, are not merged") {
  Mat X = Mat::Ones(6000, 3);
  const auto own_target = [](Index i) { return Pieces{static_cast<double>(i), -1, 1}; };
  CHECK_FALSE(fit_with_terms(X, own_target).used.has_value());
  X.col(2).setLinSpaced(0, 1);
  CHECK_FALSE(fit_with_terms(X, [](Index) { return Pieces{0, -1, 1}; }).used.has_value());
}

}  // namespace saddle::test
