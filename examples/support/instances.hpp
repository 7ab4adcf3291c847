#pragma once

// The instances of Tran-Dinh and Zhu's experiments. A seed gives the same instance with every
// standard library, up to the rounding of log and cos.

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/norm.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>
#include <vector>

namespace saddle::instances {

/// The standard fixes the output of mt19937_64 but not of its distributions, so they are made here.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// Uniform on (0, 1).
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

  Eigen::MatrixXd normal(Index rows, Index cols) {
    Eigen::MatrixXd M(rows, cols);
    for (Index i = 0; i < M.size(); ++i) M(i) = normal();
    return M;
  }

  /// A vector with standard normal entries in exactly `nonzeros` places.
  Eigen::VectorXd sparse_normal(Index size, Index nonzeros) {
    Eigen::VectorXd v = Eigen::VectorXd::Zero(size);
    for (Index i = 0; i < size; ++i) {
      if (uniform() * static_cast<double>(size - i) >= static_cast<double>(nonzeros)) continue;
      v[i] = normal();
      --nonzeros;
    }
    return v;
  }

 private:
  std::mt19937_64 engine_;
};

/// |K| to about ten digits, where operator_norm settles for a bound. The experiments set their
/// parameters from the norm itself.
template <class Matrix>
double spectral_norm(const Matrix& K) {
  constexpr int lanczos_steps = 100;
  Eigen::VectorXd v = Random(0).normal(K.cols(), 1);
  Eigen::VectorXd previous = Eigen::VectorXd::Zero(K.cols());
  v /= v.norm();
  std::vector<double> diagonal;
  std::vector<double> beside{0.0};
  for (int step = 0; step < lanczos_steps; ++step) {
    const Eigen::VectorXd image = K * v;
    Eigen::VectorXd next = K.transpose() * image;
    diagonal.push_back(v.dot(next));
    next -= diagonal.back() * v + beside.back() * previous;
    beside.push_back(next.norm());
    if (beside.back() <= 1e-12 * diagonal.front()) break;
    previous.swap(v);
    v = next / beside.back();
  }
  return std::sqrt(detail::largest_eigenvalue(diagonal, beside));
}

/// The paper's text and its authors' published scripts describe different LAD instances.
enum class LadSetup : std::uint8_t {
  text,     ///< K is 2000 x 640 with N(0, 1) entries, and the noise has variance 0.01.
  scripts,  ///< K is 640 x 2000 with rows of length 1, and the noise has deviation 0.01.
};

struct LadOptions {
  LadSetup setup = LadSetup::text;
  /// The strongly convex case: each column is half the one before and half noise, and l2 is 0.1.
  bool correlated = false;
  Index rows = setup == LadSetup::text ? 2000 : 640;
  Index cols = setup == LadSetup::text ? 640 : 2000;
  std::uint64_t seed = 1;
  /// K and b hold only this one of so many blocks of the rows.
  int part = 0;
  int parts = 1;
};

/// min l1 |x|_1 + l2 / 2 |x|^2 + |K x - b|_1
struct Lad {
  Eigen::MatrixXd K;
  Eigen::VectorXd b;
  double l1 = 0.05;
  double l2 = 0;
  /// b is K times this, plus noise on a tenth of the rows. A tenth of its entries are not 0.
  Eigen::VectorXd x_true;
};

inline Lad paper_lad(const LadOptions& options = {}) {
  const auto [setup, correlated, rows, cols, seed, part, parts] = options;
  detail::require_positive("paper_lad", "rows", static_cast<double>(rows));
  detail::require_positive("paper_lad", "cols", static_cast<double>(cols));

  Random random(seed);
  Lad lad;
  const Index first = rows * part / parts;
  const Index kept = rows * (part + 1) / parts - first;
  lad.K.resize(kept, cols);
  for (Index j = 0; j < cols; ++j) lad.K.col(j) = random.normal(rows, 1).middleRows(first, kept);
  if (correlated) {
    for (Index j = 1; j < cols; ++j) lad.K.col(j) = 0.5 * (lad.K.col(j - 1) + lad.K.col(j));
    lad.l2 = 0.1;
  }
  if (setup == LadSetup::scripts) {
    for (Index i = 0; i < kept; ++i) lad.K.row(i) /= lad.K.row(i).norm();
  }
  lad.x_true = random.sparse_normal(cols, std::max<Index>(cols / 10, 1));
  lad.b = (setup == LadSetup::text ? 0.1 : 0.01) *
          random.sparse_normal(rows, rows / 10).segment(first, kept);
  for (Index j = 0; j < cols; ++j) lad.b += lad.x_true[j] * lad.K.col(j);
  return lad;
}

struct GameOptions {
  Index rows = 1000;
  Index cols = 2000;
  double density = 0.1;
  std::uint64_t seed = 1;
};

/// Payoffs to the row player, who maximises: uniform on (-1, 1) where they are not 0, and then
/// scaled so that |K| = 1.
inline Eigen::SparseMatrix<double> paper_game(const GameOptions& options = {}) {
  const auto [rows, cols, density, seed] = options;
  detail::require_positive("paper_game", "rows", static_cast<double>(rows));
  detail::require_positive("paper_game", "cols", static_cast<double>(cols));
  detail::require(density > 0 && density <= 1, "paper_game", "density", density, "lie in (0, 1]");

  Random random(seed);
  Eigen::SparseMatrix<double> K(rows, cols);
  for (Index j = 0; j < cols; ++j) {
    K.startVec(j);
    for (Index i = 0; i < rows; ++i) {
      if (random.uniform() < density) K.insertBack(i, j) = 2 * random.uniform() - 1;
    }
  }
  K.finalize();
  if (K.nonZeros() > 0) K /= spectral_norm(K);
  return K;
}

}  // namespace saddle::instances
