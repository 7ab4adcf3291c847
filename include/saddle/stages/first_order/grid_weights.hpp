#pragma once

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/stages/first_order/primal_weight.hpp>
#include <saddle/sweep/grid_problem.hpp>

#include <cmath>
#include <vector>

namespace saddle::detail {

/// A function on a few runs of its entries, end to end, and each times a scale.
template <class Scalar>
class SampledFunction {
 public:
  void add(const LocalTerm<Scalar>& term, Index first, Index count, double scale) {
    pieces_.push_back({&term, first, count, size_, scale});
    size_ += count * term.planes();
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

/// A first primal weight for each block, from a few lines of the problem in which each block of K
/// has norm 1.
template <class Scalar>
std::vector<double> initial_block_weights(const GridProblem<Scalar>& problem) {
  constexpr Index samples = 8;  // Enough that not all lie in a picture's blank margins.
  const Stencil<Scalar>& K = problem.K;
  SampledFunction<Scalar> f;
  SampledFunction<Scalar> g_star;
  for (Index k = 0; k < samples; ++k) {
    const Index line = (2 * k + 1) * K.lines() / (2 * samples);
    for (Index channel = 0; channel < K.channels(); ++channel) {
      f.add(*problem.f, K.first_col(channel, line), K.length(), 1);
    }
    for (const auto& [term, origin, block, planes] : problem.bundles) {
      const auto [first, count] = K.rows_of(planes[0], line);
      g_star.add(*term, first - origin, count, problem.blocks[block].norm);
    }
  }
  const FunctionView<Scalar, SampledFunction<Scalar>> f_view(f);
  const FunctionView<Scalar, SampledFunction<Scalar>> g_star_view(g_star);
  const double norm = std::sqrt(static_cast<double>(problem.blocks.size()));
  const double weight = initial_primal_weight<Scalar>(
      {f_view, false, one_rank()}, f.size(), {g_star_view, false, one_rank()}, g_star.size(), norm);

  std::vector<double> weights;
  weights.reserve(problem.blocks.size());
  for (const auto& block : problem.blocks) weights.push_back(weight / (norm * block.norm));
  return weights;
}

}  // namespace saddle::detail
