#pragma once

// A step for each block of rows and of columns. For any positive w and u, and N_bc >= |K_bc|,
//   sigma_b = w_b / sum_c N_bc u_c,    tau_c = u_c / sum_b N_bc w_b
// are safe by Schur's test. The distance to go in the method's norm is least where w and u are
// those of each block, so they follow its latest moves.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/methods/in_place_method.hpp>
#include <saddle/stages/first_order/primal_weight.hpp>
#include <saddle/sweep/block_problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace saddle::detail {

/// A function on a few runs of its entries, end to end, and each times a scale.
template <class Scalar>
class SampledFunction {
 public:
  /// Takes a thirty-second of a term, from enough places that not all lie in a picture's margins.
  void add(const LocalTerm<Scalar>& term, double scale) {
    const Index groups = term.size() / term.planes();
    const Index runs = groups < 256 ? 1 : 8;
    const Index count = groups < 256 ? groups : std::min<Index>(groups / 256, 1024);
    for (Index k = 0; k < runs; ++k) {
      pieces_.push_back({&term, (2 * k + 1) * (groups - count) / (2 * runs), count, size_, scale});
      size_ += count * term.planes();
    }
  }
  Index size() const { return size_; }

  void prox(const ConstVectorRef<Scalar>& v, double step, VectorRef<Scalar> out) const {
    for (const auto& [term, first, count, offset, scale] : pieces_) {
      const Index size = count * term->planes();
      std::vector<Scalar> argument(size);
      std::vector<Scalar> image(size);
      for (Index i = 0; i < size; ++i) argument[i] = static_cast<Scalar>(v[offset + i] / scale);
      term->relax(first, count, argument.data(), step / (scale * scale), 1, image.data(), count);
      for (Index i = 0; i < size; ++i) out[offset + i] = static_cast<Scalar>(image[i] * scale);
    }
  }

 private:
  struct Piece {
    const LocalTerm<Scalar>* term;
    Index first, count, offset;
    double scale;
  };

  std::vector<Piece> pieces_;
  Index size_ = 0;
};

/// Its constants were tuned on the first five members of each family of benchmarks/imaging.
template <class Scalar>
class BlockWeights {
 public:
  /// Borrows the blocks. The first weights come from a sample of the problem in which each block of
  /// rows has norm 1.
  BlockWeights(const BlockProblem<Scalar>& problem, const BlockLayout<Scalar>& blocks)
      : blocks_(blocks), w_(blocks.norms.rows()), u_(Eigen::VectorXd::Ones(blocks.norms.cols())) {
    SampledFunction<Scalar> f;
    SampledFunction<Scalar> g_star;
    for (Index c = 0; c < std::ssize(problem.f.blocks()); ++c) f.add(problem.f[c], 1);
    for (Index b = 0, term = 0; b < w_.size(); ++b) {
      w_[b] = 1 / blocks.norms.row(b).norm();
      const bool begins = term < std::ssize(problem.g_star.blocks()) &&
                          problem.g_star.blocks()[term].first == blocks.rows[b].first;
      if (begins) g_star.add(problem.g_star[term++], 1 / w_[b]);
    }
    const FunctionView<Scalar, SampledFunction<Scalar>> f_view(f);
    const FunctionView<Scalar, SampledFunction<Scalar>> g_star_view(g_star);
    const double norm = std::sqrt(static_cast<double>(w_.size()));
    w_ *= initial_primal_weight<Scalar>({f_view, false, one_rank()}, f.size(),
                                        {g_star_view, false, one_rank()}, g_star.size(), norm) /
          norm;
  }

  /// If f has a `modulus` of strong convexity, each call is one step of Chambolle and Pock's
  /// Algorithm 2 (2011), which makes the weights grow.
  void set(PdhgSteps& steps, double modulus) {
    // Just inside the limit, as in Halpern.
    constexpr double safety = 0.996;
    steps.tau.resize(u_.size());
    steps.sigma.resize(w_.size());
    for (Index c = 0; c < u_.size(); ++c)
      steps.tau[c] = safety * u_[c] / blocks_.norms.col(c).dot(w_);
    w_ *= std::sqrt(1 + 2 * modulus * std::ranges::min(steps.tau));
    for (Index b = 0; b < w_.size(); ++b) steps.sigma[b] = w_[b] / blocks_.norms.row(b).dot(u_);
  }

  /// Takes the weights the share `damping` of the way, in logarithms, to the moves of the blocks.
  void follow(const Eigen::VectorXd& dx, const Eigen::VectorXd& dy, double damping) {
    const double unit = u_.norm() / dx.norm();
    const auto move = [&](double& weight, double length) {
      const double change = std::pow(unit * length / weight, damping);
      if (!std::isnan(change))
        weight = clamp(weight * clamp(change, 1 / max_change, max_change), 1e-100, 1e100);
    };
    for (Index b = 0; b < w_.size(); ++b) move(w_[b], dy[b]);
    for (Index c = 0; c < u_.size(); ++c) move(u_[c], dx[c]);
    // A block that stands still keeps a step that shortens the others by a hundredth at most.
    const Eigen::MatrixXd& N = blocks_.norms;
    const Eigen::VectorXd row_sums = N.lazyProduct(u_);
    const Eigen::VectorXd column_sums = N.transpose().lazyProduct(w_);
    for (Index b = 0; b < w_.size(); ++b) {
      w_[b] = std::max(w_[b], 0.01 / N.row(b).transpose().cwiseQuotient(column_sums).maxCoeff());
    }
    for (Index c = 0; c < u_.size(); ++c) {
      u_[c] = std::max(u_[c], 0.01 / N.col(c).cwiseQuotient(row_sums).maxCoeff());
    }
  }

 private:
  static constexpr double max_change = 8;

  const BlockLayout<Scalar>& blocks_;
  Eigen::VectorXd w_, u_;
};

}  // namespace saddle::detail
