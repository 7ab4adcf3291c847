// The time of one iteration, against a plain loop of two Eigen products and against reading K once.

#include <saddle/driver/solver.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/methods/algorithm1.hpp>

#include <algorithm>
#include <string>

#include "plain_loop.hpp"
#include "stage_work.hpp"
#include "support/instances.hpp"
#include "timing.hpp"

namespace saddle::benchmarks {
namespace {

using Eigen::VectorXd;

/// One step of Algorithm 1 as published, in double precision.
double published_step(const auto& problem, int threads) {
  Algorithm1 solver{problem};
  solver.set_threads(threads);
  return seconds_for([&] { solver.step(); });
}

/// A first-order step of `solve` on the whole of K: a start rules out a sample, and checks at even
/// intervals rule out working sets.
double solve_step(const auto& problem, int threads, Index iterations) {
  const Result result = solve(problem, {.tolerance = 0,
                                        .max_iterations = iterations,
                                        .threads = threads,
                                        .x0 = VectorXd::Zero(problem.K.cols()),
                                        .check_interval = 64});
  return seconds_per_first_order_step(result);
}

double streaming_read(const Eigen::MatrixXd& K, int threads) {
  return seconds_for([&] {
    detail::in_parallel(threads, [&](int part) {
      const detail::Rows columns = detail::share(K.cols(), part, threads);
      const double* const first = K.col(columns.first).data();
      benchmark::DoNotOptimize(Eigen::Map<const VectorXd>(first, columns.count * K.rows()).sum());
    });
  });
}

double plain_lad_step(const auto& K, const instances::Lad& lad) {
  PlainLoop loop(K, {.b = lad.b, .l1 = lad.l1}, 1e-3, 1e-3);
  return seconds_for([&] { loop.step(); });
}

double plain_game_step(const auto& K, int threads) {
  Eigen::setNbThreads(threads);
  VectorXd x = VectorXd::Zero(K.cols());
  VectorXd y = VectorXd::Zero(K.rows());
  VectorXd x_bar = x;
  const Simplex simplex;
  return seconds_for([&] {
    y.noalias() += K * x_bar;
    simplex.prox(y, 1, y);
    x_bar = x;
    x.noalias() -= K.transpose() * y;
    simplex.prox(x, 1, x);
    x_bar = 2 * x - x_bar;
  });
}

void compare(const std::string& name, const auto& problem, int threads, Index iterations,
             double plain, double read) {
  const double published = published_step(problem, threads);
  const double automatic = solve_step(problem, threads, iterations);
  row({name, std::to_string(threads), milliseconds(plain), times(plain / published),
       times(plain / automatic), read > 0 ? times(published / read) : "",
       read > 0 ? times(automatic / read) : ""});
}

/// The plain loop gets the faster storage order. Eigen runs these products on one thread.
void compare_dense(Index rows, Index iterations, bool beyond_cache) {
  const instances::Lad lad = instances::paper_lad({.rows = rows});
  using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const double plain = std::min(plain_lad_step(lad.K, lad), plain_lad_step(RowMajor(lad.K), lad));
  const auto problem = composite_problem(L1Norm{lad.l1}, shifted(L1Norm{}, lad.b), lad.K);
  for (const int threads : {1, 2}) {
    compare("dense " + std::to_string(rows) + " x 640", problem, threads, iterations, plain,
            beyond_cache ? streaming_read(lad.K, threads) : 0);
  }
}

void compare_game() {
  const Eigen::SparseMatrix<double> K = instances::paper_game();
  const Eigen::SparseMatrix<double, Eigen::RowMajor> by_rows = K;
  for (const int threads : {1, 2}) {
    const double plain = std::min(plain_game_step(K, threads), plain_game_step(by_rows, threads));
    compare("sparse game 1000 x 2000", min_max_problem(Simplex{}, Simplex{}, K), threads, 2000,
            plain, 0);
  }
}

}  // namespace
}  // namespace saddle::benchmarks

int main() {
  using namespace saddle::benchmarks;
  heading({"K", "Threads", "Plain loop", "Plain / `Algorithm1`", "Plain / `solve`",
           "`Algorithm1` / one read", "`solve` / one read"});
  compare_dense(2000, 2000, false);
  compare_dense(100'000, 200, true);
  compare_game();
}
