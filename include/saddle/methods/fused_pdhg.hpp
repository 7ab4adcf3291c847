#pragma once

#include <saddle/core/loops.hpp>
#include <saddle/core/product_count.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/grid_problem.hpp>
#include <saddle/sweep/stencil.hpp>
#include <saddle/sweep/threads.hpp>
#include <saddle/sweep/wavefront.hpp>

#include <vector>

namespace saddle::detail {

/// The parameters of one step of FusedPdhg.
struct PdhgSteps {
  double tau = 1;
  /// One for each block of rows.
  std::vector<double> sigma;
  /// The relaxation, in (0, 2].
  double rho = 1;
  /// In [0, 1).
  double anchor_share = 0;
};

/// Chambolle and Pock's primal-dual method (PDHG) on a grid, relaxed and with an anchor z_0:
///   x+ = prox_{tau f}(x - tau K^T y),  x_bar = 2 x+ - x,  y+ = prox_{sigma g*}(y + sigma K x_bar),
///   z <- (1 - a) ((1 - rho) z + rho z+) + a z_0,  for z = (x, y) and the anchor's share a.
/// The dual update follows the primal one a few lines behind, and both work in place. So a step
/// reads and writes x and y once, and holds only those few lines of anything else.
template <class Scalar>
class FusedPdhg {
 public:
  /// Borrows the problem.
  FusedPdhg(const GridProblem<Scalar>& problem, int parts)
      : problem_(problem),
        wavefront_(problem.K.lines(), problem.K.reach(), parts),
        x_bar_(problem.K.channels() * wavefront_.slot_count() * problem.K.length()),
        arguments_(parts, Vector<Scalar>(problem.most_planes() * problem.K.length())) {}

  /// The anchor is read only if it has a share.
  void step(const PdhgSteps& steps, Vector<Scalar>& x, Vector<Scalar>& y,
            const Vector<Scalar>& x_anchor, const Vector<Scalar>& y_anchor) {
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
        K.apply_adjoint(channel, line, y.data(), static_cast<Scalar>(-steps.tau), now, v);
        problem_.f->relax(first, length, v, steps.tau, rho, now, 0);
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
  /// now = (1 - share) now + share other
  static void mix(Index count, Scalar share, Scalar* now, const Scalar* other) {
    assign_blocks(now, count, [=](Index i) { return (1 - share) * now[i] + share * other[i]; });
  }

  const GridProblem<Scalar>& problem_;
  Wavefront wavefront_;
  Vector<Scalar> x_bar_;
  /// Of the prox of g*: one line of a bundle for each thread.
  std::vector<Vector<Scalar>> arguments_;
};

}  // namespace saddle::detail
