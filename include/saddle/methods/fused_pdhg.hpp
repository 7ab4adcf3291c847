#pragma once

#include <saddle/certify/grid_evaluation.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/product_count.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/methods/in_place_method.hpp>
#include <saddle/sweep/grid_problem.hpp>
#include <saddle/sweep/stencil.hpp>
#include <saddle/sweep/wavefront.hpp>

#include <vector>

namespace saddle::detail {

/// PDHG on a grid, whose columns are one block.
/// The dual update follows the primal one a few lines behind, and both work in place. So a step
/// reads and writes x and y once, and holds only those few lines of anything else.
template <class Scalar>
class FusedPdhg final : public InPlaceMethod<Scalar> {
  using InPlaceMethod<Scalar>::mix;

 public:
  /// Borrows the problem.
  FusedPdhg(const GridProblem<Scalar>& problem, int parts)
      : problem_(problem),
        wavefront_(problem.K.lines(), problem.K.reach(), parts),
        x_bar_(problem.K.channels() * wavefront_.slot_count() * problem.K.length()),
        arguments_(parts, Vector<Scalar>(problem.most_planes() * problem.K.length())) {}

  PairValues<Scalar> values(const Vector<Scalar>& x, const Vector<Scalar>& y) override {
    return values_on_grid(problem_, x, y, static_cast<int>(arguments_.size()));
  }

  void step(const PdhgSteps& steps, Vector<Scalar>& x, Vector<Scalar>& y,
            const Vector<Scalar>& x_anchor, const Vector<Scalar>& y_anchor) override {
    const Stencil<Scalar>& K = problem_.K;
    const Index length = K.length();
    const LineView<Scalar> x_bar{x_bar_.data(), length, wavefront_.slot_count(),
                                 wavefront_.slots()};
    const auto a = static_cast<Scalar>(steps.anchor_share);
    const auto rho = static_cast<Scalar>(steps.rho);

    const auto update_x = [&](Index line) {
      for (Index channel = 0; channel < K.channels(); ++channel) {
        const Index first = K.first_col(channel, line);
        Scalar* const now = x.data() + first;
        // v is the argument of the prox, and then x_bar.
        Scalar* const v = x_bar(channel, line);
        K.apply_adjoint(channel, line, y.data(), static_cast<Scalar>(-steps.tau[0]), now, v);
        problem_.f->relax(first, length, v, steps.tau[0], rho, now, 0);
        if (a > 0) mix(length, a, now, x_anchor.data() + first);
      }
    };
    const auto update_y = [&](Index line, int part) {
      Scalar* const v = arguments_[part].data();
      for (const auto& [term, origin, block, planes] : problem_.bundles) {
        const double sigma = steps.sigma[block];
        const auto [first, count] = K.rows_of(planes[0], line);
        const Index stride = term->size() / term->planes();
        for (Index p = 0; p < term->planes(); ++p) {
          K.apply(planes[p], line, {x_bar.data, length, x_bar.lines_per_channel, x_bar.slots},
                  static_cast<Scalar>(sigma), y.data() + first + p * stride, v + p * count);
        }
        term->relax(first - origin, count, v, sigma, rho, y.data() + first, stride);
        for (Index p = 0, row = first; a > 0 && p < term->planes(); ++p, row += stride) {
          mix(count, a, y.data() + row, y_anchor.data() + row);
        }
      }
    };
    ProductCount::add(2);
    wavefront_.run(update_x, update_y);
  }

 private:
  const GridProblem<Scalar>& problem_;
  Wavefront wavefront_;
  Vector<Scalar> x_bar_;
  /// Of the prox of g*: one line of a bundle for each thread.
  std::vector<Vector<Scalar>> arguments_;
};

}  // namespace saddle::detail
