// The saddle side of builder.py.
//   builder small           prints the data of each small problem, as a line of JSON
//   builder time [NAME...]  prints those of the large ones, with their times
//   builder growth          prints how the time to build grows, and that of a warm solve

#include <saddle/core/deadline.hpp>
#include <saddle/models/program_solver.hpp>

#include <nlohmann/json.hpp>

#include <algorithm>
#include <exception>
#include <iostream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "builder/by_hand.hpp"
#include "builder/textbook.hpp"
#include "timing.hpp"

namespace {

using namespace saddle;
using namespace saddle::benchmarks;
using namespace saddle::textbook;

nlohmann::json json_of(const Entry& entry, const Data& d) {
  const auto columns = [](const MatrixXd& A) {
    std::vector<std::vector<double>> all;
    for (const auto& column : A.colwise()) all.emplace_back(column.begin(), column.end());
    return all;
  };
  ProblemBuilder p;
  return {{"name", entry.name},
          {"has_dual", entry.write(p, d).dual.has_value()},
          {"m", d.m},
          {"n", d.n},
          {"A", columns(d.A)},
          {"B", columns(d.B)},
          {"b", columns(d.b)[0]},
          {"c", columns(d.c)[0]}};
}

/// The least of the times of each form, which take turns for about a second.
nlohmann::json timed(const Entry& entry) {
  const Data d = entry.data(entry.size);
  nlohmann::json out = json_of(entry, d);
  const auto run = [&](const char* key, detail::FunctionRef<Summary()> solve) {
    const detail::Stopwatch stopwatch;
    const Summary summary = solve();
    const double seconds = stopwatch.seconds();
    out[key] = std::min(seconds, out.value(key, infinity));
    out["objective"] = summary.objective;
    if (summary.status != Status::optimal)
      throw std::runtime_error(std::string(entry.name) + ": " + summary.hint);
  };
  const detail::Stopwatch stopwatch;
  for (int round = 0; round < 5 || stopwatch.seconds() < 1; ++round) {
    run("by_hand", [&] { return solve_by_hand(entry.name, d); });
    run("seconds", [&]() -> Summary {
      ProblemBuilder p;
      entry.write(p, d);
      return p.solve();
    });
  }
  return out;
}

/// Each of these writes n terms, or one term of n parts.
const std::vector<std::pair<const char*, void (*)(ProblemBuilder&, Index)>> growing{
    {"A variable, a term and a bound each",
     [](ProblemBuilder& p, Index n) {
       for (Index i = 0; i < n; ++i) {
         const auto x = p.variable();
         p.add(L1Norm{}, x - static_cast<double>(i % 7));
         p.require(x >= 1);
       }
     }},
    {"Norms of differences in one vector",
     [](ProblemBuilder& p, Index n) {
       const auto x = p.variable(2 * n + 2);
       for (Index i = 0; i < n; ++i)
         p.add(L2Norm{}, x.segment(2 * i, 2) - x.segment(2 * i + 2, 2) - 1);
     }},
    {"Steps of a linear system",
     [](ProblemBuilder& p, Index n) {
       const Eigen::Matrix2d A{{1, 1}, {0, 1}};
       const auto X = p.variable(2, n + 1);
       for (Index t = 0; t < n; ++t) p.require(X.col(t + 1) == A * X.col(t) + 1);
     }},
    {"A stack, taken apart again",
     [](ProblemBuilder& p, Index n) {
       std::vector<AffineExpression> parts(n);
       for (AffineExpression& part : parts) part = p.variable();
       const auto x = vstack(parts);
       for (Index i = 0; i < n; ++i) p.require(x[i] <= x[(i + 1) % n] + 1);
     }},
    {"One sum, entry by entry",
     [](ProblemBuilder& p, Index n) {
       const auto x = p.variable(n);
       AffineExpression total;
       for (Index i = 0; i < n; ++i) total += static_cast<double>(1 + i % 7) * x[i];
       p.require(total == 1);
     }},
};

void growth() {
  heading({"Written, split and set up", "1,000 terms", "10,000", "100,000"});
  for (const auto& [name, write] : growing) {
    std::vector<std::string> cells{name};
    for (const Index n : {1000, 10'000, 100'000}) {
      const auto build = [&, own = write] {
        ProblemBuilder p;
        own(p, n);
        p.solve({.max_iterations = 0});
      };
      cells.push_back(milliseconds(seconds_for(build, 3)));
    }
    row(cells);
  }
}

/// Predictive control over 30 steps, from starts that turn slowly.
void warm_solves() {
  const Data d = linear_system(30);
  VectorXd state = d.b;
  const auto next_state = [&]() -> const VectorXd& {
    return state = (d.A * state).normalized() * d.b.norm();
  };

  ProblemBuilder p;
  const auto start = p.constant(d.b);
  const auto X = p.variable(d.n, d.m + 1), U = p.variable(3, d.m);
  p.add(SquaredL2Norm{}, X);
  p.add(SquaredL2Norm{0.1}, U);
  p.require(X.rightCols(d.m) == d.A * X.leftCols(d.m) + d.B * U);
  p.require(U, Box{-0.2, 0.2});
  p.require(X.col(0) == start);
  const double built = seconds_for([&] {
    p.set(start, next_state());
    p.solve();
  });

  QuadraticProgram qp = control_program(d);
  ProgramSolver solver(qp);
  const double by_hand = seconds_for([&] {
    qp.lower.head(d.n) = qp.upper.head(d.n) = next_state();
    solver.set_bounds(qp.lower, qp.upper);
    solver.solve();
  });
  heading({"A warm solve", "Time", "Over a `ProgramSolver`"});
  row({"Predictive control, 276 variables", milliseconds(built), times(built / by_hand)});
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string mode = argc > 1 ? argv[1] : "";
  const std::vector<std::string> names(argv + std::min(argc, 2), argv + argc);
  if (mode == "growth") {
    growth();
    warm_solves();
    return 0;
  }
  if (mode != "small" && mode != "time")
    throw std::runtime_error("usage: builder small | time [NAME...] | growth");
  for (const Entry& entry : all) {
    if (!names.empty() && std::ranges::count(names, entry.name) == 0) continue;
    std::cout << (mode == "time" ? timed(entry) : json_of(entry, entry.data(entry.test_size)))
              << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
