// What the factorisation stage gains on ill-conditioned problems, and what it costs on the others.
// An argument runs only the problems whose names contain it.

#include <saddle/saddle.hpp>

#include <malloc.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <vector>

#include "stage_work.hpp"
#include "support/instances.hpp"
#include "support/test_card.hpp"
#include "timing.hpp"

namespace saddle::benchmarks {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using Sparse = Eigen::SparseMatrix<double>;
using Triplets = std::vector<Eigen::Triplet<double, Index>>;
using Solve = detail::FunctionRef<Summary(const Options&)>;

/// Without the stage, a run is stopped at this many times the time with it, or 30 s after that
/// time.
constexpr double patience = 5;

std::string only;

/// The peak of the process's memory during a run, in kB, as Linux reports it.
double peak_memory(Solve solve, const Options& options, Summary& summary) {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";
  summary = solve(options);
  std::ifstream status("/proc/self/status");
  double peak = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> peak;
  }
  return peak;
}

/// The least time of up to six runs with the stage and without, which take turns.
void compare(const std::string& name, Solve solve, double tolerance = 1e-6) {
  if (name.find(only) == std::string::npos) return;
  const Options on{.tolerance = tolerance};
  Summary with;
  Summary without;
  const double memory = peak_memory(solve, on, with);
  const Options off{.tolerance = tolerance,
                    .time_limit = std::min(patience * with.seconds, with.seconds + 30),
                    .factorise = false,
                    .presolve = false};
  const double memory_ratio = memory / peak_memory(solve, off, without);
  const bool finished = without.status == Status::optimal;
  for (double spent = 0; finished && spent + with.seconds < 10; spent += with.seconds + 2) {
    with.seconds = std::min(with.seconds, solve(on).seconds);
    without.seconds = std::min(without.seconds, solve(off).seconds);
  }
  const std::string time = milliseconds(with.seconds);
  row({name,
       with.status == Status::optimal ? time : time + ", " + std::string(to_string(with.status)),
       std::to_string(work_of(with, "first-order").iterations),
       std::to_string(work_of(with, "factorisation").iterations),
       (finished ? "" : "under ") + times(with.seconds / without.seconds), times(memory_ratio)});
}

void compare_solve(const std::string& name, const auto& problem) {
  compare(name, [&](const Options& options) { return solve(problem, options); });
}

Sparse from_triplets(Index rows, Index cols, const Triplets& entries) {
  Sparse K(rows, cols);
  K.setFromTriplets(entries.begin(), entries.end());
  return K;
}

Sparse random_sparse(Index rows, Index cols, int in_a_row) {
  instances::Random random(5);
  Triplets entries;
  for (Index i = 0; i < rows * in_a_row; ++i) {
    const auto j = static_cast<Index>(random.uniform() * static_cast<double>(cols));
    entries.emplace_back(i / in_a_row, j, random.normal());
  }
  return from_triplets(rows, cols, entries);
}

VectorXd noisy_image(const auto& K) {
  instances::Random random(6);
  return K * random.sparse_normal(K.cols(), K.cols() / 10) + 0.1 * random.normal(K.rows(), 1);
}

void fits(const std::string& size, const auto& K) {
  const VectorXd b = noisy_image(K);
  const double l1 = K.rows() < K.cols() ? 1 : 0;
  compare("LAD, " + size,
          [&](const Options& options) { return fit_regression(K, b, {.l1 = l1}, options); });
  compare("SVM, " + size, [&](const Options& options) {
    return fit_svm(K, VectorXd(b.cwiseSign()), {.cost = 0.01}, options);
  });
  const auto squares = shifted(SquaredL2Norm{}, b);
  compare_solve("Lasso, " + size, composite_problem(L1Norm{2}, squares, K));
  compare_solve("Non-negative least squares, " + size,
                composite_problem(NonNegative{}, squares, K));
}

/// Between two random sets of points in the plane, with squared distances as the costs.
LinearProgram transport(Index points) {
  const MatrixXd places = instances::Random(7).normal(2 * points, 2);
  Triplets entries;
  VectorXd c(points * points);
  for (Index k = 0; k < c.size(); ++k) {
    for (const Index end : {k / points, points + k % points}) entries.emplace_back(end, k, 1);
    c[k] = (places.row(k / points) - places.row(points + k % points)).squaredNorm();
  }
  return {.A = from_triplets(2 * points, c.size(), entries),
          .c = c,
          .row_lower = VectorXd::Ones(2 * points),
          .row_upper = VectorXd::Ones(2 * points),
          .lower = VectorXd::Zero(c.size()),
          .upper = VectorXd::Constant(c.size(), infinity)};
}

void well_conditioned() {
  const instances::Lad lad = instances::paper_lad();
  compare("The paper's LAD", [&](const Options& options) {
    return fit_regression(lad.K, lad.b, {.l1 = lad.l1, .intercept = false}, options);
  });
  const Sparse payoffs = instances::paper_game();
  compare("The paper's game",
          [&](const Options& options) { return solve_matrix_game(payoffs, options); });
  fits("dense 5,000 x 200", instances::Random(1).normal(5000, 200));
  fits("dense 500 x 2,000", instances::Random(2).normal(500, 2000));
  fits("sparse 20,000 x 2,000", random_sparse(20'000, 2000, 10));
  fits("sparse 200,000 x 20,000", random_sparse(200'000, 20'000, 10));
  for (const Index points : {100, 300}) {
    const LinearProgram lp = transport(points);
    compare("Transport between " + std::to_string(points) + " points",
            [&](const Options& options) { return solve_linear_program(lp, options); });
  }
  for (const Index size : {128, 512}) {
    const MatrixXd picture = instances::noisy_test_card(size);
    compare(
        "TV denoising, " + std::to_string(size) + " pixels square, to 1e-4",
        [&](const Options& options) { return denoise(picture, {}, options); }, 1e-4);
  }
}

void ill_conditioned() {
  for (const auto& [size, order] : {std::pair{5000, 2}, {1000, 3}}) {
    Sparse D(size, size);
    D.setIdentity();
    for (Index rows = size - 1; rows >= size - order; --rows) {
      D = Sparse(D.bottomRows(rows) - D.topRows(rows));
    }
    const VectorXd wave = VectorXd::LinSpaced(size, 0, 12).array().sin();
    const VectorXd b = wave + 0.3 * instances::Random(4).normal(size, 1);
    compare_solve("Trend filtering of order " + std::to_string(order),
                  composite_problem(shifted(SquaredL2Norm{}, b), L1Norm{50}, D));
  }

  const VectorXd t = VectorXd::LinSpaced(500, -1, 1);
  MatrixXd monomials = MatrixXd::Ones(500, 13);
  for (Index k = 1; k < 13; ++k) monomials.col(k) = monomials.col(k - 1).cwiseProduct(t);
  const VectorXd runge = (1 + 25 * t.array().square()).inverse();
  compare_solve("Minimax polynomial of degree 12",
                composite_problem(Zero{}, shifted(LInfNorm{}, runge), monomials));

  instances::Random random(8);
  MatrixXd X = 0.05 * random.normal(6000, 3000);
  X.colwise() += VectorXd(random.normal(6000, 1));
  const VectorXd b = noisy_image(X);
  compare("LAD on correlated columns, 6,000 x 3,000",
          [&](const Options& options) { return fit_regression(X, b, {}, options); });
}

}  // namespace
}  // namespace saddle::benchmarks

int main(int argc, char** argv) {
  using namespace saddle::benchmarks;
  if (argc > 1) only = argv[1];
  heading(
      {"Problem", "Time", "Iterations", "Factorisations", "Time, on / off", "Memory, on / off"});
  well_conditioned();
  ill_conditioned();
}
