// The planted solutions, contradictions and rays hold after every change, and the judge sees a
// spoilt answer.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <variant>

#include "properties/cases.hpp"
#include "properties/doors.hpp"
#include "properties/judge.hpp"
#include "support/catch.hpp"

namespace properties {
namespace {

/// Whether h(v) >= h(point) + <dual, v - point> for each term h, at feasible v near and far.
bool duals_are_subgradients(const Side& side, Real allowed, Random& random) {
  for (const Block block : blocks(side)) {
    const Term term = block.of(side);
    const Reals point = reals(term, &Entry::point);
    for (int exponent = -20; exponent <= 20; ++exponent) {
      const Real reach = std::pow(10.0, exponent);
      Reals v = point;
      Real tangent = term_value(term, point);
      Real terms = std::abs(tangent);
      for (Index i = 0; i < block.size; ++i) {
        v[i] += reach * random.non_zero();
        tangent += term[i].dual * (v[i] - point[i]);
        terms += std::abs(term[i].dual * (v[i] - point[i]));
      }
      if (violation(term, v).distance > 0) continue;
      if (term_value(term, v) < tangent - allowed - rounding_share * terms) return false;
    }
  }
  return true;
}

/// Whether u + P x + K^T y = 0 to that share of its terms.
bool columns_balance(const Instance& p, Real share) {
  const Sums sums = planted_columns(p);
  for (Index j = 0; j < p.K.cols(); ++j) {
    if (std::abs(p.f[j].dual + sums.values[j]) > share * sums.terms[j]) return false;
  }
  return true;
}

bool has_change(const Case& c, const std::string& name) {
  return std::ranges::find(c.changes, name) != c.changes.end();
}

/// The greatest <u, x> + <y, z> with x and z within their constraints. If u + K^T y = 0 and this is
/// negative, no z is K x.
Sum support(const Instance& p) {
  Sum sum;
  for (const Side* side : {&p.f, &p.g}) {
    for (const Block block : blocks(*side)) {
      const Term term = block.of(*side);
      for (const Entry& e : term) {
        if (e.dual == 0) continue;
        const Real furthest = e.kind >= Kind::cone ? e.shift : e.dual > 0 ? e.upper : e.lower;
        sum.value += e.dual * furthest;
        sum.terms += std::abs(e.dual * furthest);
      }
      if (term[0].kind < Kind::cone) continue;
      const Reals dual = from_polar(term[0], reals(term, &Entry::dual));
      if (outside(term[0], dual) > rounding_share * gather(term, &Entry::dual).norm())
        return {infinity, 0};
    }
  }
  return sum;
}

/// Whether the ray keeps every constraint, has P ray = 0, and lowers the costs.
bool ray_falls(Instance p) {
  for (Side* side : {&p.f, &p.g}) {
    for (Entry& e : *side) {
      e.shift = 0;
      if (std::isfinite(e.lower)) e.lower = 0;
      if (std::isfinite(e.upper)) e.upper = 0;
    }
  }
  const Reals ray = reals(p.f, &Entry::ray);
  const Sums rate = product(gather(p.f, &Entry::slope).transpose(), ray);
  return worst_violation(p, ray) <= rounding_share &&
         product(p.P, ray).values == Reals(p.P.rows()) &&
         rate.values[0] < -rounding_share * rate.terms[0];
}

void check_solution(const Instance& p, Real share, Random& random) {
  const Real allowed = rounding(p, rounding_share).optimum;
  CHECK(std::abs(objective_at(p, reals(p.f, &Entry::point)) - p.optimum) <=
        rounding(p, share).evaluation);
  CHECK(duals_are_subgradients(p.f, allowed, random));
  CHECK(duals_are_subgradients(p.g, allowed, random));
}

TEST_CASE("every planted solution, contradiction and ray holds after its changes") {
  for (const std::uint32_t seed : seeds()) {
    const Case c = make_case(seed);
    const auto* p = std::get_if<Instance>(&c.problem);
    if (p == nullptr) continue;
    INFO(describe(c));
    // The data of a quadratic program are exact, which leaves the rounding of the check itself.
    const bool exact = p->P.size() > 0 && !has_change(c, "round-off");
    const Real share = exact ? 8 * std::numeric_limits<Real>::epsilon() : rounding_share;
    CHECK(columns_balance(*p, share));
    CHECK(p->P == p->P.transpose());
    if (p->optimum == -infinity || !gather(p->f, &Entry::ray).isZero(0)) CHECK(ray_falls(*p));
    if (p->optimum == infinity) {
      const auto [value, terms] = support(*p);
      CHECK(value < -rounding_share * terms);
      if (!has_change(c, "overall units")) CHECK(value <= -0.25 + rounding_share * terms);
      continue;
    }
    const Reals x = reals(p->f, &Entry::point);
    CHECK(worst_violation(*p, x) <= rounding_share);
    CHECK(worst_row(*p, x) <= 1);
    if (p->optimum == -infinity) continue;

    Random random(seed);
    for (const Call door : doors(*p)) check_solution(posed_for(door, *p), share, random);
  }
}

TEST_CASE(
    "a game's value lies between the best pure strategies, which meet if a player has one move") {
  for (const std::uint32_t seed : seeds()) {
    const Case c = make_case(seed);
    const auto* game = std::get_if<Game>(&c.problem);
    if (game == nullptr) continue;
    INFO(describe(c));
    const double below = game->value - game->A.rowwise().minCoeff().maxCoeff();
    const double above = game->A.colwise().maxCoeff().minCoeff() - game->value;
    const double allowed = rounding_share * (std::abs(game->value) + game->range);
    CHECK(std::min(below, above) >= -allowed);
    if (c.family.starts_with("game, one")) CHECK(std::max(below, above) <= allowed);
  }
}

TEST_CASE("the judge accepts the least x1 + x2 with x1 + x2 >= 2, and no spoilt answer") {
  const Entry variable{.slope = 1, .lower = 0, .point = 1, .dual = 1};
  const Instance p{.f = {variable, variable},
                   .g = {{.lower = 2, .point = 2, .dual = -1}},
                   .K = Eigen::MatrixXd::Ones(1, 2),
                   .optimum = 2};
  const auto verdict = [&](const char* status, double objective, double bound, Real x1) {
    return judge(p, {status, 0, objective, bound, {x1, 0}, {}, "a hint"});
  };
  CHECK(verdict("optimal", 2, 2, 2).empty());
  CHECK(verdict("iteration_limit", 1, -infinity, 1).empty());
  CHECK_THAT(verdict("optimal", 2.00001, 2, 2.00001), ContainsSubstring("misses the optimum"));
  CHECK_THAT(verdict("optimal", 1.99999, 1, 1.99999), ContainsSubstring("violated"));
  CHECK_THAT(verdict("iteration_limit", 2, 1, 3), ContainsSubstring("differs from that of x"));
  CHECK_THAT(verdict("inaccurate", 3, 2 + 1e-12, 3), ContainsSubstring("above the optimum"));
  CHECK_THAT(verdict("infeasible", 2, 2, 2), ContainsSubstring("status"));
  CHECK_THAT(verdict("numerical_error", 2, 2, 2), ContainsSubstring("status"));
  CHECK_THAT(judge(p, {"iteration_limit", 0, 2, 2, {2, 0}}), ContainsSubstring("no hint"));
}

TEST_CASE("the judge does not let x near 5e6 excuse x1 - x2 >= 1") {
  const Instance p{.f = {{.point = 5e6 + 1}, {.point = 5e6}},
                   .g = {{.lower = 1, .point = 1}},
                   .K = Eigen::RowVector2d(1, -1)};
  CHECK(judge(p, {"optimal", 0, 0, 0, {5e6 + 1, 5e6}}).empty());
  CHECK_THAT(judge(p, {"optimal", 0, 0, 0, {5e6, 5e6}}), ContainsSubstring("a row is violated"));
}

TEST_CASE("the judge excuses a bound's round-off of 1e-17, and no more") {
  const Instance p{
      .f = {{}}, .g = {{.upper = -1e-17, .round_off = 1e-17}}, .K = Eigen::MatrixXd::Ones(1, 1)};
  CHECK(judge(p, {"optimal", 0, 0, 0, {0}}).empty());
  CHECK_THAT(judge(p, {"optimal", 0, 0, 0, {1e-17}}), ContainsSubstring("violated"));
}

}  // namespace
}  // namespace properties
