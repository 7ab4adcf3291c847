#include <saddle/cones/second_order_algebra.hpp>
#include <saddle/stages/forecast.hpp>

#include <cmath>
#include <cstddef>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

namespace cone = detail::cone;

cone::Out entries_of(Vec& v) { return {v.data(), static_cast<std::size_t>(v.size())}; }

}  // namespace

TEST_CASE("Nesterov and Todd's scaling takes a slack and its multiplier to one point") {
  Vec slack{{3, 1, -2}};
  Vec multiplier{{0.5, -0.3, 0.1}};
  Vec w(3);
  const double eta = cone::scaling(entries_of(slack), entries_of(multiplier), entries_of(w));

  // Its expansion is W^-2, which takes the slack to the multiplier.
  const cone::Expansion parts(entries_of(w));
  const Vec u{{parts.u_head, parts.u_tail * w[1], parts.u_tail * w[2]}};
  const Vec v{{0, parts.v_tail * w[1], parts.v_tail * w[2]}};
  const Vec image =
      Vec{{parts.corner, 1, 1}}.cwiseProduct(slack) + u.dot(slack) * u - v.dot(slack) * v;
  CHECK(distance(image / (eta * eta), multiplier) < 1e-14);

  cone::apply_scaling(entries_of(w), eta, -1, entries_of(slack));
  cone::apply_scaling(entries_of(w), eta, 1, entries_of(multiplier));
  CHECK(distance(slack, multiplier) < 1e-14);
}

TEST_CASE("the longest step in a cone ends on its boundary") {
  Vec v{{3, 1, -2}};
  Vec outwards{{-1, 2, 0.5}};
  Vec end = v + outwards / cone::inverse_step(entries_of(v), entries_of(outwards));
  CHECK(std::abs(cone::depth(entries_of(end))) < 1e-14);
  Vec inwards{{1, 0.5, 0}};
  CHECK(cone::inverse_step(entries_of(v), entries_of(inwards)) == 0);
}

TEST_CASE("a forecast extends a steady rate, and is infinite without progress") {
  detail::Forecast steady;
  detail::Forecast stalled;
  for (const double iterations : {0, 100, 200, 300}) {
    steady.note(iterations, std::pow(10, -iterations / 100));
    stalled.note(iterations, iterations == 0 ? 1 : 0.1);
  }
  CHECK(steady.remaining(1e-8) == Approx(500));
  CHECK(stalled.remaining(1e-8) == infinity);
}

}  // namespace saddle::test
