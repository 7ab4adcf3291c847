#pragma once

#include <saddle/mpi/mpi.hpp>
#include <saddle/saddle.hpp>

#include <Eigen/SparseCore>

#include <cmath>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/instances.hpp"

namespace saddle::test {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The rows that this rank holds.
struct Block {
  std::string name;
  Index first = 0;
  Index count = 0;

  MatrixXd of(const MatrixXd& K) const { return K.middleRows(first, count); }
  VectorXd of(const VectorXd& v) const { return v.segment(first, count); }
};

/// Even and uneven blocks, and with several ranks a first or a last one that is empty.
inline std::vector<Block> blocks_of(Index rows, const mpi::Communicator& world) {
  const Index ranks = world.size();
  const auto cut = [&](const char* name, auto start) {
    const auto at = [&](Index k) { return k == 0 ? 0 : k == ranks ? rows : start(k); };
    return Block{name, at(world.rank()), at(world.rank() + 1) - at(world.rank())};
  };
  std::vector<Block> blocks{cut("even", [&](Index k) { return rows * k / ranks; })};
  if (ranks == 1) return blocks;
  blocks.push_back(cut("uneven", [](Index k) { return k * k; }));
  blocks.push_back(cut("first empty", [&](Index k) { return rows * (k - 1) / (ranks - 1); }));
  blocks.push_back(cut("last empty", [&](Index k) { return rows * k / (ranks - 1); }));
  return blocks;
}

/// Runs check(world, block) together for each way to split so many rows.
inline void for_each_split(
    Index rows, detail::FunctionRef<void(const mpi::Communicator&, const Block&)> check) {
  const mpi::Communicator world;
  for (const Block& block : blocks_of(rows, world)) {
    INFO(block.name << " blocks, rank " << world.rank() << " of " << world.size());
    world.together([&] { check(world, block); });
  }
}

/// Whether every rank has exactly these numbers.
inline bool same_everywhere(const VectorXd& own) {
  VectorXd first = own;
  MPI_Bcast(first.data(), static_cast<int>(first.size()), MPI_DOUBLE, 0, MPI_COMM_WORLD);
  return first == own;
}

inline bool same_everywhere(const Summary& run) {
  return same_everywhere(
      VectorXd{{static_cast<double>(run.status), run.objective, run.lower_bound,
                static_cast<double>(run.iterations), static_cast<double>(run.restarts)}});
}

/// Both runs are certified, so each one's bound is below the other's objective.
inline void check_same_optimum(const Summary& found, const Summary& serial) {
  CHECK(found.status == Status::optimal);
  CHECK(serial.status == Status::optimal);
  CHECK(same_everywhere(found));
  const double rounding = 1e-12 * std::abs(serial.objective);
  CHECK(found.lower_bound <= serial.objective + rounding);
  CHECK(serial.lower_bound <= found.objective + rounding);
  CHECK(found.objective == Approx(serial.objective).epsilon(2e-6));
}

inline Eigen::SparseMatrix<double> sparse(const MatrixXd& K) { return K.sparseView(); }

/// A matrix that the library can only multiply by.
inline auto opaque(const MatrixXd& K) { return scaled_operator(MatrixXd(K), 1); }

/// A small regression in which about half of the entries are 0.
struct Data {
  static constexpr Index rows = 150;
  static constexpr Index cols = 12;

  MatrixXd K;
  VectorXd b;

  Data() {
    instances::Random random(7);
    K = random.normal(rows, cols).cwiseMax(0);
    b = K * random.normal(cols, 1) + random.normal(rows, 1);
  }
};

template <class M>
auto elastic_lad(M&& K, const VectorXd& b) {
  return composite_problem(ElasticNet{0.05, 0.1}, shifted(L1Norm{}, b), std::forward<M>(K));
}

}  // namespace saddle::test
