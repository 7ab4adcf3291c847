// The time that each method takes to certify a problem of each family, and how `auto` compares.

#include <saddle/saddle.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "support/instances.hpp"
#include "support/test_card.hpp"
#include "timing.hpp"

namespace saddle::benchmarks {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A method is stopped at this many times the time of `auto`.
constexpr double patience = 6;

void compare(const std::string& family, detail::FunctionRef<Summary(const Options&)> run,
             double tolerance = 1e-6) {
  const Summary chosen = run({.tolerance = tolerance});
  const double limit = patience * chosen.seconds + 0.01;
  std::vector<std::string> cells{family};
  double best = infinity;
  for (const Method method :
       {Method::algorithm1, Method::algorithm2, Method::halpern, Method::chambolle_pock}) {
    const Options options{.tolerance = tolerance, .time_limit = limit, .method = method};
    try {
      const bool solved = run(options).status == Status::optimal;
      const double seconds = solved ? seconds_for([&] { run(options); }, 3) : infinity;
      cells.push_back(solved ? milliseconds(seconds) : "over " + milliseconds(limit));
      best = std::min(best, seconds);
    } catch (const InvalidArgument&) {
      // Algorithm 2 needs a strongly convex f.
      cells.emplace_back();
    }
  }
  const double automatic = seconds_for([&] { run({.tolerance = tolerance}); }, 3);
  cells.push_back(chosen.method);
  cells.push_back(best < infinity ? times(automatic / best) : "under " + times(automatic / limit));
  row(cells);
}

void compare_solve(const std::string& family, const auto& problem, double tolerance = 1e-6) {
  compare(family, [&](const Options& options) { return solve(problem, options); }, tolerance);
}

void regressions() {
  const instances::Lad lad = instances::paper_lad();
  const instances::Lad net = instances::paper_lad({.correlated = true});
  const auto absolute = [](const instances::Lad& data, double l1, double l2) {
    return composite_problem(ElasticNet{l1, l2}, shifted(L1Norm{}, data.b), data.K);
  };
  compare_solve("LAD, L1", absolute(lad, lad.l1, 0));
  compare_solve("LAD, elastic net", absolute(net, net.l1, net.l2));
  compare_solve("LAD, heavy ridge", absolute(net, 0, 100));

  const instances::Lad wide = instances::paper_lad({.correlated = true, .rows = 500, .cols = 1000});
  const auto squares = [&](double l1, double l2) {
    return composite_problem(ElasticNet{l1, l2}, shifted(SquaredL2Norm{}, wide.b), wide.K);
  };
  compare_solve("Lasso", squares(10, 0));
  compare_solve("Least squares, elastic net", squares(10, 10));
  compare_solve("Least squares, faint ridge", squares(10, 1e-4));
  const instances::Lad tall = instances::paper_lad({.rows = 1000, .cols = 50});
  for (const double l2 : {1e-3, 1.0}) {
    compare_solve(l2 < 1 ? "Minimax, faint ridge" : "Minimax, ridge",
                  composite_problem(ElasticNet{0, l2}, shifted(LInfNorm{}, tall.b), tall.K));
  }
  compare_solve("Basis pursuit",
                composite_problem(ElasticNet{1, 0}, Point{VectorXd(wide.K * wide.x_true)}, wide.K));
}

void classifiers() {
  instances::Random random(2);
  const MatrixXd X = 0.1 * random.normal(5000, 100);
  const VectorXd labels = (X * random.normal(100, 1) + 0.5 * random.normal(5000, 1)).cwiseSign();
  const MatrixXd signed_rows = labels.asDiagonal() * X;
  compare_solve("Logistic, L1", composite_problem(ElasticNet{1, 0}, Logistic{}, signed_rows));
  compare_solve("Logistic, ridge", composite_problem(ElasticNet{0, 1}, Logistic{}, signed_rows));
  compare("SVM", [&](const Options& options) { return fit_svm(X, labels, {}, options); });
}

/// min c^T x over x >= 0 with A x >= b, where b and c come from a complementary pair.
LinearProgram random_program(Index rows, Index cols) {
  instances::Random random(3);
  const VectorXd x = random.normal(cols, 1);
  const VectorXd y = random.normal(rows, 1);
  LinearProgram lp{.A = instances::paper_game({.rows = rows, .cols = cols, .density = 0.02})};
  lp.c = lp.A.transpose() * y.cwiseMax(0) - x.cwiseMin(0);
  lp.row_lower = lp.A * x.cwiseMax(0) + y.cwiseMin(0);
  lp.row_upper.setConstant(rows, infinity);
  lp.lower.setZero(cols);
  lp.upper.setConstant(cols, infinity);
  return lp;
}

void linear_programs() {
  const auto payoffs = instances::paper_game();
  compare("Matrix game",
          [&](const Options& options) { return solve_matrix_game(payoffs, options); });
  const LinearProgram lp = random_program(500, 1000);
  compare("Linear program",
          [&](const Options& options) { return solve_linear_program(lp, options); });
}

void pictures() {
  constexpr Index size = 128;
  const MatrixXd picture = instances::noisy_test_card(size);
  const auto problem =
      composite_problem(shifted(SquaredL2Norm{}, VectorXd(picture.reshaped())),
                        GroupNorm{Groups::strided(2), 0.1}, FiniteDifferences{size, size});
  compare_solve("TV denoising, to 1e-4", problem, 1e-4);
  compare_solve("TV denoising", problem);
  const DenoiseSettings robust{.weight = 0.8, .loss = DenoiseLoss::l1};
  compare(
      "TV with L1 loss, to 1e-4",
      [&](const Options& options) { return denoise(picture, robust, options); }, 1e-4);
}

}  // namespace
}  // namespace saddle::benchmarks

int main() {
  using namespace saddle::benchmarks;
  heading({"Family", "algorithm1", "algorithm2", "halpern", "chambolle-pock", "`auto` takes",
           "`auto` / best"});
  regressions();
  classifiers();
  linear_programs();
  pictures();
}
