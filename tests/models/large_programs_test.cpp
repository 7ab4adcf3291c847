#include <saddle/models/linear_program.hpp>

#include <atomic>
#include <cmath>
#include <cstdint>
#include <vector>

#include "models/certificate.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// min <c, x> subject to A x = b and x >= 0, around a vertex that is the one solution.
struct WideProgram {
  WideProgram(Index rows, Index cols, std::uint64_t seed) : x(Vec::Zero(cols)), y(rows) {
    Random random(seed);
    std::vector<Eigen::Triplet<double>> entries;
    for (int j = 0; j < cols; ++j) {
      if (j < rows) entries.emplace_back(j, j, 1);
      for (int k = 0; k < 4; ++k)
        entries.emplace_back(static_cast<int>(random.uniform() * static_cast<double>(rows)), j, 1);
    }
    lp.A.resize(rows, cols);
    lp.A.setFromTriplets(entries.begin(), entries.end());
    y = random.normal(rows, 1);
    lp.c = lp.A.transpose() * y;
    for (Index j = 0; j < cols; ++j) (j < rows ? x : lp.c)[j] += 1e-3 + random.uniform();
    lp.row_lower = lp.row_upper = lp.A * x;
    lp.lower = Vec::Zero(cols);
    lp.upper = Vec::Constant(cols, infinity);
  }

  /// max <b, y> subject to A^T y <= c.
  LinearProgram dual() const {
    return {.A = lp.A.transpose(),
            .c = lp.row_lower,
            .row_lower = -lp.upper,
            .row_upper = lp.c,
            .lower = Vec::Constant(y.size(), -infinity),
            .upper = Vec::Constant(y.size(), infinity),
            .maximise = true};
  }

  LinearProgram lp;
  Vec x, y;
};

TEST_CASE("a program with far more columns than rows, or the reverse, is solved by sifting") {
  const WideProgram wide(60, 6000, GENERATE(1U, 2U, 3U));
  for (const LinearProgram& lp : {wide.lp, wide.dual()}) {
    const auto solution = solve_linear_program(lp, {.tolerance = 1e-8});
    CHECK(solution.status == Status::optimal);
    CHECK(solution.objective == Approx(wide.lp.c.dot(wide.x)).epsilon(1e-7));
    CHECK(solution.stages.back().name == "factorisation");
  }
}

TEST_CASE("a wide program that no set of columns can meet is infeasible") {
  WideProgram wide(60, 6000, 4);
  // Each column has at least 4 in all, so the rows ask for more than this last one allows.
  wide.lp.A.conservativeResize(61, 6000);
  for (int j = 0; j < 6000; ++j) wide.lp.A.insert(60, j) = j < 60 ? 1.25 : 1;
  wide.lp.row_lower.conservativeResize(61);
  wide.lp.row_lower[60] = 0.999 * wide.lp.row_upper.sum() / 4;
  wide.lp.row_upper = wide.lp.row_lower;
  CHECK(solve_linear_program(wide.lp).status == Status::infeasible);
}

TEST_CASE("sifting goes through sets that fail, on transport with very uneven data", "[long]") {
  constexpr int from = 90, to = 200;
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    const auto uniform = [&] { return random.uniform(); };
    const Mat sources = Mat::NullaryExpr(2, from, uniform);
    const Mat sinks = Mat::NullaryExpr(2, to, uniform).array().cube();
    Vec amounts = (2 * random.normal(from + to, 1)).array().exp();
    amounts.head(from) *= 1.0001 * amounts.tail(to).sum() / amounts.head(from).sum();
    LinearProgram lp{.c = Vec(from * to),
                     .row_lower = amounts,
                     .row_upper = amounts,
                     .lower = Vec::Zero(from * to),
                     .upper = Vec::Constant(from * to, infinity)};
    lp.row_lower.head(from).setConstant(-infinity);
    std::vector<Eigen::Triplet<double>> entries;
    for (int j = 0; j < from * to; ++j) {
      lp.c[j] = std::pow((sources.col(j / to) - sinks.col(j % to)).norm(), 8);
      entries.insert(entries.end(), {{j / to, j, 1}, {from + j % to, j, 1}});
    }
    lp.A.resize(from + to, from * to);
    lp.A.setFromTriplets(entries.begin(), entries.end());
    const auto solution = solve_linear_program(lp);
    CAPTURE(seed);
    CHECK(solution.status == Status::optimal);
    CHECK(verify(lp, solution.x, solution.y));
  }
}

TEST_CASE("a large program that is stopped in its set-up returns its start") {
  const WideProgram wide(10, 100'000, 5);
  const std::atomic<bool> stop = true;
  const auto stopped = solve_linear_program(wide.lp, {.x0 = wide.x, .interrupt = &stop});
  CHECK(stopped.status == Status::interrupted);
  CHECK(stopped.x == wide.x);
  CHECK(stopped.products < 10);
  CHECK(solve_linear_program(wide.lp, {.time_limit = 0}).status == Status::time_limit);
}

}  // namespace
}  // namespace saddle::test
