// The test of docs/verify.md, written again from its formulas, for terms that are linear on an
// interval or absolute values.

#include <saddle/certify/verify.hpp>
#include <saddle/functions/all.hpp>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <map>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

using Array = Eigen::ArrayXd;
constexpr double ulp = std::numeric_limits<double>::epsilon();

/// sum slope z + weight |z - centre|, on lower <= z <= upper. A term with a weight has no slope and
/// no bounds.
struct Terms {
  Array slope, weight, centre, lower, upper;

  Array nearest(const Array& z) const { return z.max(lower).min(upper); }
  double value(const Array& z) const { return (slope * z + weight * (z - centre).abs()).sum(); }

  Array nearest_slope(const Array& u) const {
    return (lower == -infinity)
        .select(u.max(slope - weight), u)
        .min((upper == infinity).select(slope + weight, u.max(slope + weight)));
  }
  double conjugate(const Array& u) const {
    const Array rest = u - slope;
    return (rest * (weight > 0 || rest == 0).select(centre, (rest > 0).select(upper, lower))).sum();
  }

  /// Each entry moves by at most its `reach` towards a minimiser.
  double fall(const Array& z, const Array& reach) const {
    const Array lowest =
        (weight > 0).select(centre, (slope > 0).select(lower, (slope < 0).select(upper, z)));
    return value(z) - value(lowest.max(z - reach).min(z + reach));
  }
};

struct ByHand {
  double objective, bound, gap;
  /// The line that passes it, or that it fails.
  std::string reason;
  bool passes;
};

ByHand test_by_hand(const Terms& f, const Terms& g, const Mat& K, const Array& x, const Array& y,
                    double tol) {
  const auto share = [](Index n) { return 8 * ulp + ulp / 2 * std::sqrt(static_cast<double>(n)); };
  const double row_rho = share(x.size());
  const double rho = share(y.size());
  const Array Kx = times(K, x);
  const Array Kty = transposed_times(K, y);
  const Array t = times(K.cwiseAbs(), x.abs());
  const Array s = transposed_times(K.cwiseAbs(), y.abs());
  const Array r = g.nearest(Kx);
  const Array u = f.nearest_slope(-Kty);
  const Array v = (Kx - r).abs();
  const Array w = (Kty + u).abs();

  const Array x0 = f.nearest(0 * x);
  const Array edge = g.nearest(times(K, x0));
  const Array asked = (edge - times(K, x0).array()).abs();
  std::vector<double> demands;
  std::ranges::copy_if(asked, std::back_inserter(demands), [](double d) { return d > 0; });
  std::ranges::sort(demands);
  const double median = demands.empty() ? infinity : demands[(demands.size() - 1) / 2];
  const double unit = std::min(1.0, 1e4 * median);

  const Array row_size = t + r.abs();
  const Array column_size = s + u.abs();
  const Array demand = asked.max(median);
  const bool lost = (asked > 0 && (Kx - edge).abs() <= row_rho * t &&
                     10 * row_rho * t >= demand.min((demand / 1e10).max(0.01)))
                        .any();
  const Array kappa = times(K.cwiseAbs(), x.abs().min(1000)).array() / t;
  const bool rows =
      (v <= tol * (kappa * row_size).min(unit + r.abs() + t / 1e7).min(1000) + row_rho * row_size)
          .all();
  const bool columns_hold = (w <= rho * column_size).all();
  const bool unconstrained = (g.lower == -infinity && g.upper == infinity).all();
  const bool columns = unconstrained
                           ? columns_hold
                           : (w <= tol * (column_size / 1000).min(1000) + rho * column_size).all();

  const auto objective_at = [&](const Array& z) {
    return f.value(z) + g.value(g.nearest(times(K, z)));
  };
  const double P = objective_at(x);
  const double D = -f.conjugate(u) - g.conjugate(y);
  const double T =
      std::abs(f.value(x)) + std::abs(g.value(r)) + (y.abs() * t).sum() + (x * u).abs().sum();
  const double c = ulp * std::sqrt((x * s).square().sum() + (y * r).square().sum());
  const double bound = D - (x.abs() * w).sum() - (c > 8 * ulp * std::abs(D) ? c : 0);
  double gap = std::abs(P - D) + (D - bound) + (y.abs() * v).sum();
  if (rows && (v > row_rho * row_size).any()) {
    const Array e = (v > 0).select((r - Kx) / row_size.square(), 0);
    const Array step = x.square() * transposed_times(K, e).array();
    const double alpha = (e * (r - Kx)).sum() / (e * times(K, step).array()).sum();
    gap += std::abs(objective_at(f.nearest(x + alpha * step)) - P);
  }

  const auto end = [&](const char* reason, bool passes) {
    return ByHand{P,
                  !columns_hold   ? -infinity
                  : rows && !lost ? std::min(bound, P)
                                  : bound,
                  gap, reason, passes};
  };
  if (lost) return end("rounding hides a row", false);
  if (!rows) return end("rows", false);
  if (!columns) return end("columns", false);
  if (gap <= tol * std::abs(P)) return end("tolerance", true);
  const double G = std::abs(P) + std::abs(f.value(x0)) + std::abs(g.value(g.nearest(0 * y))) +
                   (y * r).abs().sum() + 1e-3;
  const double rounding = std::min({rho * T, std::abs(P) / 1e6 + 10 * rho * G, std::abs(P) / 10});
  if (gap <= tol * std::abs(P) + rounding) return end("rounding", true);

  const double T0 =
      std::min(T, 10 * G + (x * u).abs().sum() / std::max(x.abs().maxCoeff() / 1000, 1.0));
  const auto fall = [&](double move) { return f.fall(x, move * x.abs()) + g.fall(r, move * t); };
  const double F = fall(1e-9) / P >= 1 - 1e-6 && fall(1e-9) / P <= 2 ? fall(16 * ulp) : 0;
  const bool refuted = columns_hold && D > std::max(100 * (D - bound), std::abs(P) / 1e9);
  const auto A = [&](double terms) {
    return std::max(tol * std::min(terms / 1e7, 1.0), refuted ? 0 : 2 * rho * terms + 4 * F);
  };
  const double O = (f.slope * x).abs().sum() + (g.weight * r).abs().sum();
  const bool zero = std::abs(P) <= 1e4 * gap && std::abs(P) + gap <= std::min(G / 1e6, A(T0)) &&
                    (std::abs(P) + gap <= A(O + 1000) || std::abs(P) <= A(O));
  return zero ? end("zero", true) : end("gap", false);
}

Array constant(Index size, double value) { return Array::Constant(size, value); }

Terms free_terms(Index size) {
  return {constant(size, 0), constant(size, 0), constant(size, 0), constant(size, -infinity),
          constant(size, infinity)};
}

/// Compares the two tests on points near a solution, and counts the reasons.
struct Comparison {
  Random random{1};
  std::map<std::string, int> reasons = {};

  double power_of_ten(int least, int most) {
    return std::pow(10.0, std::floor(least + (most - least + 1) * random.uniform()));
  }

  /// Quarters, whose sums are exact.
  Mat quarters(Index rows, Index cols) {
    return (4 * random.normal(rows, cols)).array().round() / 4 + 0.125;
  }

  void near(const auto& problem, const Terms& f, const Terms& g, const Mat& K, const Array& x,
            const Array& y) {
    for (int k = 0; k < 12; ++k) {
      const Array near_x =
          f.nearest(x + power_of_ten(-17, -2) * random.normal(x.size(), 1).array());
      const double noise = k % 2 == 0 ? 0 : power_of_ten(-13, -6);
      const Array near_y = g.nearest_slope(y * (1 + noise * random.normal(y.size(), 1).array()));
      const double tol = k % 3 == 0 ? 1e-10 : 1e-6;
      const ByHand expected = test_by_hand(f, g, K, near_x, near_y, tol);
      const Verdict verdict = verify(problem, Vec(near_x), Vec(near_y), {.tolerance = tol});
      const double rounding = 16 * ulp * (1 + times(K.cwiseAbs(), x.abs()).sum());
      CAPTURE(expected.reason, verdict.hint, verdict.gap, expected.gap, x[0]);
      CHECK(static_cast<bool>(verdict) == expected.passes);
      CHECK(verdict.objective == Approx(expected.objective).epsilon(1e-12).margin(rounding));
      if (expected.passes)
        CHECK(verdict.gap == Approx(expected.gap).epsilon(1e-6).margin(rounding));
      if (noise == 0)
        CHECK(verdict.lower_bound == Approx(expected.bound).epsilon(1e-12).margin(rounding));
      ++reasons[expected.reason];
    }
  }

  /// min <c, x> with K x >= b. The first three rows are active. With `cancel`, the optimum is 0.
  void program(double origin, bool cancel) {
    Mat K = quarters(6, 3);
    K.col(2) = -K.col(0) - K.col(1);
    const Array x = cancel ? constant(3, origin + 1) : Array(origin + quarters(3, 1).array());
    K.row(0).array() += cancel ? 1 : 0;
    Array y = constant(6, 0);
    y.head(3) = -quarters(3, 1).array().abs();
    y[0] = cancel ? 0 : y[0];
    Terms f = free_terms(3);
    Terms g = free_terms(6);
    f.slope = -transposed_times(K, y);
    g.lower = times(K, x).array() - (y == 0).cast<double>();
    near(composite_problem(Linear(Vec(f.slope)), Box(Vec(g.lower), infinity), K), f, g, K, x, y);
  }

  /// min |K x - b|_1, where each row comes twice, with residuals of plus and minus `noise`.
  void regression(double origin, double noise) {
    const Mat K = quarters(4, 2).replicate(2, 1);
    const Array x = origin + quarters(2, 1).array();
    Array signs = constant(8, 1);
    signs.tail(4) = -1;
    Terms g = free_terms(8);
    g.weight.setOnes();
    g.centre = times(K, x).array() - noise * signs;
    near(composite_problem(Zero(), shifted(L1Norm(), Vec(g.centre)), K), free_terms(2), g, K, x,
         noise > 0 ? signs : 0 * signs);
  }
};

}  // namespace

TEST_CASE("the formulas of the manual give every verdict, and each of their lines decides some") {
  Comparison comparison;
  for (int round = 0; round < 10; ++round) {
    for (const double origin : {0.0, 0x1p10, 0x1p30, 0x1p46}) {
      for (const bool zero : {false, true}) {
        comparison.program(origin, zero);
        comparison.regression(origin, zero ? 0 : 0.5);
      }
    }
  }
  for (const char* reason :
       {"rounding hides a row", "rows", "columns", "gap", "tolerance", "rounding", "zero"}) {
    CAPTURE(reason);
    CHECK(comparison.reasons[reason] >= 5);
  }
}

}  // namespace saddle::test
