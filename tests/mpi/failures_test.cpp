#include <stdexcept>
#include <string>

#include "mpi/blocks.hpp"

namespace saddle::test {
namespace {

/// What `together` throws for the task, which must be an Exception.
template <class Exception = InvalidArgument>
std::string failure_of(const mpi::Communicator& world, detail::FunctionRef<void()> task) {
  try {
    world.together(task);
  } catch (const Exception& error) {
    return error.what();
  }
  return "nothing was thrown";
}

/// A message as all ranks hear it from one.
std::string from(int rank, const mpi::Communicator& world, const std::string& message) {
  return world.size() == 1 ? message : "rank " + std::to_string(rank) + ": " + message;
}

/// The indicator of [-1, 1], whose prox throws once it has been called so many times.
struct Fuse {
  int* calls_left;

  double prox_at(Index /*i*/, double v, double /*step*/) const {
    if (--*calls_left == 0) throw std::domain_error("the fuse blew");
    return detail::clamp(v, -1, 1);
  }
  void prox(const ConstVectorRef<double>& v, double step, VectorRef<double> out) const {
    for (Index i = 0; i < v.size(); ++i) out[i] = prox_at(i, v[i], step);
  }
};

TEST_CASE("bad data on any one rank is refused on all with its message") {
  const mpi::Communicator world;
  for (int culprit = 0; culprit < world.size(); ++culprit) {
    const auto refusal = [&](auto spoil, bool regression) {
      Data data;
      if (world.rank() == culprit) spoil(data);
      return failure_of(world, [&] {
        const auto K = mpi::row_block(data.K, world);
        regression ? void(fit_regression(K, data.b)) : void(solve(elastic_lad(K, data.b)));
      });
    };
    const auto hole = [](Data& data) { data.K(3, 1) = infinity; };
    const auto short_b = [](Data& data) { data.b.conservativeResize(5); };
    CHECK(refusal(hole, false) ==
          from(culprit, world, "composite_problem: K(3, 1) is inf, but must be finite"));
    CHECK(refusal(hole, true) ==
          from(culprit, world, "Regression: X(3, 1) is inf, but must be finite"));
    CHECK(refusal(short_b, true) ==
          from(culprit, world, "Regression: the size of b is 5, but must be 150"));
  }
}

TEST_CASE("blocks must have the same columns, and some rows between them") {
  const mpi::Communicator world;
  const auto refusal = [&](Index rows, Index cols) {
    return failure_of(world, [&] { mpi::row_block(MatrixXd(MatrixXd::Ones(rows, cols)), world); });
  };
  CHECK(refusal(0, 3) == "row_block: the number of rows on all ranks is 0, but must be at least 1");
  if (world.size() == 1) return;
  CHECK(refusal(4, world.rank() == 1 ? 2 : 3) ==
        "rank 1: row_block: the number of columns is 2, but must be 3, as on another rank");
}

TEST_CASE("a prox that throws on one rank ends all, at whichever call it happens") {
  const mpi::Communicator world;
  const MatrixXd K = MatrixXd::Constant(1, 2, 1 + world.rank());
  int left = 0;
  const auto run = [&] {
    const auto problem = min_max_problem(ElasticNet{0, 1}, Fuse{&left}, mpi::row_block(K, world));
    Halpern(problem).solve({.tolerance = 0, .max_iterations = 40, .x0 = VectorXd::Ones(2)},
                           AdaptiveRestart{});
  };
  world.together(run);
  const int calls = -left;
  CHECK(calls > 40);
  for (int call = 1; call <= calls; ++call) {
    const int culprit = call % world.size();
    left = world.rank() == culprit ? call : 0;
    CHECK(failure_of<std::exception>(world, run) == from(culprit, world, "the fuse blew"));
  }
}

TEST_CASE("a callback that throws on one rank ends all") {
  const mpi::Communicator world;
  const Data data;
  const auto callback = [&](const Progress&) {
    if (world.rank() == 0) throw std::runtime_error("the disk is full");
    return true;
  };
  CHECK(failure_of<std::runtime_error>(world, [&] {
          fit_regression(mpi::row_block(data.K, world), data.b, {}, {.callback = callback});
        }) == from(0, world, "the disk is full"));
}

TEST_CASE("of several failures the lowest rank's is told, and one that all share keeps its type") {
  const mpi::Communicator world;
  const int lowest = world.size() > 1 ? 1 : 0;
  CHECK(failure_of(world, [&] {
          if (world.rank() >= lowest) throw InvalidArgument(std::to_string(world.rank()));
        }) == from(lowest, world, std::to_string(lowest)));
  CHECK(failure_of<std::domain_error>(world, [] { throw std::domain_error("all"); }) == "all");
}

TEST_CASE("a failure gets out of nested calls, and past those that its rank never reached") {
  const mpi::Communicator world;
  const auto fail = [&] {
    if (world.rank() == 0) throw InvalidArgument("bad");
  };
  const auto sum = [&] { mpi::row_block(MatrixXd(MatrixXd::Ones(1, 1)), world); };
  const std::string told = from(0, world, "bad");
  CHECK(failure_of(world, [&] { world.together(fail); }) == told);
  CHECK(failure_of(world, [&] {
          fail();
          world.together([&] { world.together(sum); });
        }) == told);
  world.together([&] {
    CHECK(failure_of(world, fail) == told);
    sum();
  });
}

TEST_CASE("ranks that are given different limits are refused and do not hang") {
  const mpi::Communicator world;
  if (world.size() == 1) return;
  const Data data;
  CHECK_THAT(failure_of(world,
                        [&] {
                          solve(elastic_lad(mpi::row_block(data.K, world), data.b),
                                {.max_iterations = 15 + world.rank()});
                        }),
             ContainsSubstring("the ranks took different steps"));
}

TEST_CASE("a row block needs a communicator that guards it") {
  const mpi::Communicator world;
  const Data data;
  CHECK_THROWS_WITH(mpi::row_block(data.K, world), ContainsSubstring("outside"));
  CHECK_THROWS_WITH(mpi::Communicator(MPI_COMM_NULL), ContainsSubstring("MPI_COMM_NULL"));
  if (world.size() == 1) return;
  const auto K = world.together([&] { return mpi::row_block(data.K, world); });
  CHECK_THROWS_WITH(solve(elastic_lad(K, data.b)), ContainsSubstring("outside"));
  CHECK(world.together([&] { return solve(elastic_lad(K, data.b)); }).status == Status::optimal);
}

}  // namespace
}  // namespace saddle::test
