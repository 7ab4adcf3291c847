#include <saddle/linalg/sparse_ldl.hpp>

#include <algorithm>
#include <atomic>
#include <numeric>
#include <random>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

using detail::SparseLdl;

/// [Dx, K'; K, -Dy], at first with Dx = I, Dy = I and K = 0.
struct Kkt {
  int columns;
  Vec signs;
  SparseLdl::Lower lower;

  Kkt(int m, int n, int entries_per_column = 1)
      : columns(n), signs(Vec::Ones(n + m)), lower(n + m, n + m) {
    signs.tail(m).setConstant(-1);
    if (n + m > 0) lower.reserve(std::vector<int>(n + m, entries_per_column));
    for (int j = 0; j < n + m; ++j) lower.insert(j, j) = signs[j];
  }

  double& K(int i, int j) { return lower.coeffRef(columns + i, j); }

  SparseLdl analyse(const detail::Deadline& deadline = {}) {
    lower.makeCompressed();
    return {lower, signs, deadline};
  }

  Vec times(const Vec& x) const { return lower.selfadjointView<Eigen::Lower>() * x; }

  /// The relative error in solving for a known answer.
  double error(SparseLdl& ldl) const {
    const Vec answer = Vec::LinSpaced(signs.size(), 1, 2);
    Vec x = times(answer);
    REQUIRE(ldl.factorise(lower, {}));
    ldl.solve(x);
    return (x - answer).norm() / answer.norm();
  }
};

Kkt random_kkt(int m, int n, int per_column, unsigned seed = 1) {
  std::mt19937 engine(seed);
  std::uniform_real_distribution<double> value(-1, 1);
  Kkt kkt(m, n, per_column + 1);
  for (int j = 0; j < n; ++j) {
    for (int k = 0; k < per_column; ++k) kkt.K(static_cast<int>(engine() % m), j) = value(engine);
  }
  kkt.lower.makeCompressed();
  return kkt;
}

/// K takes the differences along a path.
Kkt path_kkt(int n) {
  Kkt kkt(n - 1, n, 3);
  for (int i = 0; i + 1 < n; ++i) {
    kkt.K(i, i) = 1;
    kkt.K(i, i + 1) = -1;
  }
  return kkt;
}

TEST_CASE("matrices of sizes 0 and 1 are factorised") {
  Kkt empty(0, 0);
  SparseLdl none = empty.analyse();
  REQUIRE(none.factorise(empty.lower, {}));
  Vec b;
  none.solve(b);
  CHECK(none.cost().factorise == 0);

  Kkt single(1, 0);
  single.lower.coeffRef(0, 0) = -4;
  SparseLdl one = single.analyse();
  CHECK(single.error(one) == 0);
}

TEST_CASE("the tree and the column counts are those of elimination on a dense pattern") {
  const unsigned seed = GENERATE(range(0U, 12U));
  const Kkt kkt = random_kkt(20, 25, 1 + static_cast<int>(seed % 3), seed);
  const int n = 45;
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937(seed));
  const detail::EliminationTree tree(detail::adjacency_graph(kkt.lower), order);
  REQUIRE(std::is_permutation(order.begin(), order.end(), tree.order.begin()));

  Mat filled(n, n);
  for (int j = 0; j < n; ++j) {
    const Vec column = kkt.times(Vec::Unit(n, tree.order[j]));
    for (int i = 0; i < n; ++i) filled(i, j) = column[tree.order[i]];
  }
  for (int j = 0; j < n; ++j) {
    std::vector<int> below;
    for (int i = j + 1; i < n; ++i) {
      if (filled(i, j) != 0) below.push_back(i);
    }
    for (const int i : below) {
      for (const int k : below) filled(i, k) = 1;
    }
    CHECK(tree.counts[j] == std::ssize(below));
    CHECK(tree.parent[j] == (below.empty() ? detail::EliminationTree::none : below.front()));
  }
}

TEST_CASE("thin fill is simplicial, heavy fill is supernodal, and both take new values") {
  const bool heavy = GENERATE(false, true);
  Kkt kkt = heavy ? random_kkt(300, 500, 6) : path_kkt(300);
  SparseLdl ldl = kkt.analyse();
  CHECK(ldl.is_supernodal() == heavy);
  const double first = kkt.error(ldl);
  CHECK(first < 1e-13);
  CHECK(kkt.error(ldl) == first);
  for (int j = 0; j < kkt.signs.size(); ++j) kkt.lower.coeffRef(j, j) *= 1 + j % 7;
  CHECK(kkt.error(ldl) < 1e-13);
}

TEST_CASE("the leaves leave the Schur complement of the rest") {
  const Kkt kkt = random_kkt(6, 40, 3);
  const auto chosen = detail::Leaves::choose(detail::adjacency_graph(kkt.lower), kkt.signs);
  REQUIRE(chosen.size() == 40);
  detail::Leaves leaves(kkt.lower, chosen);
  REQUIRE(leaves.eliminate(kkt.lower));
  const Mat K = Mat(kkt.lower).bottomLeftCorner(6, 40);
  const Mat expected = -Mat::Identity(6, 6) - K.lazyProduct(K.transpose());
  CHECK((Mat(leaves.complement()) - Mat(expected.triangularView<Eigen::Lower>())).norm() < 1e-13);
}

TEST_CASE("supernodes solve in any order, for tall, wide, sparse and dense K") {
  const int m = GENERATE(1, 7, 60);
  const int n = GENERATE(1, 9, 150);
  const int per_column = GENERATE(0, 1, 3, 200);
  const Kkt kkt = random_kkt(m, n, per_column);
  std::vector<int> order(m + n);
  std::iota(order.begin(), order.end(), 0);
  if (GENERATE(false, true)) std::shuffle(order.begin(), order.end(), std::mt19937(1));
  const detail::EliminationTree tree(detail::adjacency_graph(kkt.lower), order);
  detail::SupernodalLdl ldl(kkt.lower, tree, kkt.signs);
  REQUIRE(ldl.factorise(kkt.lower, {}));

  const Vec answer = Vec::LinSpaced(m + n, 1, 2);
  Vec x = kkt.times(answer)(tree.order);
  ldl.solve(x);
  CHECK((x - answer(tree.order)).norm() < 1e-11);
}

TEST_CASE("a repeated row, whose pivot cancels to 0, leaves a small residual") {
  const int n = GENERATE(1, 40);
  Kkt kkt(n + 1, n, n + 2);
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i <= n; ++i) kkt.K(i, j) = i % n == j ? 64 : 1;
  }
  for (int i = n; i <= 2 * n; ++i) kkt.lower.coeffRef(i, i) = -1e-20;
  kkt.lower.makeCompressed();
  std::vector<int> order(2 * n + 1);
  std::iota(order.begin(), order.end(), 0);
  const detail::EliminationTree tree(detail::adjacency_graph(kkt.lower), order);
  REQUIRE(tree.order == order);
  detail::SupernodalLdl ldl(kkt.lower, tree, kkt.signs);
  REQUIRE(ldl.factorise(kkt.lower, {}));

  const Vec b = kkt.times(Vec::Ones(2 * n + 1));
  Vec x = b;
  ldl.solve(x);
  CHECK((kkt.times(x) - b).norm() < 1e-11 * b.norm());
}

TEST_CASE("supernodes take over when a simplicial pivot cancels to 0") {
  Kkt kkt(0, 2, 2);
  kkt.lower.coeffRef(1, 0) = 1;
  SparseLdl ldl = kkt.analyse();
  REQUIRE_FALSE(ldl.is_supernodal());
  REQUIRE(ldl.factorise(kkt.lower, {}));
  Vec x = Vec::Ones(2);
  ldl.solve(x);
  CHECK(x.sum() == Approx(1));
}

TEST_CASE("a pivot of the wrong sign is no failure, and one that is not finite is") {
  Kkt kkt = GENERATE(false, true) ? random_kkt(80, 120, 8) : path_kkt(50);
  SparseLdl ldl = kkt.analyse();
  kkt.lower.coeffRef(3, 3) = -100;
  CHECK(kkt.error(ldl) < 1e-10);
  kkt.lower.coeffRef(3, 3) = GENERATE(infinity, detail::unknown);
  CHECK_FALSE(ldl.factorise(kkt.lower, {}));
  kkt.lower.coeffRef(3, 3) = 1;
  CHECK(kkt.error(ldl) < 1e-13);
}

TEST_CASE("a dense row is eliminated last, and causes no fill") {
  const int n = 2000;
  Kkt kkt(1, n, 2);
  for (int j = 0; j < n; ++j) kkt.K(0, j) = 1;
  SparseLdl ldl = kkt.analyse();
  CHECK(ldl.cost().solve < 20 * n);
  CHECK(kkt.error(ldl) < 1e-11);
}

TEST_CASE("a nearly square K costs little more than its dense normal equations") {
  const int m = 1200;
  const double dense = random_kkt(m, 10 * m, 20).analyse().cost().factorise;
  CHECK(random_kkt(m, 1500, 26).analyse().cost().factorise < 1.5 * dense);
}

TEST_CASE("the normal equations are not formed over a dense column") {
  Kkt kkt(30, 31, 31);
  for (int i = 0; i < 30; ++i) kkt.K(i, 0) = kkt.K(i, i + 1) = 1;
  kkt.lower.makeCompressed();
  const detail::SparsePattern graph = detail::adjacency_graph(kkt.lower);
  CHECK_FALSE(detail::normal_equations_order(graph, kkt.signs, 1, 500));
  const std::vector<int> order = detail::normal_equations_order(graph, kkt.signs, -1, 500).value();
  REQUIRE(order.size() == 61);
  for (int k = 0; k < 61; ++k) CHECK(kkt.signs[order[k]] == (k < 30 ? -1 : 1));
}

TEST_CASE("the cost of a factor of a terabyte is known without storing it") {
  // An arrow whose dense column comes first fills in completely.
  const int n = 500'000;
  const detail::SparsePattern arrow = detail::collect_pattern(n, [](const auto& add) {
    for (int j = 1; j < n; ++j) {
      add(0, j);
      add(j, 0);
    }
  });
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  const detail::EliminationTree tree(arrow, order);
  CHECK(detail::SupernodalLdl::cost(tree, 2 * n).bytes == Approx(4.0 * n * n).epsilon(0.01));
}

TEST_CASE("the analysis and the factorisation stop at the deadline") {
  const std::atomic<bool> stop = true;
  const detail::Deadline passed{.interrupt = &stop};
  Kkt kkt = random_kkt(600, 700, 12);
  SparseLdl late = kkt.analyse(passed);
  CHECK(late.cost().factorise == infinity);
  CHECK(late.cost().bytes == infinity);
  CHECK_FALSE(late.factorise(kkt.lower, {}));
  CHECK_FALSE(kkt.analyse().factorise(kkt.lower, passed));

  // The supernodes poll only after some work, and can start again from there.
  std::vector<int> order(1300);
  std::iota(order.begin(), order.end(), 0);
  const detail::EliminationTree tree(detail::adjacency_graph(kkt.lower), order);
  detail::SupernodalLdl ldl(kkt.lower, tree, kkt.signs);
  CHECK_FALSE(ldl.factorise(kkt.lower, passed));
  REQUIRE(ldl.factorise(kkt.lower, {}));
  Vec x = kkt.times(Vec::Ones(1300))(tree.order);
  ldl.solve(x);
  CHECK((x - Vec::Ones(1300)).norm() < 1e-11);
}

}  // namespace
}  // namespace saddle::test
