// What lets a user see and steer a run: verbose, scale, primal_weight, the interior-point method by
// name, products, and solve_first_order.

#include <saddle/saddle.hpp>

#include <iostream>
#include <sstream>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

std::vector<std::string> names_of_stages(const Summary& result) {
  std::vector<std::string> names;
  names.reserve(result.stages.size());
  for (const StageWork& stage : result.stages) names.push_back(stage.name);
  return names;
}

std::string printed_by(detail::FunctionRef<void()> act) {
  const std::ostringstream text;
  std::streambuf* const before = std::cout.rdbuf(text.rdbuf());
  act();
  std::cout.rdbuf(before);
  return text.str();
}

/// The median of 1, 2 and 9 is 2, with a loss of 8.
auto median_problem() {
  return composite_problem(Zero(), shifted(L1Norm(), Vec{{1, 2, 9}}), Mat(Mat::Ones(3, 1)));
}

/// max 3 x + 5 y with x <= 4, 2 y <= 12 and 3 x + 2 y <= 18 is 36, at (2, 6).
LinearProgram two_products() {
  return {.A = Mat{{1, 0}, {0, 2}, {3, 2}}.sparseView(),
          .c = Vec{{3, 5}},
          .row_lower = Vec::Constant(3, -infinity),
          .row_upper = Vec{{4, 12, 18}},
          .lower = Vec::Zero(2),
          .upper = Vec::Constant(2, infinity),
          .maximise = true};
}

}  // namespace

TEST_CASE("verbose prints the stages and the status, and changes no bit") {
  const LinearProgram lp = two_products();
  LinearProgramSolution quiet;
  LinearProgramSolution shown;
  CHECK(printed_by([&] { quiet = solve_linear_program(lp); }).empty());
  const std::string table =
      printed_by([&] { shown = solve_linear_program(lp, {.verbose = true}); });
  CHECK((shown.x == quiet.x && shown.iterations == quiet.iterations));
  for (const char* word :
       {"K is 3 x 2", "upper bound", "presolve", "first-order", "optimal", " 36 "}) {
    CAPTURE(table, word);
    CHECK(table.find(word) != std::string::npos);
  }
}

TEST_CASE("a run of many fits prints nothing") {
  const Mat X{{0.0}, {1}, {2}, {3}};
  const Vec b{{0, 2, 1, 4}};
  CHECK(printed_by([&] { fit_quantiles(X, b, {0.3, 0.6}, {}, {.verbose = true}); }).empty());
}

TEST_CASE("without scaling and with a fixed weight, solve takes the steps of the method itself") {
  const Mat K{{1, 2}, {300, -1}, {0, 0.5}};
  const auto problem = composite_problem(L1Norm(0.1), shifted(L1Norm(), Vec{{1, 2, 3}}),
                                         with_norm(as_operator(K), 301));
  const auto never = [](const Epoch&) { return false; };
  Vec last;
  Options options{
      .max_iterations = 30, .method = Method::halpern, .scale = false, .primal_weight = 5};
  options.callback = [&](const Progress& now) {
    last = now.x;
    return true;
  };
  solve(problem, options, never);

  Halpern method(problem, {.primal_weight = 5});
  for (int k = 0; k < 30; ++k) method.step();
  CHECK(distance(last, method.x()) <= 1e-6 * method.x().norm());

  options.scale = true;
  solve(problem, options, never);
  CHECK(distance(last, method.x()) > 1e-2 * method.x().norm());
}

TEST_CASE("a Solver follows a change of `scale`, and entries beyond a float need no scaling") {
  const auto problem =
      composite_problem(Zero(), shifted(L1Norm(), Vec{{1, 2, 9}}), Mat(Mat::Constant(3, 1, 1e50)));
  Solver solver(problem);
  for (const bool scale : {false, true, false}) {
    const Result result = solver.solve({.x0 = Vec::Zero(1), .y0 = Vec::Zero(3), .scale = scale});
    CHECK((result.status == Status::optimal && result.objective == Approx(8)));
    CHECK((names_of_stages(result).front() == "crossover") == scale);
  }
}

TEST_CASE("a negative primal weight is refused") {
  CHECK_THROWS_WITH(solve(median_problem(), {.primal_weight = -1}),
                    ContainsSubstring("primal_weight is -1"));
}

TEST_CASE("the interior-point method by name takes no first-order step, through any door") {
  const Options options{.method = Method::interior_point, .factorise = false};
  const auto check = [](const Summary& result, double optimum) {
    CHECK(result.status == Status::optimal);
    CHECK(result.objective == Approx(optimum).margin(1e-6));
    CHECK(result.method == "interior-point");
    for (const std::string& name : names_of_stages(result)) {
      CHECK((name == "presolve" || name == "analysis" || name == "factorisation"));
    }
  };
  check(solve(median_problem(), options), 8);
  check(solve_linear_program(two_products(), options), 36);
  check(fit_regression(Mat{{0.0}, {1}, {2}}, Vec{{0, 3, 2}}, {}, options), 2);
  check(solve_matrix_game(Mat{{2, -1}, {-1, 1}}, options), 0.2);
  check(denoise(Mat{{0, 1}}, {.weight = 0.25, .loss = DenoiseLoss::l1}, options), 0.25);

  LinearProgram lp = two_products();
  lp.row_lower[2] = lp.row_upper[2] = 25;
  CHECK(solve_linear_program(lp, options).status == Status::infeasible);
}

TEST_CASE("the interior-point method by name says why it cannot run") {
  Options options{.method = Method::interior_point};
  CHECK_THROWS_WITH(solve_first_order(median_problem(), options),
                    ContainsSubstring("in solve_first_order"));
  struct ProxOnly {
    static void prox(ConstVectorRef<double> v, double /*step*/, VectorRef<double> out) { out = v; }
  };
  CHECK_THROWS_WITH(solve(composite_problem(ProxOnly{}, L1Norm(), Mat(Mat::Ones(3, 1))), options),
                    ContainsSubstring("a description"));
  options.memory_limit = 10;
  CHECK_THROWS_WITH(solve(median_problem(), options), ContainsSubstring("memory_limit is 10"));
}

TEST_CASE("`products` is the number of calls that an operator gets") {
  struct Counted {
    using Scalar = double;
    Index* calls;

    static Index rows() { return 3; }
    static Index cols() { return 1; }
    void apply(ConstVectorRef<double> x, VectorRef<double> out) const {
      ++*calls;
      out.setConstant(x[0]);
    }
    void apply_adjoint(ConstVectorRef<double> y, VectorRef<double> out) const {
      ++*calls;
      out[0] = y.sum();
    }
  };
  Index calls = 0;
  const auto problem =
      composite_problem(Zero(), shifted(L1Norm(), Vec{{1, 2, 9}}), Counted{&calls});
  calls = 0;
  const Result result = solve(problem, {.keep_history = true});
  CHECK(result.products == calls);
  CHECK(result.products > 2 * result.iterations);
  CHECK(std::ranges::is_sorted(result.history, {}, &Record::products));
}

TEST_CASE("solve_first_order has no other stage, with a smooth term or without") {
  const Result median = solve_first_order(median_problem());
  CHECK((median.status == Status::optimal && median.objective == Approx(8)));
  CHECK(names_of_stages(median) == std::vector<std::string>{"first-order"});

  // min |x - (3, 1)|^2 / 2 with x_1 + x_2 <= 2 is 1.
  const Result smooth = solve_first_order(composite_problem(
      Zero(), shifted(SquaredL2Norm(), Vec{{3, 1}}), Box(-infinity, 2), Mat(Mat::Ones(1, 2))));
  CHECK((smooth.status == Status::optimal && smooth.objective == Approx(1)));
  CHECK(names_of_stages(smooth) == std::vector<std::string>{"first-order"});
}

}  // namespace saddle::test
