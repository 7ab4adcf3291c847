// The ranks' side of mpi.py: mpi read|steps|solve|regression ROWS COLUMNS ITERATIONS.
// Each rank makes its own rows of a dense LAD problem and works on one thread. The first prints the
// seconds, the iterations, the largest peak memory of a rank in bytes, the all-reduces, and |x|.

#include <saddle/mpi/mpi.hpp>
#include <saddle/saddle.hpp>

#include <mpi.h>
#include <sys/resource.h>

#include <cmath>
#include <cstdio>
#include <numbers>
#include <stdexcept>
#include <string>

#include "stage_work.hpp"
#include "support/world.hpp"

namespace {

using saddle::Index;

/// The work done up to some moment, or between two.
struct Work {
  double seconds = 0;
  Index iterations = 0;
  Index all_reduces = 0;

  Work operator-(const Work& start) const {
    return {seconds - start.seconds, iterations - start.iterations,
            all_reduces - start.all_reduces};
  }
};

Index all_reduces = 0;

Work now(Index iterations) { return {MPI_Wtime(), iterations, all_reduces}; }

/// Uniform entries and Cauchy noise that depend only on the row's number in the whole.
struct Block {
  Eigen::MatrixXd K;
  Eigen::VectorXd b;

  Block(saddle::detail::Rows own, Index cols) : K(own.count, cols), b(own.count) {
    using saddle::detail::scrambled;
    const auto entry = [&](Index i, Index j) {
      return scrambled((own.first + i) * (cols + 1) + j);
    };
    for (Index i = 0; i < own.count; ++i) b[i] = std::tan(std::numbers::pi / 2 * entry(i, cols));
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; i < own.count; ++i) K(i, j) = entry(i, j);
      b += scrambled(-2 - j) * K.col(j);
    }
  }
};

struct Measurement {
  Work work;
  Eigen::VectorXd x;
};

/// Only adds up the squares of the entries, which shows what the machine's memory allows.
Measurement read(const Eigen::MatrixXd& K, Index count) {
  const Work start = now(0);
  double sum = 0;
  for (Index k = 0; k < count; ++k) {
    sum += K.squaredNorm();
    MPI_Barrier(MPI_COMM_WORLD);
  }
  const Work work = now(count) - start;
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return {work, Eigen::VectorXd::Constant(1, sum)};
}

Measurement measure(const std::string& task, const auto& K, const Eigen::VectorXd& b, Index count) {
  if (task == "regression") {
    const Work start = now(0);
    const saddle::LinearFit fit = saddle::fit_regression(K, b, {}, {.threads = 1});
    if (fit.status != saddle::Status::optimal) throw std::runtime_error("the fit is not optimal");
    return {now(fit.iterations) - start, fit.coefficients};
  }
  const auto problem =
      saddle::composite_problem(saddle::L1Norm{0.05}, saddle::shifted(saddle::L1Norm{}, b), K);
  if (task == "steps") {
    saddle::Algorithm1 method(problem);
    method.set_threads(1);
    method.step();
    const Work start = now(0);
    for (Index k = 0; k < count; ++k) method.step();
    return {now(count) - start, method.x()};
  }

  // The counts are from the second check to the last, at the spacing that a long run has. The time
  // is that of the steps alone, as one rank also tries crossover. A start rules out a sample.
  constexpr Index interval = 64;
  Work start;
  Work end;
  const auto mark = [&](const saddle::Progress& state) {
    (state.iterations <= interval ? start : end) = now(state.iterations);
    return true;
  };
  const saddle::Result result = saddle::solve(problem, {.tolerance = 0,
                                                        .max_iterations = interval + count,
                                                        .threads = 1,
                                                        .x0 = Eigen::VectorXd::Zero(K.cols()),
                                                        .check_interval = interval,
                                                        .callback = mark});
  Work work = end - start;
  work.seconds = saddle::benchmarks::seconds_per_first_order_step(result) *
                 static_cast<double>(work.iterations);
  return {work, result.x};
}

}  // namespace

// MPI's profiling interface lets a program stand between the library and MPI.
extern "C" int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype,
                             MPI_Op op, MPI_Comm comm) {
  ++all_reduces;
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

int main(int argc, char** argv) {
  if (argc != 5) {
    std::fputs("usage: mpi TASK ROWS COLUMNS ITERATIONS (benchmarks/run.sh mpi runs it)\n", stderr);
    return 2;
  }
  const saddle::cli::World session(argc, argv);
  const saddle::mpi::Communicator& world = session.communicator();
  const auto [work, x] = world.together([&] {
    const Block block(saddle::detail::share(std::stol(argv[2]), world.rank(), world.size()),
                      std::stol(argv[3]));
    if (argv[1] == std::string("read")) return read(block.K, std::stol(argv[4]));
    return measure(argv[1], saddle::mpi::row_block(block.K, world), block.b, std::stol(argv[4]));
  });

  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const auto peak = session.partition().max(usage.ru_maxrss * 1024);
  if (world.rank() == 0) {
    std::printf("%.6f %td %td %td %.17g\n", work.seconds, work.iterations, Index{peak},
                work.all_reduces, x.norm());
  }
}
