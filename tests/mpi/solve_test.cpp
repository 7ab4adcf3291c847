#include <algorithm>
#include <atomic>
#include <numbers>

#include "mpi/blocks.hpp"
#include "support/transport.hpp"

namespace saddle::test {
namespace {

/// Rows and columns in very different units, so that scaling has work to do.
Data badly_scaled() {
  Data data;
  for (Index j = 0; j < Data::cols; ++j) data.K.col(j) *= std::pow(10.0, j % 4 - 1);
  data.K.topRows(40) *= 30;
  data.b.head(40) *= 30;
  return data;
}

void check_solve(auto form, Method method) {
  INFO(to_string(method));
  const Data data = badly_scaled();
  // Only one rank can factorise, and the counts of iterations are compared.
  const Options options{.method = method, .factorise = false};
  const Result serial = solve(elastic_lad(form(data.K), data.b), options);
  for_each_split(Data::rows, [&](const mpi::Communicator& world, const Block& block) {
    const auto K = mpi::row_block(form(block.of(data.K)), world);
    const Result result = solve(elastic_lad(K, block.of(data.b)), options);
    check_same_optimum(result, serial);
    CHECK(same_everywhere(result.x));
    CHECK(result.y.size() == block.count);
    const double objective = (data.K * result.x - data.b).lpNorm<1>() +
                             0.05 * result.x.lpNorm<1>() + 0.05 * result.x.squaredNorm();
    CHECK(result.objective == Approx(objective).epsilon(1e-12));
    CHECK(2 * result.iterations <= 3 * serial.iterations);
    CHECK(verify(elastic_lad(K, block.of(data.b)), result.x, result.y).gap == result.gap);
  });
}

TEST_CASE("solve certifies the serial optimum by each method", "[long]") {
  for (const Method method :
       {Method::algorithm1, Method::algorithm2, Method::halpern, Method::chambolle_pock}) {
    check_solve([](const MatrixXd& K) { return K; }, method);
  }
}

TEST_CASE("the median that sets the scales is the same however the rows are split") {
  for (const Index rows : {7, 999, 1000, 12'345}) {
    VectorXd values = instances::Random(3).normal(rows, 1);
    std::ranges::sort(values);
    values[0] = values[rows - 1] = std::nan("");
    const double serial = detail::rough_median(rows, [&](Index i) { return values[i]; }, {});
    CHECK(serial == Approx(values[rows / 2]).margin(0.01));
    for_each_split(rows, [&](const mpi::Communicator& world, const Block& block) {
      const auto own = [&](Index i) { return values[block.first + i]; };
      const auto K = mpi::row_block(MatrixXd(MatrixXd::Ones(block.count, 1)), world);
      CHECK(detail::rough_median(block.count, own, K.ranks()) == serial);
    });
  }
}

TEST_CASE("solve scales sparse blocks and operators over all the ranks") {
  check_solve(sparse, Method::automatic);
  check_solve(opaque, Method::automatic);
}

TEST_CASE("the steps of the rows and columns adapt over all the ranks") {
  const Transport transport;
  const Result serial = solve(transport.problem(), {.factorise = false});
  for_each_split(transport.K.rows(), [&](const mpi::Communicator& world, const Block& block) {
    const auto K = mpi::row_block(sparse(block.of(transport.K)), world);
    const Result result =
        solve(transport.problem(K, block.of(transport.mass)), {.factorise = false});
    CHECK(result.status == Status::optimal);
    CHECK(result.objective == Approx(transport.optimum).epsilon(1e-5));
    CHECK(same_everywhere(result.x));
    CHECK(2 * result.iterations <= 3 * serial.iterations);
  });
}

TEST_CASE("ranks with different numbers of threads return the same x", "[long]") {
  const mpi::Communicator world;
  const MatrixXd K = instances::Random(1 + world.rank()).normal(4, 120 * 120);
  const Result result = world.together([&] {
    return solve(composite_problem(NuclearNorm(120, 120), shifted(SquaredL2Norm{}, 100.0),
                                   mpi::row_block(K, world)),
                 {.max_iterations = 3, .threads = 1 + world.rank()});
  });
  CHECK(result.x.norm() > 0);
  CHECK(same_everywhere(result.x));
}

TEST_CASE("a g that is one term for each rank is solved as that sum") {
  // The point nearest in the sum of distances to three at 120 degrees around it is their centre.
  const mpi::Communicator world;
  const double angle = 2 * std::numbers::pi * world.rank() / world.size();
  const VectorXd site{{5 + std::cos(angle), 7 + std::sin(angle)}};
  const Result result = world.together([&] {
    const auto distance = separable_sum(block(shifted(L2Norm{}, site), 2));
    return solve(composite_problem(ElasticNet{0, 0}, distance,
                                   mpi::row_block(MatrixXd(MatrixXd::Identity(2, 2)), world)));
  });
  CHECK(result.status == Status::optimal);
  CHECK(result.objective == Approx(world.size() > 1 ? world.size() : 0).margin(1e-5));
}

TEST_CASE("constraints that contradict each other across ranks are infeasible on all") {
  const MatrixXd K = MatrixXd::Ones(6, 1);
  const VectorXd b{{1, 1, 1, 2, 2, 2}};
  for_each_split(6, [&](const mpi::Communicator& world, const Block& block) {
    Solver solver(composite_problem(ElasticNet{0, 1}, Point(block.of(b)),
                                    mpi::row_block(block.of(K), world)));
    CHECK(solver.solve().status == Status::infeasible);

    solver.set_g(Point(VectorXd::Constant(block.count, 3)));
    const Result result = solver.solve();
    CHECK(result.status == Status::optimal);
    CHECK(result.x[0] == Approx(3).epsilon(1e-5));
    CHECK(same_everywhere(result.x));
  });
}

TEST_CASE("one rank's callback, interrupt or clock stops all at the same iteration") {
  const Data data;
  for_each_split(Data::rows, [&](const mpi::Communicator& world, const Block& block) {
    const auto problem = elastic_lad(mpi::row_block(block.of(data.K), world), block.of(data.b));
    const auto run = [&](const Options& on_last_rank) {
      Result result =
          solve(problem, world.rank() + 1 == world.size() ? on_last_rank : Options{.tolerance = 0});
      CHECK(same_everywhere(result));
      CHECK(same_everywhere(result.x));
      return result;
    };
    const Result stopped =
        run({.tolerance = 0, .callback = [](const Progress& now) { return now.iterations < 30; }});
    CHECK(stopped.status == Status::interrupted);
    CHECK(stopped.iterations == 30);

    const std::atomic<bool> raised{true};
    CHECK(run({.tolerance = 0, .interrupt = &raised}).status == Status::interrupted);
    CHECK(run({.tolerance = 0, .time_limit = 0}).status == Status::time_limit);
  });
}

TEST_CASE("groups of ranks solve different problems side by side") {
  const mpi::Communicator world;
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, world.rank() % 2, 0, &own);
  const mpi::Communicator group(own);
  MPI_Comm_free(&own);

  const VectorXd b = VectorXd::Constant(4, 1 + world.rank() % 2);
  const Result result = group.together(
      [&] { return solve(elastic_lad(mpi::row_block(MatrixXd(MatrixXd::Ones(4, 1)), group), b)); });
  CHECK(result.x[0] == Approx(b[0]));
}

}  // namespace
}  // namespace saddle::test
