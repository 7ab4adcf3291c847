#pragma once

// Measuring the blocks of K from its products. Nothing is done to K, whose structure is often what
// makes it easy: only the steps differ.

#include <saddle/core/types.hpp>
#include <saddle/methods/in_place_method.hpp>
#include <saddle/operators/norm.hpp>
#include <saddle/sweep/block_problem.hpp>
#include <saddle/sweep/grid_problem.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

namespace saddle::detail {

/// Adds the squares of the products of K, or of its adjoint, with these vectors of random signs.
/// Their mean is the squared length of each line.
template <class Scalar>
void add_probes(const Sweep<Scalar>& K, bool adjoint, Rows numbers, const Vector<Scalar>& weights,
                Vector<Scalar>& sums) {
  Vector<Scalar> probe(adjoint ? K.rows() : K.cols());
  Vector<Scalar> image(sums.size());
  for (Index k = numbers.first; k < numbers.end() && !K.expired(); ++k) {
    SplitMix random{static_cast<std::uint64_t>(k)};
    std::uint64_t bits = 0;
    for (Index j = 0; j < probe.size(); ++j, bits >>= 1U) {
      if (j % 64 == 0) bits = random.next();
      probe[j] = static_cast<Scalar>(static_cast<int>(bits & 1U) * 2 - 1);
    }
    if (weights.size() > 0) probe.array() *= weights.array();
    adjoint ? K.apply_adjoint(probe, image) : K.apply(probe, image);
    sums += image.cwiseAbs2();
  }
}

/// The quantiles of a sample of the positive entries in a block.
class Spread {
 public:
  template <class Scalar>
  Spread(const Vector<Scalar>& v, Rows block) {
    for (Index i = block.first; i < block.end(); i += block.count / 1024 * 2 + 1) {
      if (v[i] > 0) sample_.push_back(v[i]);
    }
    if (sample_.empty()) sample_.push_back(1);
    std::ranges::sort(sample_);
  }

  double percentile(std::size_t p) const { return sample_[sample_.size() * p / 100]; }
  double largest_over_percentile(std::size_t p) const { return sample_.back() / percentile(p); }

 private:
  std::vector<double> sample_;
};

/// In each separable block whose rows differ much in length, a step in inverse proportion to the
/// length, as Pock and Chambolle's (2011), up to ten times the median one.
template <class Scalar>
std::vector<Vector<Scalar>> row_factors(const BlockProblem<Scalar>& problem) {
  const std::vector<Rows>& blocks = problem.g_star.blocks();
  std::vector<Vector<Scalar>> factors(blocks.size());
  Vector<Scalar> squares;
  bool refined = false;
  for (Index b = 0; b < std::ssize(blocks); ++b) {
    if (!problem.g_star[b].separable()) continue;
    if (squares.size() == 0)
      add_probes(problem.K, false, {0, 4}, {}, squares.setZero(problem.K.rows()));
    // The noise of four probes alone gives a ratio near 20.
    if (Spread(squares, blocks[b]).largest_over_percentile(10) < 100) continue;
    if (!std::exchange(refined, true)) add_probes(problem.K, false, {4, 8}, {}, squares);
    const auto median = static_cast<Scalar>(Spread(squares, blocks[b]).percentile(50));
    factors[b] = (median / blocks[b].of(squares).array().max(median / 100)).sqrt();
  }
  return factors;
}

/// The norm of a block, if K's parts show it: none or one of them has entries there.
inline std::optional<double> known_norm(const std::vector<BlockNorm>& parts, Rows rows, Rows cols) {
  const auto meet = [](Rows a, Rows b) { return a.first < b.end() && b.first < a.end(); };
  const auto within = [](Rows a, Rows b) { return a.first >= b.first && a.end() <= b.end(); };
  double norm = 0;
  for (const BlockNorm& part : parts) {
    if (part.norm == 0 || !meet(part.rows, rows) || !meet(part.cols, cols)) continue;
    if (norm > 0 || part.norm == infinity || !within(part.rows, rows) || !within(part.cols, cols))
      return {};
    norm = part.norm;
  }
  return norm;
}

/// From a few Lanczos steps. If that is too low the iterates blow up, and the next attempt takes
/// over.
template <class Scalar>
double estimated_norm(const Sweep<Scalar>& K, Rows rows, Rows cols, const Vector<Scalar>& factors) {
  Vector<Scalar> x(K.cols());
  Vector<Scalar> y(K.rows());
  const auto gram = [&](const Vector<Scalar>& v, Vector<Scalar>& out) {
    if (K.expired()) return void(out = v);
    x.setZero();
    cols.of(x) = v;
    K.apply(x, y);
    y.head(rows.first).setZero();
    y.tail(y.size() - rows.end()).setZero();
    if (factors.size() > 0) rows.of(y).array() *= factors.array();
    K.apply_adjoint(y, x);
    out = cols.of(x);
  };
  return lanczos_norm<Scalar>(cols.count, gram, 8).upper;
}

/// Only if it may `scale` do the rows of a block get steps of their own.
template <class Scalar>
BlockLayout<Scalar> measure_blocks(const BlockProblem<Scalar>& problem, bool scale) {
  BlockLayout<Scalar> blocks{problem.g_star.blocks(), problem.f.blocks(), {}, {}};
  if (scale) blocks.factors = row_factors(problem);
  blocks.factors.resize(blocks.rows.size());
  Eigen::MatrixXd& norms = blocks.norms;
  norms.resize(std::ssize(blocks.rows), std::ssize(blocks.cols));
  for (Index b = 0; b < norms.rows(); ++b) {
    for (Index c = 0; c < norms.cols(); ++c) {
      const auto known = known_norm(problem.parts, blocks.rows[b], blocks.cols[c]);
      const bool serves = known && (known == 0 || blocks.factors[b].size() == 0);
      norms(b, c) =
          serves ? *known
                 : estimated_norm(problem.K, blocks.rows[b], blocks.cols[c], blocks.factors[b]);
    }
  }
  // Any step will do for a block of zeros.
  const double least = norms.isZero(0) ? 1 : 1e-3 * norms.maxCoeff();
  for (Index b = 0; b < norms.rows(); ++b) {
    if (norms.row(b).isZero(0)) norms(b, 0) = least;
  }
  for (Index c = 0; c < norms.cols(); ++c) {
    if (norms.col(c).isZero(0)) norms(0, c) = least;
  }
  return blocks;
}

/// A stencil knows its own.
template <class Scalar>
BlockLayout<Scalar> blocks_of(const GridProblem<Scalar>& grid) {
  BlockLayout<Scalar> blocks{
      {}, {{0, grid.K.cols()}}, {}, Eigen::MatrixXd(grid.blocks.size(), 1), true};
  for (const auto& [rows, norm] : grid.blocks) {
    blocks.norms(std::ssize(blocks.rows), 0) = norm;
    blocks.rows.push_back(rows);
  }
  blocks.factors.resize(blocks.rows.size());
  return blocks;
}

/// Whether the columns of some block differ so much in length that equilibration should do better.
template <class Scalar>
bool has_uneven_columns(const Sweep<Scalar>& K, const BlockLayout<Scalar>& blocks) {
  if (blocks.even_columns) return false;
  PdhgSteps even;
  for (const auto& row : blocks.norms.rowwise()) even.sigma.push_back(1 / row.squaredNorm());
  const Vector<Scalar> weights = blocks.row_steps(even).cwiseSqrt();
  Vector<Scalar> squares = Vector<Scalar>::Zero(K.cols());
  add_probes(K, true, {0, 4}, weights, squares);
  return std::ranges::any_of(blocks.cols, [&](Rows block) {
    return Spread(squares, block).largest_over_percentile(1) > 4e4;
  });
}

}  // namespace saddle::detail
