#include <algorithm>

#include "mpi/blocks.hpp"

namespace saddle::test {
namespace {

/// The largest relative difference in x or in this rank's y over 200 steps.
template <class Serial, class Spread>
double drift(Serial serial, Spread spread, const Block& block) {
  double worst = std::abs(spread.norm() / serial.norm() - 1);
  for (int k = 0; k < 200; ++k) {
    serial.step();
    spread.step();
    worst =
        std::max({worst, (spread.x() - serial.x()).norm() / std::max(serial.x().norm(), 1.0),
                  (spread.y() - block.of(serial.y())).norm() / std::max(serial.y().norm(), 1.0)});
  }
  CHECK(serial.x().norm() > 0.1);
  CHECK(same_everywhere(spread.x()));
  return worst;
}

void check_iterates(auto form) {
  const Data data;
  const auto whole = elastic_lad(form(data.K), data.b);
  for_each_split(Data::rows, [&](const mpi::Communicator& world, const Block& block) {
    const auto part = elastic_lad(mpi::row_block(form(block.of(data.K)), world), block.of(data.b));
    CHECK(drift(Algorithm1(whole), Algorithm1(part), block) < 1e-10);
    const NesterovSchedule schedule{.rho0 = 1e-5};
    CHECK(drift(Algorithm2(whole, schedule), Algorithm2(part, schedule), block) < 1e-10);
    CHECK(drift(Halpern(whole), Halpern(part), block) < 1e-10);
    CHECK(drift(ChambollePock(whole), ChambollePock(part), block) < 1e-10);
  });
}

TEST_CASE("the plain methods take the serial steps on dense blocks") {
  check_iterates([](const MatrixXd& K) { return K; });
}

TEST_CASE("the plain methods take the serial steps on sparse blocks") { check_iterates(sparse); }

TEST_CASE("the plain methods take the serial steps on blocks that are operators") {
  check_iterates(opaque);
}

TEST_CASE("a plain method's own solve restarts and certifies as the serial one does") {
  const Data data;
  const Result serial = Halpern(elastic_lad(data.K, data.b)).solve({}, AdaptiveRestart{});
  for_each_split(Data::rows, [&](const mpi::Communicator& world, const Block& block) {
    Halpern method(elastic_lad(mpi::row_block(block.of(data.K), world), block.of(data.b)));
    const Result result = method.solve({}, AdaptiveRestart{});
    check_same_optimum(result, serial);
    CHECK(result.restarts == serial.restarts);
    CHECK(result.iterations == serial.iterations);
  });
}

TEST_CASE("bounds on the blocks' norms add up in squares, and one for the whole stands") {
  const mpi::Communicator world;
  const MatrixXd K = MatrixXd::Constant(1, 1, 3);
  world.together([&] {
    CHECK(mpi::row_block(with_norm(K, 3), world).norm_bound() ==
          Approx(3 * std::sqrt(world.size())));
    CHECK(mpi::row_block(K, world).norm_bound() == infinity);
    CHECK(with_norm(mpi::row_block(K, world), 20).norm_bound() == 20);
  });
}

}  // namespace
}  // namespace saddle::test
